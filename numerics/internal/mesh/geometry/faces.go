package geometry

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
)

// fromFaces takes the cells from the user's faces, and drops the nodes that are in none.
func (b *builder) fromFaces() error {
	b.Dimension = 1
	if b.Ambient > 1 && slices.ContainsFunc(b.in.Faces, func(face []int) bool { return len(face) > 2 }) {
		b.Dimension = 2
	}
	if given := b.in.Dimension; given != 0 && given != b.Dimension {
		return fault.Keyf(keyDimension, "the file's faces have dimension %d, not %d; leave dimension out, or give the points without faces", b.Dimension, given)
	}
	if b.Dimension == 1 {
		b.Segments = b.splitFaces()
	} else {
		b.Triangles = b.splitFaces()
	}
	if size := b.Points().Size(); b.Measure() <= 1e-7*math.Pow(size, float64(b.Dimension)) {
		return fault.Keyf(keyPoints, "the faces have no area; export the mesh again, or give its points without faces")
	}
	b.dropUnused(slice.Mark(b.Len(), b.cells()), "belong to no face")
	return nil
}

// splitFaces returns the faces as distinct triangles or segments of distinct nodes.
func (b *builder) splitFaces() []int32 {
	var cells, polygon []int32
	width, empty := b.Dimension+1, 0
	for _, face := range b.in.Faces {
		polygon = polygon[:0]
		for k, row := range face {
			if node := b.NodeOf[row]; node != b.NodeOf[face[(k+1)%len(face)]] {
				polygon = append(polygon, node)
			}
		}
		switch {
		case len(polygon) == width:
			cells = append(cells, polygon...)
		case len(polygon) > width && width == 3:
			cells = splitPolygon(cells, b.Points(), polygon)
		default:
			empty++
		}
	}
	// With each cell's nodes in order, a repeat is an equal cell at the same lowest node.
	for cell := range slices.Chunk(cells, width) {
		slices.Sort(cell)
	}
	at, distinct := cloud.NewIncidence(b.Len(), cells), make([]int32, 0, len(cells))
	for c := 0; c < len(cells); c += width {
		cell := cells[c : c+width]
		earlier := at.At(cell[0])
		k, _ := slices.BinarySearch(earlier, int32(c))
		if !slices.ContainsFunc(earlier[:k], func(d int32) bool { return int(d)%width == 0 && slices.Equal(cells[d:int(d)+width], cell) }) {
			distinct = append(distinct, cell...)
		}
	}
	if repeats := (len(cells) - len(distinct)) / width; empty+repeats > 0 {
		b.warn("%d collapsed and %d repeated faces were left out", empty, repeats)
	}
	return distinct
}

// splitPolygon appends a polygon's triangles to cells. It cuts ears in the polygon's own plane, so the polygon may be
// concave, and takes the shortest cut first, so the result does not depend on where the polygon starts.
func splitPolygon(cells []int32, p cloud.Points, polygon []int32) []int32 {
	type vertex struct {
		node int32
		x, y float64
	}
	var axes cloud.Axes
	axes.Reset(p.Dim)
	origin := p.At(polygon[0])
	for _, node := range polygon {
		axes.Add(origin, p.At(node), 1)
	}
	axes.Centre()
	_, plane := axes.Solve(2)
	ring := make([]vertex, len(polygon))
	for k, node := range polygon {
		ring[k] = vertex{node, cloud.Along(origin, p.At(node), plane[:p.Dim]), cloud.Along(origin, p.At(node), plane[p.Dim:])}
	}
	cross := func(a, b, c vertex) float64 { return (b.x-a.x)*(c.y-a.y) - (b.y-a.y)*(c.x-a.x) }
	area := 0.0
	for k := 2; k < len(ring); k++ {
		area += cross(ring[0], ring[k-1], ring[k])
	}
	if area < 0 {
		slices.Reverse(ring)
	}
	flat := 1e-9 * math.Abs(area)
	ear := func(k int) (a, v, b vertex) { return ring[(k+len(ring)-1)%len(ring)], ring[k], ring[(k+1)%len(ring)] }
	for len(ring) > 2 {
		var reflex []vertex // only these can lie inside an ear
		for k := range ring {
			if cross(ear(k)) <= flat {
				reflex = append(reflex, ring[k])
			}
		}
		best, shortest := 0, math.Inf(1)
		for k := range ring {
			a, v, b := ear(k)
			inside := func(r vertex) bool {
				return r.node != a.node && r.node != v.node && r.node != b.node && min(cross(a, v, r), cross(v, b, r), cross(b, a, r)) >= -flat
			}
			if cut := p.Dist(a.node, b.node); cut < shortest && cross(a, v, b) > flat && !slices.ContainsFunc(reflex, inside) {
				best, shortest = k, cut
			}
		}
		if a, v, b := ear(best); a.node != v.node && v.node != b.node && b.node != a.node {
			cells = append(cells, a.node, v.node, b.node)
		}
		ring = slices.Delete(ring, best, best+1)
	}
	return cells
}
