package operator

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

// distances is a histogram of the squared distances from points to their nearest, each point itself among them.
type distances []bin

type bin struct{ count, dist2 float64 }

// histogram measures the listed points. Its bins are 1/256 of an octave wide and hold their own means.
func histogram(p cloud.Points, tree *kdtree.Tree, points []int32, neighbors int) (bins distances) {
	const octaves, fraction = 64, 8
	unit := p.Size() * p.Size()
	top := int(math.Float64bits(1) >> (52 - fraction))
	sums := make([]bin, octaves<<fraction)
	for part := range slices.Chunk(points, 1<<16) { // to bound the memory
		for _, block := range cloud.Blocks(len(part), func(from, to int) []bin {
			search, block := tree.Searcher(), make([]bin, len(sums))
			for _, i := range part[from:to] {
				for _, n := range search.Gather(p.At(i), neighbors) {
					b := &block[max(0, min(len(block)-1, top-int(math.Float64bits(n.Dist2/unit)>>(52-fraction))))]
					b.count, b.dist2 = b.count+1, b.dist2+n.Dist2
				}
			}
			return block
		}) {
			for k, b := range block {
				sums[k].count, sums[k].dist2 = sums[k].count+b.count, sums[k].dist2+b.dist2
			}
		}
	}
	for _, b := range sums {
		if b.count > 0 {
			bins = append(bins, bin{b.count, b.dist2 / b.count})
		}
	}
	return bins
}

// slope is d log T / d log epsilon, where T sums exp(-distance^2 / 4 epsilon), over its ideal value of half the
// dimension. It falls short of 1 when the kernel is narrower than the spacing or wider than the neighbours reach.
func (bins distances) slope(epsilon float64, dimension int) float64 {
	sum, moment := 0.0, 0.0
	for _, b := range bins {
		if x := b.dist2 / (4 * epsilon); x < 40 {
			w := b.count * math.Exp(-x)
			sum, moment = sum+w, moment+x*w
		}
	}
	return 2 * moment / sum / float64(dimension)
}

// steepest returns the bandwidth at which log T is steepest. Only curvature takes the slope above its ideal, so such
// slopes count as equal, and of equals the smallest bandwidth has the smallest error.
func (bins distances) steepest(dimension int) float64 {
	count, best := 0.0, 0.0
	for _, b := range bins {
		count, best = count+b.count, best+b.count*b.dist2
	}
	best /= count
	for _, grid := range []struct{ from, to, step float64 }{{-24, 1, 0.5}, {-0.5, 0.5, 1.0 / 32}} {
		centre, most := best, 0.0
		for octave := grid.from; octave <= grid.to; octave += grid.step {
			epsilon := centre * math.Exp2(octave)
			if s := min(1-1e-5, bins.slope(epsilon, dimension)); s > most {
				best, most = epsilon, s
			}
		}
	}
	return best
}
