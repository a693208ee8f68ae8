package geometry

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry/internal/curve"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

const orderRemedy = `if the rows are in order along a curve, set curve = "open" or "closed"`

// fromCurve connects bare points as a curve. Unless they must be one, it gives up if they do not form exactly one.
// Unless the user calls them one, it also gives up if they are the rows of a surface.
func (b *builder) fromCurve(must bool) (done bool, err error) {
	p, tree, noise := smooth(b.Points(), b.tree, 1)
	curves, fork := curve.Trace(p, tree)
	if !must && (fork >= 0 || len(curves) > 1) || b.in.Dimension != 1 && fork < 0 && noise == 0 && areRows(p, tree, curves) {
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

// areRows reports whether curves wind through the rows of a grid: most points are as near to a distant part of the
// path as the steps by which it gets from row to row. A true curve keeps its strands farther apart than its steps.
func areRows(p cloud.Points, tree *kdtree.Tree, curves []curve.Curve) bool {
	along, steps := make([]float64, p.Len()), []float64{0, 0}
	c, length := slices.MaxFunc(curves, func(c, d curve.Curve) int { return len(c.Path) - len(d.Path) }), 0.0
	for k := 1; k < len(c.Path); k++ {
		step := p.Dist(c.Path[k-1], c.Path[k])
		length += step
		along[c.Path[k]], steps = length, append(steps, step)
	}
	slices.Sort(steps)
	reach := 1.1 * steps[len(steps)-2] // one long step is only a gap
	onPath, sample, search := slice.Mark(p.Len(), c.Path), cloud.Sample(tree, 200), tree.Searcher()
	var beside, between int
	for _, i := range sample {
		var before, after bool
		for _, n := range search.Within(p.At(i), reach*reach) {
			ahead := along[n.Index] - along[i]
			if c.Closed {
				ahead = math.Remainder(ahead, length)
			}
			if onPath[i] && onPath[n.Index] && math.Abs(ahead) > max(1.2*reach, 2*math.Sqrt(n.Dist2)) {
				before, after = before || ahead < 0, after || ahead > 0
			}
		}
		if before || after {
			beside++
		}
		if before && after { // the two arms of a hairpin have no row between them
			between++
		}
	}
	return 4*beside > 3*len(sample) && 5*between > len(sample)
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

// separateCrossings undoes the merging of rows where a curve passes through one place twice. The ends of lines stay
// joined to whatever they meet, unless the rows are in order, when only the two ends may meet.
func (b *builder) separateCrossings() {
	if b.Len() == len(b.NodeOf) {
		return
	}
	segments := slices.DeleteFunc(slices.Clone(b.in.Faces), func(face []int) bool { return len(face) != 2 })
	passes := cloud.NewSets(len(b.NodeOf)) // consecutive rows at one place
	for _, s := range segments {
		if b.NodeOf[s[0]] == b.NodeOf[s[1]] {
			passes.Join(int32(s[0]), int32(s[1]))
		}
	}
	next := make([][]int32, len(b.NodeOf)) // by pass: the nodes before and after it
	for _, s := range segments {
		for k, row := range s {
			if pass, other := passes.Find(int32(row)), b.NodeOf[s[1-k]]; other != b.NodeOf[row] {
				next[pass] = append(next[pass], other)
			}
		}
	}
	for row, node := range b.NodeOf {
		if pass := passes.Find(int32(row)); int(pass) != row {
			b.NodeOf[row] = b.NodeOf[pass]
			continue
		}
		if node == Aside || int(b.RowOf[node]) == row || next[row] == nil {
			continue
		}
		own, first := next[row], next[b.RowOf[node]]
		crosses := len(own) == 2 && len(first) == 2 && !slices.Contains(first, own[0]) && !slices.Contains(first, own[1])
		if crosses || b.in.Curve != "" && len(own)+len(first) > 2 {
			b.NodeOf[row] = int32(b.Len())
			b.Coords, b.RowOf = append(b.Coords, b.in.Coords[row*b.Ambient:][:b.Ambient]...), append(b.RowOf, int32(row))
		}
	}
	b.listBoundary()
}
