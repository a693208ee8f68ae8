package geofile

import (
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// VTK's numbers for types of cell.
const (
	vtkVertex        = 1
	vtkPolyLine      = 4
	vtkTriangle      = 5
	vtkStrip         = 6
	vtkPolygon       = 7
	vtkQuad          = 9
	vtkQuadraticEdge = 21
)

// vtkPatterns splits cells with a fixed number of points into polygons: the pixel, the quadratic triangle and
// quadrilateral, and the biquadratic quadrilateral.
var vtkPatterns = map[int]struct {
	points   int
	polygons [][]int
}{
	8:  {4, [][]int{{0, 1, 3, 2}}},
	22: {6, [][]int{{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}}},
	23: {8, [][]int{{0, 4, 7}, {4, 1, 5}, {5, 2, 6}, {6, 3, 7}, {4, 5, 6, 7}}},
	28: {9, [][]int{{0, 4, 8, 7}, {4, 1, 5, 8}, {8, 5, 2, 6}, {7, 8, 6, 3}}},
}

// vtkCells turns the cells of a data set into faces.
type vtkCells struct {
	faces   faceList
	pending [][]int // CELLS that wait for their CELL_TYPES
	grid    []int   // DIMENSIONS of a structured grid
	ignored int
}

// cells reads a list of cells: since version 5 as offsets and connectivity, before as a count ahead of each cell.
func (r *vtkReader) cells(keyword string, n, size int) {
	var cells [][]int
	if r.peek() == "OFFSETS" {
		offsets := r.labelledIndices("OFFSETS", n)
		corners := r.labelledIndices("CONNECTIVITY", size)
		for i := 1; i < len(offsets); i++ {
			if offsets[i-1] < 0 || offsets[i] < offsets[i-1] || offsets[i] > len(corners) {
				r.fail("the OFFSETS of %s do not fit their CONNECTIVITY: export the file again", keyword)
				return
			}
			cells = append(cells, corners[offsets[i-1]:offsets[i]])
		}
	} else {
		for rest := r.indices(size, "int"); len(cells) < n; rest = rest[1+rest[0]:] {
			if len(rest) == 0 || rest[0] < 0 || rest[0] >= len(rest) {
				r.fail("the %d cells of %s do not fit its size of %d: export the file again", n, keyword, size)
				return
			}
			cells = append(cells, rest[1:1+rest[0]])
		}
	}
	if keyword == "CELLS" {
		r.pending = cells
		return
	}
	kind := map[string]int{"VERTICES": vtkVertex, "LINES": vtkPolyLine, "POLYGONS": vtkPolygon, "TRIANGLE_STRIPS": vtkStrip}[keyword]
	for _, cell := range cells {
		r.addCell(kind, cell)
	}
}

func (r *vtkReader) labelledIndices(label string, n int) []int {
	if r.peek() == label {
		r.word()
		return r.indices(n, r.word())
	}
	r.fail("%s and its type should come next: export the file again", label)
	return nil
}

func (r *vtkReader) indices(n int, kind string) []int {
	values := r.array(1, n, kind)
	return slice.Map(values, r.integer)
}

func (r *vtkReader) cellTypes(n int) {
	kinds := r.indices(n, "int")
	if len(kinds) != len(r.pending) {
		r.fail("there are %d CELL_TYPES for %d CELLS: export the file again", n, len(r.pending))
		return
	}
	for i, cell := range r.pending {
		r.addCell(kinds[i], cell)
	}
	r.pending = nil
}

func (c *vtkCells) addCell(kind int, cell []int) {
	switch pattern, ok := vtkPatterns[kind]; {
	case kind <= vtkPolyLine || kind == vtkQuadraticEdge: // a curve is known by its points alone
	case kind == vtkTriangle || kind == vtkPolygon || kind == vtkQuad:
		c.faces.add(cell...)
	case kind == vtkStrip:
		c.faces.addStrip(cell)
	case ok && len(cell) == pattern.points:
		for _, polygon := range pattern.polygons {
			var corners [4]int
			for i, k := range polygon {
				corners[i] = cell[k]
			}
			c.faces.add(corners[:len(polygon)]...)
		}
	default:
		c.ignored++
	}
}

// addGrid adds the quadrilaterals of a structured grid that is one point thick.
func (c *vtkCells) addGrid(points int) {
	sides := slices.DeleteFunc(c.grid, func(n int) bool { return n == 1 })
	if len(sides) != 2 || sides[0]*sides[1] != points {
		return
	}
	for at, width := 0, sides[0]; at+width < points; at++ {
		if (at+1)%width != 0 {
			c.faces.add(at, at+1, at+width+1, at+width)
		}
	}
}
