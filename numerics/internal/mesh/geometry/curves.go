package geometry

import (
	"maps"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry/internal/curve"
)

const orderRemedy = `if the rows are in order along a curve, set curve = "open" or "closed"`

// fromCurve connects bare points as a curve. Unless they must be one, it gives up if they do not form exactly one.
func (b *builder) fromCurve(must bool) (done bool, err error) {
	p, tree, noise := smooth(b.Points(), b.tree, 1)
	curves, fork := curve.Trace(p, tree)
	if !must && (fork >= 0 || len(curves) > 1) {
		return false, nil
	}
	b.setCurves(curves)
	b.adopt(p, tree, noise)
	if fork >= 0 {
		return true, fault.Rowf(keyPoints, int(b.RowOf[fork]), "the points branch or cross here, so they are not one curve; "+
			"keep one branch, sample more finely where the curve passes close to itself, or set dimension = 2 for a surface; "+orderRemedy)
	}
	longest := slices.MaxFunc(curves, func(c, d curve.Curve) int { return len(c.Path) - len(d.Path) })
	b.doubtCurve(longest.Path, longest.Closed)
	return true, nil
}

// setCurves makes the segments. A ring whose only two listed points are neighbours is open between them.
func (b *builder) setCurves(curves []curve.Curve) {
	b.Dimension = 1
	for _, c := range curves {
		path := c.Path
		if c.Closed {
			path = append(path, path[0])
		}
		for k := 1; k < len(path); k++ {
			ends := []int32{min(path[k-1], path[k]), max(path[k-1], path[k])}
			if !c.Closed || !slices.Equal(ends, b.listed) {
				b.Segments = append(b.Segments, ends...)
			}
		}
	}
}

// rowSegments joins each row to the next.
func rowSegments(rows int, closed bool) (segments [][]int) {
	ends := slice.Span[int](0, rows)
	if closed {
		ends = append(ends, 0)
	}
	for k := 1; k < len(ends); k++ {
		segments = append(segments, ends[k-1:k+1])
	}
	return segments
}

// checkOrder warns if the rows that are said to follow a curve do not look it.
func (b *builder) checkOrder() {
	p := b.Points()
	if last := b.NodeOf[len(b.NodeOf)-1]; b.in.Curve == "open" && last == b.NodeOf[0] && last != Aside {
		b.warn(`the last row repeats the first, which closes the curve; remove it to leave the curve open, or set curve = "closed"`)
	}
	var steps, gaps []float64
	probe := cloud.NewProbe(p, p.Tree())
	for k := 0; k < len(b.Segments); k += 2 * (1 + len(b.Segments)/2000) {
		steps, gaps = append(steps, p.Dist(b.Segments[k], b.Segments[k+1])), append(gaps, probe.Others(b.Segments[k], 2)[1].Dist2)
	}
	if step := cloud.Quantile(steps, 0.5); step*step > 25*cloud.Quantile(gaps, 0.5) {
		b.warn("consecutive rows lie far apart beside the points' spacing, so they may not be in order along the curve; if so, leave curve out")
	}
}

// separateCrossings undoes the merging of two rows where the segments pass through one place twice.
func (b *builder) separateCrossings() {
	at := cloud.NewIncidence(b.Len(), b.Segments)
	passes := map[int][]int32{} // by row of a node with four segments: the nodes that it is joined to
	for _, face := range b.in.Faces {
		for k, row := range face {
			if node := b.NodeOf[row]; len(face) == 2 && len(at.At(node)) == 4 && b.NodeOf[face[1-k]] != node {
				passes[row] = append(passes[row], b.NodeOf[face[1-k]])
			}
		}
	}
	merged := slices.Clone(b.Segments)
	for _, row := range slices.Sorted(maps.Keys(passes)) {
		node := b.NodeOf[row]
		first := passes[int(b.RowOf[node])]
		if len(passes[row]) != 2 || len(first) != 2 || slices.ContainsFunc(first, func(v int32) bool { return slices.Contains(passes[row], v) }) {
			continue
		}
		b.NodeOf[row] = int32(b.Len())
		for _, end := range at.At(node) {
			if slices.Contains(passes[row], merged[end^1]) {
				b.Segments[end] = b.NodeOf[row]
			}
		}
		b.Coords, b.RowOf = append(b.Coords, b.in.Coords[row*b.Ambient:][:b.Ambient]...), append(b.RowOf, int32(row))
	}
	b.listBoundary()
}
