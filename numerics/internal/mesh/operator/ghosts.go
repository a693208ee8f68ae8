package operator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

const mostGhosts = 1000 // for each boundary node

// ghostCount returns the user's number of ghosts for each boundary node, or else the automatic one.
func ghostCount(given *int, automatic int) (int, error) {
	if given == nil {
		return min(automatic, mostGhosts), nil
	}
	if *given < 0 || *given > mostGhosts {
		return 0, fault.Keyf("geometry.ghosts", "%d is not between 0 and %d; leave it out to have it chosen", *given, mostGhosts)
	}
	return *given, nil
}

// extend returns count ghosts for each boundary node that has an outside, and the nodes followed by the ghosts.
// ordered tells whether nearly all of them continue a row of nodes.
func extend(m *geometry.Manifold, count int) (ghosts []Ghost, p cloud.Points, ordered bool) {
	p = m.Points()
	if count == 0 || len(m.Loops) == 0 {
		return nil, p, true
	}
	c := collar{m, cloud.NewProbe(p, p.Tree()), m.OnBoundary()}
	all, astray := slices.Clone(p.X), 0
	for l, loop := range m.Loops {
		for k, node := range loop {
			inward, step, inRow := c.ray(node, c.normal(l, k))
			if !inRow {
				astray++
			}
			for g := 1; g <= count && inward >= 0; g++ {
				ghost := Ghost{node, inward, float64(g) * step}
				for a, x := range p.At(node) { // rounded as written, on any processor
					all = append(all, float64((1+ghost.K)*x)-float64(ghost.K*p.At(inward)[a]))
				}
				// Across a small hole the line would run onto the surface again.
				if at := all[len(all)-p.Dim:]; 4*c.probe.Search.Nearest(at, 1)[0].Dist2 < cloud.Dist2(at, p.At(node)) {
					all = all[:len(all)-p.Dim]
					break
				}
				ghosts = append(ghosts, ghost)
			}
		}
	}
	return ghosts, cloud.Points{Dim: p.Dim, X: all}, 10*astray < len(m.Boundary())
}

// collar finds the lines along which ghosts leave the boundary.
type collar struct {
	m     *geometry.Manifold
	probe *cloud.Probe
	held  []bool
}

func (c collar) neighbors(node int32) []kdtree.Neighbor {
	for k := 12 * c.m.Dimension; ; k *= 2 {
		near := c.probe.Others(node, k)
		interior := slice.Count(near, func(n kdtree.Neighbor) bool { return !c.held[n.Index] })
		if interior >= 6*c.m.Dimension || len(near) < k || k > 256 {
			return near
		}
	}
}

// normal returns the unit outward normal, in the tangent plane, at a loop's k-th node. It is nil if the manifold
// goes on beyond the node, as where the user holds a line across a surface.
func (c collar) normal(l, k int) []float64 {
	m, loop := c.m, c.m.Loops[l]
	near := c.neighbors(loop[k])
	if m.Dimension == 1 {
		near = near[:min(3, len(near))]
	}
	out := c.probe.Outward(loop[k], near, m.Dimension)
	_, onRim := slices.BinarySearch(m.Rim, loop[k])
	if lean := math.Sqrt(cloud.Dot(out, out)); !onRim && (m.Dimension == 1 || lean < 0.35) {
		return nil
	}
	if n := len(loop); m.Dimension == 2 && m.Kinds[l] != geometry.Patch && n > 2 {
		before, after := loop[max(k-1, 0)], loop[min(k+1, n-1)]
		if m.Kinds[l] == geometry.Ring {
			before, after = loop[(k+n-1)%n], loop[(k+1)%n]
		}
		a, b := c.probe.At(before), c.probe.At(after)
		along := cloud.Along(a, b, out) / cloud.Dist2(a, b)
		for i := range out {
			out[i] -= along * (b[i] - a[i])
		}
	}
	norm := math.Sqrt(cloud.Dot(out, out))
	if norm == 0 {
		return nil
	}
	for i := range out {
		out[i] /= norm
	}
	return out
}

// ray returns the interior node that ghosts are extrapolated from, or -1, and their spacing as a multiple of its
// distance. Where the points form rows, the row through the nearest interior node is continued, as in the paper.
// Elsewhere that node lies in any direction and may be very close, so the one best in line with the normal is taken.
func (c collar) ray(node int32, normal []float64) (inward int32, step float64, inRow bool) {
	if normal == nil {
		return -1, 0, true
	}
	d, origin := c.m.Dimension, c.probe.At(node)
	near := slices.Clone(c.neighbors(node))
	// The neighbours fill half a ball.
	spacing := math.Sqrt(near[len(near)-1].Dist2) * math.Pow(cloud.BallVolume(d)/2/float64(len(near)), 1/float64(d))
	depth := func(n kdtree.Neighbor) float64 { return -cloud.Along(origin, c.probe.At(n.Index), normal) }
	near = slices.DeleteFunc(near, func(n kdtree.Neighbor) bool { return c.held[n.Index] || depth(n) <= 0 })
	if len(near) == 0 {
		return -1, 0, true
	}

	first := near[0]
	twice := make([]float64, len(origin))
	for a, x := range c.probe.At(first.Index) {
		twice[a] = 2*x - origin[a]
	}
	tied := len(near) > 1 && near[1].Dist2 < 1.002*first.Dist2
	inRow = c.probe.Search.Nearest(twice, 1)[0].Dist2 < 0.16*first.Dist2 || depth(first) > 0.97*math.Sqrt(first.Dist2) && depth(first) > spacing/3
	if inRow && !tied && depth(first) > 0.6*math.Sqrt(first.Dist2) {
		return first.Index, 1, true
	}

	best, least := first, math.Inf(1)
	for _, n := range near {
		// The squared tangent of the angle off the normal, and a little for being nearer or farther than the spacing.
		cost := n.Dist2/(depth(n)*depth(n)) - 1 + 0.05*math.Abs(math.Log(depth(n)/spacing))
		if depth(n) < spacing/2 {
			cost++
		}
		if cost < least {
			best, least = n, cost
		}
	}
	return best.Index, 1 / max(1, math.Round(depth(best)/spacing)), false
}

// restrainGhosts keeps solutions positive on unordered points. A node very near the boundary may by chance weigh the
// ghosts so much that its kernel's mean lies outside. Its ghost weights are then scaled down, until the mean distance
// from the boundary is the node's own.
func (op *Operator) restrainGhosts(m *geometry.Manifold) {
	p, held := m.Points(), m.OnBoundary()
	search, depth := p.Select(m.Boundary()).Tree().Searcher(), make([]float64, m.Len(), m.Len()+len(op.Ghosts))
	for i := range depth {
		depth[i] = math.Sqrt(search.Nearest(p.At(int32(i)), 1)[0].Dist2)
	}
	for _, g := range op.Ghosts {
		depth = append(depth, -g.K*depth[g.Inward])
	}
	for i := range m.Len() {
		cols, weights := op.Weights.Row(i)
		ghosts, _ := slices.BinarySearch(cols, int32(m.Len()))
		var total, inwards, outwards float64
		for k, j := range cols {
			if total += weights[k]; k < ghosts {
				inwards += weights[k] * (depth[j] - depth[i])
			} else {
				outwards += weights[k] * (depth[i] - depth[j])
			}
		}
		if !held[i] && outwards > 0 && outwards-inwards > total*depth[i]/4 {
			floats.Scale(max(1e-3, inwards/outwards), weights[ghosts:])
		}
	}
}
