package geometry

import (
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
)

// planView indexes the manifold without its last coordinate. It is nil if that is the same at all nodes.
func (l *Locator) planView() *Locator {
	p, last, flat := l.m.Points(), l.m.Ambient-1, true
	plan := &Manifold{Ambient: last, Dimension: l.m.Dimension, Segments: l.m.Segments, Triangles: l.m.Triangles, RowOf: l.m.RowOf}
	for point := range slices.Chunk(p.X, p.Dim) {
		plan.Coords, flat = append(plan.Coords, point[:last]...), flat && point[last] == p.X[last]
	}
	if flat {
		return nil
	}
	return plan.Locator()
}

// Lift completes a place that lacks its last coordinate with the manifold's height there, or, beside the manifold, at
// its nearest edge. Several heights are an error. A place that has all its coordinates is returned as it is.
func (l *Locator) Lift(p []float64) ([]float64, error) {
	last := l.m.Ambient - 1
	if len(p) != last || last == 0 {
		return p, l.check(p)
	}
	lifted := append(slices.Clone(p), l.m.Points().X[last])
	if err := l.check(lifted); err != nil || l.plan() == nil {
		return lifted, err
	}
	if l.m.Dimension > min(last, 2) {
		return nil, fault.Inputf("the place %g has %d of the %d coordinates, which is no single place in this %s; give them all", p, last, last+1, l.m.noun())
	}
	height, low, high, edge := l.heights(p)
	if high-low > edge/20 { // less is a crease between the cells of a noisy scan
		return nil, fault.Inputf("the %s passes the place %g at several heights, from %.6g to %.6g; give all %d coordinates", l.m.noun(), p, low, high, last+1)
	}
	lifted[last] = height
	return lifted, nil
}

// heights finds the foot of p, the nearest point in the plan view. It returns the height there, the range of the
// heights of all cells that pass over the foot, and the longest edge of its own cell.
func (l *Locator) heights(p []float64) (height, low, high, edge float64) {
	plan, points, last := l.plan(), l.m.Points(), len(p)
	heightOf := func(cell []int32, weights [3]float64) (h float64) {
		for k, node := range cell {
			h += weights[k] * points.At(node)[last]
		}
		return h
	}
	nearest := plan.tree.Searcher().Nearest(p, 1)
	if len(nearest) == 0 || !(nearest[0].Dist2 <= 4*l.size*l.size) { // so far off that any height will do
		return points.X[last], 0, 0, 0
	}
	cell, weights, _ := plan.closestCell(p, nearest[0].Index)
	if cell == nil { // every cell there is upright
		cell, weights = []int32{nearest[0].Index}, [3]float64{1}
	}
	foot := slices.Clone(plan.points.At(cell[0]))
	for k, node := range cell {
		for a, x := range plan.points.At(node) {
			foot[a] += weights[k] * (x - plan.points.At(cell[0])[a])
		}
		edge = max(edge, points.Dist(node, cell[(k+1)%len(cell)]))
	}
	height = heightOf(cell, weights)
	low, high = height, height
	near := 1e-8 * l.size
	for _, class := range plan.classes() {
		reach := class.radius + 2*near
		for _, n := range class.tree.Searcher().Within(foot, reach*reach) {
			other := l.m.cells()[class.cells[n.Index]:][:l.m.Dimension+1]
			if w, off := plan.points.Closest(foot, other); off <= near*near {
				low, high = min(low, heightOf(other, w)), max(high, heightOf(other, w))
			}
			for _, node := range other { // the ends of an upright edge
				if cloud.Dist2(foot, plan.points.At(node)) <= near*near {
					low, high = min(low, points.At(node)[last]), max(high, points.At(node)[last])
				}
			}
		}
	}
	return height, low, high, edge
}
