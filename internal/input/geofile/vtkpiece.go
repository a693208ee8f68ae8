package geofile

import "slices"

// vtkPiece is a data set, or a piece of one, as the legacy and the XML formats both describe it.
type vtkPiece struct {
	points int
	// An unstructured grid uses the first list. Polygonal data number their cells through vertices, lines, polygons
	// and strips, in whatever order the file has them.
	lists                     [4]vtkCellList
	grid                      []int // points along each side of a structured grid
	hiddenPoints, hiddenCells []bool
}

// vtkPolyKinds are the types of cell in the four lists of polygonal data.
var vtkPolyKinds = [4]int{vtkPolyVertex, vtkPolyLine, vtkPolygon, vtkStrip}

type vtkCellList struct {
	corners, ends []int
	kinds         []int // nil in polygonal data
}

// Bits of the array vtkGhostType. A duplicate cell belongs to another piece.
const (
	vtkDuplicateCell = 1
	vtkHiddenPoint   = 2
	vtkHiddenCell    = 32
)

// vtkHides reports whether an array of this name blanks points or cells.
func vtkHides(name string) bool { return name == "vtkGhostType" || name == "vtkGhostLevels" }

// hide notes what such an array blanks.
func (p *vtkPiece) hide(name string, atPoints bool, values []float64) {
	hidden, mask := &p.hiddenCells, vtkDuplicateCell|vtkHiddenCell
	switch levels := name == "vtkGhostLevels"; {
	case levels && atPoints:
		return
	case levels:
		mask = 0xff
	case atPoints:
		hidden, mask = &p.hiddenPoints, vtkHiddenPoint
	}
	*hidden = make([]bool, len(values))
	for i, x := range values {
		(*hidden)[i] = int(x)&mask != 0
	}
}

// addTo adds the cells that are not blanked, with their points counted from first.
func (p *vtkPiece) addTo(faces *faceList, s *stream, first int) {
	var moved []int
	number := 0
	add := func(kind int, cell ...int) {
		hidden := number < len(p.hiddenCells) && p.hiddenCells[number]
		moved = moved[:0]
		for _, corner := range cell {
			if corner < 0 || corner >= p.points {
				s.fail("cell %d (counting from 0) uses vertex %d, but indices start at 0 and there are %d points: export the mesh again", number, corner, p.points)
				return
			}
			hidden = hidden || corner < len(p.hiddenPoints) && p.hiddenPoints[corner]
			moved = append(moved, first+corner)
		}
		if number++; hidden {
			faces.hidden++
		} else {
			faces.addCell(kind, moved)
		}
	}
	for k, list := range p.lists {
		start, kind := 0, vtkPolyKinds[k]
		for i, end := range list.ends {
			if end < start || end > len(list.corners) {
				s.fail("the OFFSETS of the cells do not fit their CONNECTIVITY: export the file again")
				return
			}
			if list.kinds != nil {
				kind = list.kinds[i]
			}
			add(kind, list.corners[start:end]...)
			start = end
		}
	}
	if p.grid != nil && p.points > 0 {
		p.gridCells(s, add)
	}
}

// gridCells gives the cells of a structured grid in VTK's order.
func (p *vtkPiece) gridCells(s *stream, add func(kind int, cell ...int)) {
	if float64(p.grid[0])*float64(p.grid[1])*float64(p.grid[2]) != float64(p.points) || slices.Min(p.grid) < 1 {
		s.fail("a grid of %d by %d by %d does not have %d points: export the file again", p.grid[0], p.grid[1], p.grid[2], p.points)
		return
	}
	switch sides := slices.DeleteFunc(p.grid, func(n int) bool { return n == 1 }); len(sides) {
	case 1:
		for at := range p.points - 1 {
			add(vtkLine, at, at+1)
		}
	case 2:
		for at, width := 0, sides[0]; at+width < p.points; at++ {
			if (at+1)%width != 0 {
				add(vtkQuad, at, at+1, at+width+1, at+width)
			}
		}
	case 3:
		for range (sides[0] - 1) * (sides[1] - 1) * (sides[2] - 1) {
			add(vtkTetrahedron) // a solid is only counted
		}
	}
}

// unpackBits returns n bits, of which each byte holds the first in its highest place.
func unpackBits(data string, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(data[i/8] >> (7 - i%8) & 1)
	}
	return values
}
