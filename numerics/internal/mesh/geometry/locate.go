package geometry

import (
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

// Locator finds places on a manifold. It is safe for concurrent use.
type Locator struct {
	m       *Manifold
	points  cloud.Points // as the user gave them, noise and all
	size    float64
	tree    *kdtree.Tree
	classes func() []cellClass
	plan    func() *Locator
}

// cellClass indexes the centres of cells of about one size, so that a few large cells do not slow every search.
type cellClass struct {
	cells  []int32 // where each starts in the manifold's list
	tree   *kdtree.Tree
	radius float64 // no cell reaches farther from its centre
}

// Locator indexes the manifold.
func (m *Manifold) Locator() *Locator {
	p := cloud.Points{Dim: m.Ambient, X: m.Coords}
	l := &Locator{m: m, points: p, size: p.Size(), tree: p.Tree()}
	l.classes, l.plan = sync.OnceValue(l.indexCells), sync.OnceValue(l.planView)
	return l
}

// Nearest returns the k nodes nearest to p, nearest first; none if p is not a point of the ambient space.
func (l *Locator) Nearest(p []float64, k int) []int32 {
	if l.check(p) != nil {
		return nil
	}
	return slice.Map(l.tree.Searcher().Nearest(p, k), func(n kdtree.Neighbor) int32 { return n.Index })
}

func (l *Locator) check(p []float64) error {
	if len(p) != l.m.Ambient {
		return fault.Inputf("the place has %d coordinates, but the points have %d; give it as many", len(p), l.m.Ambient)
	}
	if !pack.Finite(p) {
		return fault.Inputf("the place %g has a coordinate that is not a finite number; mend or remove it", p)
	}
	return nil
}

// Locate returns nodes and weights that interpolate linearly at the point of the manifold nearest to p.
// It refuses a place that lies farther off than the local spacing explains. The place may lack its last coordinate:
// see Lift.
func (l *Locator) Locate(place []float64) (nodes []int32, weights []float64, err error) {
	p, err := l.Lift(place)
	if err != nil {
		return nil, nil, err
	}
	probe := cloud.NewProbe(l.points, l.tree)
	nearest := probe.Search.Nearest(p, 1)[0]
	dist, d := math.Sqrt(nearest.Dist2), l.m.Dimension
	if dist <= 1e-12*l.size {
		return []int32{nearest.Index}, []float64{1}, nil
	}
	// The margin is the local spacing, kept between 0.5% and 5% of the size, or more beside a long facet.
	spacing := 0.0
	for _, n := range probe.Others(nearest.Index, 3*d) {
		spacing = math.Sqrt(n.Dist2)
	}
	margin := max(0.005*l.size, min(spacing, 0.05*l.size))
	switch {
	case dist > 2*l.size:
	case d > 2:
		nodes, weights = l.fit(probe, p, nearest.Index)
		margin = max(margin, spacing)
	default:
		var cell []int32
		var w [3]float64
		var off float64
		cell, w, off = l.closestCell(p, nearest.Index)
		dist = min(dist, off)
		for k, node := range cell {
			margin = max(margin, min(l.points.Dist(node, cell[(k+1)%len(cell)])/4, 0.1*l.size))
			if w[k] > 0 {
				nodes, weights = append(nodes, node), append(weights, w[k])
			}
		}
	}
	if dist > margin || nodes == nil {
		return nil, nil, fault.Inputf("the place %g lies %.3g away from the %s, where the sampling allows %.3g; "+
			"give it in the same units, axes and origin as the points", place, dist, l.m.noun(), margin)
	}
	return nodes, weights, nil
}

func (l *Locator) indexCells() (classes []cellClass) {
	p, cells, width := l.m.Points(), l.m.cells(), l.m.Dimension+1
	members, centres, radii := map[int][]int32{}, map[int][]float64{}, map[int]float64{}
	var centre []float64
	for c := 0; c < len(cells); c += width {
		centre = p.Mean(centre[:0], cells[c:c+width])
		radius := 0.0
		for _, node := range cells[c : c+width] {
			radius = max(radius, math.Sqrt(cloud.Dist2(centre, p.At(node))))
		}
		class := math.Ilogb(radius) / 2
		members[class], centres[class] = append(members[class], int32(c)), append(centres[class], centre...)
		radii[class] = max(radii[class], radius)
	}
	for _, class := range slices.Sorted(maps.Keys(members)) {
		classes = append(classes, cellClass{members[class], kdtree.New(l.m.Ambient, centres[class]), radii[class]})
	}
	return classes
}

// closestCell finds the segment or triangle nearest to p, which is no farther than the given node.
func (l *Locator) closestCell(p []float64, node int32) (best []int32, weights [3]float64, dist float64) {
	points, least := l.m.Points(), math.Inf(1)
	bound := math.Sqrt(cloud.Dist2(p, points.At(node)))
	for _, class := range l.classes() {
		reach := (min(bound, math.Sqrt(least)) + class.radius) * (1 + 1e-6)
		for _, n := range class.tree.Searcher().Within(p, reach*reach) {
			cell := l.m.cells()[class.cells[n.Index]:][:l.m.Dimension+1]
			if w, d := points.Closest(p, cell); d < least {
				best, weights, least = cell, w, d
			}
		}
	}
	return best, weights, min(bound, math.Sqrt(least))
}

// fit interpolates above two dimensions: the nearest node's value, plus the least-squares gradient of its neighbours.
func (l *Locator) fit(probe *cloud.Probe, p []float64, node int32) (nodes []int32, weights []float64) {
	d, origin := l.m.Dimension, l.points.At(node)
	near := probe.Others(node, 6*d)
	spread, basis := probe.Tangent(node, near, d)
	nodes, weights = []int32{node}, []float64{1}
	for _, n := range near {
		w := 0.0
		for a, s := range spread {
			if axis := basis[a*l.m.Ambient:][:l.m.Ambient]; s > 1e-6*spread[0] {
				w += cloud.Along(origin, p, axis) * cloud.Along(origin, l.points.At(n.Index), axis) / (s * n.Dist2)
			}
		}
		nodes, weights = append(nodes, n.Index), append(weights, w)
		weights[0] -= w
	}
	return nodes, weights
}
