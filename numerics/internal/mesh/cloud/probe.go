package cloud

import (
	"math"

	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

// Probe measures the neighbourhoods of distinct points, for one goroutine. Each result is valid until the next call
// of the same method.
type Probe struct {
	Points
	Search *kdtree.Searcher
	Axes   Axes
}

// NewProbe returns a probe of the points, which tree indexes.
func NewProbe(p Points, tree *kdtree.Tree) *Probe { return &Probe{Points: p, Search: tree.Searcher()} }

// Others returns the k points nearest to point i, itself not among them.
func (p *Probe) Others(i int32, k int) []kdtree.Neighbor { return p.Search.Nearest(p.At(i), k+1)[1:] }

// Tangent returns d orthonormal vectors fitted to the directions from point i to near, and the weight of each.
func (p *Probe) Tangent(i int32, near []kdtree.Neighbor, d int) (weights, basis []float64) {
	p.Axes.Reset(p.Dim)
	for _, n := range near {
		p.Axes.Add(p.At(i), p.At(n.Index), 1/math.Sqrt(n.Dist2))
	}
	return p.Axes.Solve(d)
}

// Spread returns the count largest principal variances of point i and near, up to a common factor, and their axes.
func (p *Probe) Spread(i int32, near []kdtree.Neighbor, count int) (variances, axes []float64) {
	p.Axes.Reset(p.Dim)
	p.Axes.Add(p.At(i), p.At(i), 1)
	for _, n := range near {
		p.Axes.Add(p.At(i), p.At(n.Index), 1)
	}
	p.Axes.Centre()
	return p.Axes.Solve(count)
}

// Outward points away from near's mean, within the d-dimensional tangent space at point i. Its length is the
// distance to that mean over the mean distance to near: about 0 inside a manifold, and 1/2 or more on its edge.
func (p *Probe) Outward(i int32, near []kdtree.Neighbor, d int) []float64 {
	_, basis := p.Tangent(i, near, d)
	out, reach := make([]float64, p.Dim), 0.0
	for _, n := range near {
		reach += math.Sqrt(n.Dist2)
	}
	for a := range d {
		axis, sum := basis[a*p.Dim:][:p.Dim], 0.0
		for _, n := range near {
			sum += Along(p.At(i), p.At(n.Index), axis)
		}
		for k, x := range axis {
			out[k] -= x * sum / reach
		}
	}
	return out
}
