package operator

import (
	"math"

	"github.com/graphpcn/graphpcn/numerics/internal/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/kdtree"
)

// distances holds, for a sample of nodes, the ascending squared distances to the nearest points, itself first.
type distances [][]float64

// sampleDistances measures up to 2,000 of the first n points.
func sampleDistances(p cloud.Points, tree *kdtree.Tree, n, neighbors int) (rows distances) {
	search := tree.Searcher()
	for _, i := range cloud.Sample(tree, 2000*p.Len()/n) {
		if int(i) >= n {
			continue
		}
		var row []float64
		for _, near := range search.Nearest(p.At(i), neighbors) {
			row = append(row, near.Dist2)
		}
		rows = append(rows, row)
	}
	return rows
}

// slope is d log T / d log epsilon, where T sums exp(-distance^2 / 4 epsilon). It is half the dimension when the
// kernel is neither narrower than the spacing nor cut short by the number of neighbours.
func (rows distances) slope(epsilon float64) float64 {
	sum, moment := 0.0, 0.0
	for _, row := range rows {
		for _, dist2 := range row {
			x := dist2 / (4 * epsilon)
			if x > 40 {
				break
			}
			w := math.Exp(-x)
			sum, moment = sum+w, moment+x*w
		}
	}
	return moment / sum
}

// steepest returns the bandwidth at which log T is steepest. Of equals, as on a straight line, it takes the smallest.
func (rows distances) steepest() float64 {
	var reach []float64
	for _, row := range rows {
		reach = append(reach, row[len(row)-1])
	}
	best, most := cloud.Quantile(reach, 0.5), 0.0
	for _, grid := range []struct{ from, to, step float64 }{{-14, 1, 0.5}, {-0.5, 0.5, 1.0 / 32}} {
		centre := best
		most = 0
		for octave := grid.from; octave <= grid.to; octave += grid.step {
			epsilon := centre * math.Exp2(octave)
			if s := rows.slope(epsilon); s > most+1e-9 {
				best, most = epsilon, s
			}
		}
	}
	return best
}

// misfit is the share of nodes whose own slope, which scales the operator there, is off by more than a quarter.
func (rows distances) misfit(epsilon float64, dimension int) float64 {
	count := 0
	for k := range rows {
		if math.Abs(rows[k:k+1].slope(epsilon)*2/float64(dimension)-1) > 0.25 {
			count++
		}
	}
	return float64(count) / float64(len(rows))
}
