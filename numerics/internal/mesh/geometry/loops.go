package geometry

import (
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry/internal/curve"
)

// findLoops sets Rim and the boundary: the free edge, or the parts of what the user listed.
func (b *builder) findLoops() {
	rims := b.freeEdge()
	for _, rim := range rims {
		b.Rim = append(b.Rim, rim.nodes...)
	}
	slices.Sort(b.Rim)

	var loops []chain
	switch {
	case b.in.Boundary == nil && !b.in.Closed:
		loops = rims
		b.warnOfPinholes(rims)
	case b.Dimension == 1:
		for _, node := range b.listed {
			loops = append(loops, chain{[]int32{node}, Arc})
		}
	case b.Dimension == 2:
		loops = b.listedLoops(rims)
	default:
		loops = b.patches(b.listed)
	}
	settle(loops)
	for _, loop := range loops {
		b.Loops, b.Kinds = append(b.Loops, loop.nodes), append(b.Kinds, loop.kind)
	}

	held := b.OnBoundary()
	free := slices.DeleteFunc(slices.Clone(b.Rim), func(i int32) bool { return held[i] })
	// Above two dimensions the free edge is an estimate, good to a few points in ten.
	if len(free) > 0 && !b.in.Closed && (b.Dimension <= 2 || 2*len(free) > len(b.Rim)) {
		b.warn("%d points on a free edge, the first in row %d, are not on the boundary; the edge is insulated there (no flux)", len(free), b.RowOf[free[0]])
	}
}

// warnOfPinholes reports very short loops, since a scan's missing triangle pins the solution as any boundary does.
func (b *builder) warnOfPinholes(rims []chain) {
	small := slices.DeleteFunc(slices.Clone(rims), func(c chain) bool { return len(c.nodes) > 6 })
	if b.Dimension == 2 && len(small) > 0 {
		b.warn("%d of the %d boundary loops have 6 points or fewer, one at row %d; if they are flaws of the scan, close them or list the real boundary",
			len(small), len(rims), b.RowOf[small[0].nodes[0]])
	}
}

// listedLoops splits the nodes listed on a surface into connected parts, and orders each.
func (b *builder) listedLoops(rims []chain) (loops []chain) {
	listed, onRim, sets := slice.Mark(b.Len(), b.listed), slice.Mark(b.Len(), b.Rim), cloud.NewSets(b.Len())
	run := map[int32]chain{} // by node
	for _, rim := range rims {
		for _, r := range listedRuns(rim, listed) {
			for _, node := range r.nodes {
				run[node] = r
				sets.Join(r.nodes[0], node)
			}
		}
	}
	// Listed neighbours belong together. Away from the free edge, the end of such a line may also skip a node.
	at := cloud.NewIncidence(b.Len(), b.Triangles)
	around := func(v int32) (nodes []int32) {
		for _, c := range at.At(v) {
			nodes = append(nodes, b.Triangles[cloud.Next(c)], b.Triangles[cloud.Prev(c)])
		}
		slices.Sort(nodes)
		return slices.Compact(nodes)
	}
	join := func(v int32, nodes []int32) (joined int) {
		for _, w := range nodes {
			if listed[w] {
				sets.Join(v, w)
				joined++
			}
		}
		return joined
	}
	for _, v := range b.listed {
		if near := around(v); join(v, near) < 2 && !onRim[v] {
			for _, w := range near {
				join(v, around(w))
			}
		}
	}
	for _, group := range sets.Groups(b.listed) {
		if r := run[group[0]]; len(r.nodes) == len(group) {
			loops = append(loops, r)
		} else {
			loops = append(loops, b.traced(group))
		}
	}
	return loops
}

// listedRuns returns the stretches of a rim that are listed, but for gaps of a node or two.
func listedRuns(rim chain, listed []bool) (runs []chain) {
	const widestGap = 2
	n, first, last := len(rim.nodes), 0, 0
	for k, node := range rim.nodes {
		if !listed[node] {
			continue
		}
		if len(runs) == 0 {
			runs, first = []chain{{kind: Arc}}, k
		} else if k-last > widestGap+1 && rim.kind != Patch {
			runs = append(runs, chain{kind: Arc})
		}
		runs[len(runs)-1].nodes, last = append(runs[len(runs)-1].nodes, node), k
	}
	wraps := rim.kind == Ring && first+n-last <= widestGap+1
	switch end := len(runs) - 1; {
	case end == 0 && (wraps || rim.kind == Patch):
		runs[0].kind = rim.kind
	case end > 0 && wraps:
		runs[0].nodes = append(runs[end].nodes, runs[0].nodes...)
		runs = runs[:end]
	}
	return runs
}

// traced orders nodes that lie along one curve, and calls any others a patch.
func (b *builder) traced(nodes []int32) chain {
	p := b.Points().Select(nodes)
	curves, fork := curve.Trace(p, p.Tree())
	if len(curves) > 1 || fork >= 0 {
		return chain{nodes, Patch}
	}
	c := chain{curves[0].Path, Arc}
	if curves[0].Closed {
		c.kind = Ring
	}
	for k, i := range c.nodes {
		c.nodes[k] = nodes[i]
	}
	return c
}
