package geometry

import (
	"cmp"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
)

// fromFaces takes the cells from the user's faces, and drops the nodes that are in none.
func (b *builder) fromFaces() error {
	b.Dimension = 1
	if b.hasPolygons() {
		b.Dimension = 2
	}
	given := b.in.Dimension
	if b.Dimension == 1 {
		b.separateCrossings()
		b.Segments, _ = b.splitFaces()
	} else {
		var twoSided []bool
		b.Triangles, twoSided = b.splitFaces()
		if done, err := b.fromSolid(); done {
			return err
		}
		b.findFins(twoSided)
	}
	if given != 0 && given != b.Dimension {
		return fault.Keyf(keyDimension, "the file's faces have dimension %d, not %d; leave dimension out, or give the points without faces", b.Dimension, given)
	}
	if size := b.Points().Size(); b.Measure() <= 1e-7*math.Pow(size, float64(b.Dimension)) {
		return fault.Keyf(keyPoints, "the faces have no area; export the mesh again, or give its points without faces")
	}
	if b.Dimension == 2 && !b.in.Slits {
		b.stitch()
	}
	b.dropUnused(slice.Mark(b.Len(), b.cells()), "belong to no face")
	if b.in.Curve != "" {
		b.checkOrder()
	}
	return nil
}

func (b *builder) hasPolygons() bool {
	return b.Ambient > 1 && slices.ContainsFunc(b.in.Faces, func(face []int) bool { return len(face) > 2 })
}

// fromSolid deals with faces that belong to a solid. It is done unless they are to be taken as a surface.
func (b *builder) fromSolid() (done bool, err error) {
	const remedy = "export its outer surface alone, or set dimension = 3 to solve in the solid, from its points"
	cells, given := b.areCells(), b.in.Dimension
	unused := b.Len() - count(slice.Mark(b.Len(), b.Triangles))
	switch solid := cells || 10*unused > b.Len() && estimateDimension(b.Points(), b.tree).dimension > 2; {
	case solid && given == 3:
		b.Triangles, b.Dimension = nil, 3
		return true, nil
	case cells && given == 0:
		return true, fault.Keyf(keyPoints, "this is a solid and no surface: its faces are tetrahedra, or the walls between cells, "+
			"or else overlap everywhere; %s; dimension = 2 takes all the walls as one surface", remedy)
	case solid && given == 0:
		b.warn("the points fill a solid, but only the surface of the faces is used; %s", remedy)
	}
	return false, nil
}

// splitFaces returns the faces as distinct triangles or segments of distinct nodes, and tells which of those were
// stored in both orientations.
func (b *builder) splitFaces() (cells []int32, twoSided []bool) {
	var corners []int32
	var ends []int
	width, empty := b.Dimension+1, 0
	for _, face := range b.in.Faces {
		start := len(corners)
		for k, row := range face {
			if node := b.NodeOf[row]; node != b.NodeOf[face[(k+1)%len(face)]] {
				corners = append(corners, node)
			}
		}
		if n := len(corners) - start; n == width || n > width && width == 3 {
			ends = append(ends, len(corners))
		} else {
			corners, empty = corners[:start], empty+1
		}
	}
	polygon := func(k int32) []int32 {
		if k == 0 {
			return corners[:ends[0]]
		}
		return corners[ends[k-1]:ends[k]]
	}
	// Repeats are found before polygons are cut, since the two sides of one may be cut differently.
	repeats := 0
	for k, sides := range countSides(b.Len(), len(ends), polygon) {
		switch face := polygon(int32(k)); {
		case sides == 0:
			repeats += max(1, len(face)-2)
		case len(face) == width:
			cells = append(cells, face...)
		default:
			cells = splitPolygon(cells, b.Points(), face)
		}
		for len(twoSided) < len(cells)/width {
			twoSided = append(twoSided, sides == 2)
		}
	}
	for cell := range slices.Chunk(cells, width) {
		slices.Sort(cell)
	}
	if len(corners) > width*len(ends) { // different polygons may share a triangle
		kept := 0
		for k, sides := range countSides(b.Len(), len(twoSided), func(k int32) []int32 { return cells[3*k:][:3] }) {
			if sides > 0 {
				copy(cells[3*kept:], cells[3*k:][:3])
				twoSided[kept], kept = twoSided[k], kept+1
			}
		}
		cells, twoSided, repeats = cells[:3*kept], twoSided[:kept], repeats+len(twoSided)-kept
	}
	if b.in.Curve == "" && empty+repeats > 0 {
		b.warn("%d collapsed and %d repeated faces were left out", empty, repeats)
	}
	return cells, twoSided
}

// countSides tells for each of n polygons in how many orientations it is stored: 1 or 2, or 0 if it repeats an earlier one.
func countSides(nodes, n int, polygon func(int32) []int32) []int8 {
	// Each is read from its lowest node towards the lower neighbour of that, and repeats share their lowest node.
	lowest, start, step := make([]int32, n), make([]int32, n), make([]int8, n)
	for k := range int32(n) {
		p := polygon(k)
		lowest[k], step[k] = slices.Min(p), 1
		at := slices.Index(p, lowest[k])
		if start[k] = int32(at); p[(at+1)%len(p)] > p[(at+len(p)-1)%len(p)] {
			step[k] = -1
		}
	}
	compare := func(i, j int32) int {
		p, q := polygon(i), polygon(j)
		order := cmp.Compare(len(p), len(q))
		for k, m := 1, len(p); order == 0 && k < m; k++ {
			order = cmp.Compare(p[(int(start[i])+m+k*int(step[i]))%m], q[(int(start[j])+m+k*int(step[j]))%m])
		}
		return order
	}
	at, sides := cloud.NewIncidence(nodes, lowest), make([]int8, n)
	for v := range int32(nodes) {
		here, first := at.At(v), int32(-1)
		slices.SortStableFunc(here, compare)
		for _, k := range here {
			if first < 0 || compare(first, k) != 0 {
				first, sides[k] = k, 1
			} else if step[k] != step[first] {
				sides[first] = 2
			}
		}
	}
	return sides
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
