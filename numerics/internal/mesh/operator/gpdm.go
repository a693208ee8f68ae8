package operator

import (
	"fmt"
	"math"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
)

// GPDMOptions are the kernel's settings. A zero value is chosen automatically.
type GPDMOptions struct {
	Ghosts    *int // for each boundary node
	Neighbors int  // nearest points kept, the point itself among them
	Epsilon   float64
}

const (
	keyNeighbors = "geometry.neighbors"
	keyEpsilon   = "geometry.epsilon"

	mostNeighbors = 4096
	kernelFloor   = 1e-10 // smaller kernel values, against 1 at the centre, only widen the matrix
)

// GPDM is the ghost point diffusion map: with H = exp(-distance^2 / 4 epsilon) on the nodes and ghosts and Q its row
// sums, Weights is proportional to H_ij / (Q_i Q_j) and Mass to epsilon / Q_i.
func GPDM(m *geometry.Manifold, o GPDMOptions) (*Operator, error) {
	neighbors, err := o.neighbors(m)
	if err != nil {
		return nil, err
	}
	// Enough ghosts that a boundary node's neighbours reach as far outwards as inwards.
	d := float64(m.Dimension)
	count, err := ghostCount(o.Ghosts, int(math.Pow(float64(neighbors)/cloud.BallVolume(m.Dimension), 1/d))+1)
	if err != nil {
		return nil, err
	}
	ghosts, p, ordered := extend(m, count)
	op := &Operator{Epsilon: o.Epsilon, Ghosts: ghosts}
	if err := checkEntries(keyNeighbors, p.Len(), float64(neighbors)); err != nil {
		return nil, err
	}
	if op.Epsilon == 0 {
		op.Epsilon = tune(m, neighbors)
	}

	// On a grid the last neighbour ties with others but for round-off. Unless the user has fixed their number, all
	// are kept, so that turning the points changes nothing.
	tree, slack := p.Tree(), 1.0
	if o.Neighbors == 0 {
		slack += 1e-7
	}
	radius2 := radii(p, tree, neighbors)
	for i, r := range radius2 {
		radius2[i] = min(r*slack, -4*op.Epsilon*math.Log(kernelFloor))
	}
	h := kernel(p, tree, radius2, func(_, _ int32, dist2 float64) float64 { return math.Exp(-dist2 / (4 * op.Epsilon)) })
	q := rowSums(h, 1)

	// 1/Q_i is node i's share of the kernel's integral (4 pi epsilon)^(d/2). Half of a boundary node's is outside.
	op.Mass = make([]float64, m.Len())
	for i := range op.Mass {
		op.Mass[i] = 1 / q[i]
	}
	for _, g := range op.Ghosts {
		op.Mass[g.Boundary] = 0.5 / q[g.Boundary]
	}
	scale, total := math.Pow(4*math.Pi*op.Epsilon, d/2), 0.0
	for _, share := range op.Mass {
		total += share
	}
	if m.Dimension <= 2 {
		scale = m.Measure() / total
	}
	for i := range op.Mass {
		op.Mass[i] *= scale
	}
	op.Weights = rewrite(h, m.Len(), p.Len(), func(i, j int32, v float64) float64 { return scale / op.Epsilon * v / (q[i] * q[j]) })

	if groups := parts(h, m.Len()); len(groups) > 1 {
		return nil, fault.Keyf(keyEpsilon, "with epsilon = %.3g and %d neighbors the kernel splits the points into %d separate groups, "+
			"cutting off row %d; raise epsilon or neighbors%s", op.Epsilon, neighbors, len(groups), m.RowOf[groups[1][0]], orVoronoi(m))
	}
	op.Warnings = op.kernelWarnings(m, p, neighbors)
	if !ordered {
		op.restrainGhosts(m)
	}
	return op, nil
}

// neighbors checks the options and returns the number of neighbours: the user's, or else the paper's on a curve and
// a surface, or else as many as a given bandwidth needs.
func (o GPDMOptions) neighbors(m *geometry.Manifold) (int, error) {
	if !(o.Epsilon >= 0) || math.IsInf(o.Epsilon, 0) {
		return 0, fault.Keyf(keyEpsilon, "%g is not a positive number; leave it out to have it tuned", o.Epsilon)
	}
	if o.Neighbors != 0 {
		if o.Neighbors < 3 || o.Neighbors > mostNeighbors {
			return 0, fault.Keyf(keyNeighbors, "%d is not between 3 and %d; leave it out to have it chosen", o.Neighbors, mostNeighbors)
		}
		return o.Neighbors, nil
	}
	k := [...]int{51, 128, 256, 512}[min(m.Dimension, 4)-1]
	if o.Epsilon == 0 {
		return min(k, max(5, m.Len()/3)), nil
	}
	p := m.Points()
	tree := p.Tree()
	for ; k < mostNeighbors/2 && k < m.Len(); k += k / 2 {
		search := tree.Searcher()
		last := slice.Map(cloud.Sample(tree, 200), func(i int32) float64 { return search.Gather(p.At(i), k)[k-1].Dist2 })
		if cloud.Quantile(last, 0.1) > 4*o.Epsilon*10 {
			break
		}
	}
	return k, nil
}

// tune returns the bandwidth by the slope of log T on the nodes alone.
func tune(m *geometry.Manifold, neighbors int) float64 {
	tree := m.Points().Tree()
	return histogram(m.Points(), tree, tree.Order(), neighbors).steepest(m.Dimension)
}

// kernelWarnings tests the operator on the squared distance from each interior node, whose Laplacian there is twice
// the dimension. The ratio is the rate at which the operator diffuses, over the right one.
func (op *Operator) kernelWarnings(m *geometry.Manifold, p cloud.Points, neighbors int) []string {
	held := m.OnBoundary()
	var rates, gaps []float64
	for i := range int32(m.Len()) {
		if held[i] {
			continue
		}
		cols, weights := op.Weights.Row(int(i))
		sum, gap := 0.0, math.Inf(1)
		for k, j := range cols {
			dist2 := cloud.Dist2(p.At(i), p.At(j))
			sum, gap = sum+weights[k]*dist2, min(gap, dist2)
		}
		rates, gaps = append(rates, sum/op.Mass[i]/float64(2*m.Dimension)), append(gaps, math.Sqrt(gap))
	}
	low, middle, high := cloud.Quantile(rates, 0.1), cloud.Quantile(rates, 0.5), cloud.Quantile(rates, 0.9)
	switch spread := cloud.Quantile(gaps, 0.95) / cloud.Quantile(gaps, 0.05); {
	case low < 0.8*high || spread > 3.5:
		return []string{fmt.Sprintf("the spacing is too uneven for one bandwidth: it varies %.1f-fold, and gpdm diffuses at %.0f%% to %.0f%% of the right rate "+
			"from place to place; resample the points evenly%s", spread, 100*low, 100*high, orVoronoi(m))}
	case middle < 0.9:
		return []string{fmt.Sprintf("epsilon = %.3g does not suit the spacing and %d neighbors: gpdm diffuses at %.0f%% of the right rate; "+
			"raise neighbors, or leave epsilon out, which gives %.3g", op.Epsilon, neighbors, 100*middle, tune(m, neighbors))}
	}
	return nil
}

func orVoronoi(m *geometry.Manifold) string {
	if m.Dimension > 2 {
		return ""
	}
	return `, or use operator = "voronoi"`
}
