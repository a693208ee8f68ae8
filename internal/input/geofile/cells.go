package geofile

import "slices"

// VTK's numbers for types of cell, which serve for Gmsh's elements too.
const (
	vtkVertex           = 1
	vtkPolyVertex       = 2
	vtkLine             = 3
	vtkPolyLine         = 4
	vtkTriangle         = 5
	vtkStrip            = 6
	vtkPolygon          = 7
	vtkQuad             = 9
	vtkTetrahedron      = 10
	vtkQuadraticEdge    = 21
	vtkCubicLine        = 35
	vtkQuadraticPolygon = 36
	vtkLagrangeCurve    = 68
	vtkLagrangeTriangle = 69
	vtkLagrangeQuad     = 70
	vtkBezierCurve      = 75
	vtkBezierTriangle   = 76
	vtkBezierQuad       = 77
)

var vtkSolids = []int{10, 11, 12, 13, 14, 15, 16, 24, 25, 26, 27, 29, 31, 32, 33, 37, 41, 42, 71, 72, 73, 74, 78, 79, 80, 81}

// vtkPatterns splits cells with a fixed number of points into polygons: the pixel, and the triangles and
// quadrilaterals of the second order.
var vtkPatterns = map[int]struct {
	points   int
	polygons [][]int
}{
	8:  {4, [][]int{{0, 1, 3, 2}}},
	22: {6, [][]int{{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}}},
	23: {8, [][]int{{0, 4, 7}, {4, 1, 5}, {5, 2, 6}, {6, 3, 7}, {4, 5, 6, 7}}},
	28: {9, [][]int{{0, 4, 8, 7}, {4, 1, 5, 8}, {8, 5, 2, 6}, {7, 8, 6, 3}}},
	30: {6, [][]int{{0, 4, 5, 3}, {4, 1, 2, 5}}},
	34: {7, [][]int{{0, 3, 6, 5}, {1, 4, 6, 3}, {2, 5, 6, 4}}},
}

// secondOrder gives the pattern of a Lagrange cell of so many points.
var secondOrder = map[[2]int]int{{vtkLagrangeTriangle, 6}: 22, {vtkLagrangeTriangle, 7}: 34, {vtkLagrangeQuad, 8}: 23, {vtkLagrangeQuad, 9}: 28}

// addCell adds a cell of one of VTK's types. A surface cell of the second order is split at its nodes, and one of a
// higher order is taken by its corners, which come first.
func (l *faceList) addCell(kind int, cell []int) {
	n := len(cell)
	if kind == vtkLagrangeTriangle || kind == vtkLagrangeQuad {
		if pattern, ok := secondOrder[[2]int{kind, n}]; ok {
			kind = pattern
		}
	}
	switch kind {
	case 0, vtkVertex, vtkPolyVertex:
	case vtkLine, vtkPolyLine:
		l.addLine(cell...)
	case vtkQuadraticEdge, vtkCubicLine, vtkLagrangeCurve:
		l.addLine(alongLine(cell)...)
	case vtkBezierCurve: // its inner points are not on it
		l.addLine(cell[:min(n, 2)]...)
	case vtkTriangle, vtkPolygon, vtkQuad:
		l.add(cell...)
	case vtkStrip:
		l.addStrip(cell)
	case vtkLagrangeTriangle, vtkBezierTriangle:
		l.add(cell[:min(n, 3)]...)
	case vtkLagrangeQuad, vtkBezierQuad:
		l.add(cell[:min(n, 4)]...)
	case vtkQuadraticPolygon:
		ring := make([]int, 0, n)
		for i := range n / 2 {
			ring = append(ring, cell[i], cell[n/2+i])
		}
		l.add(ring...)
	default:
		l.addPattern(kind, cell)
	}
}

func (l *faceList) addPattern(kind int, cell []int) {
	switch pattern, ok := vtkPatterns[kind]; {
	case ok && len(cell) == pattern.points:
		for _, polygon := range pattern.polygons {
			var corners [4]int
			for i, k := range polygon {
				corners[i] = cell[k]
			}
			l.add(corners[:len(polygon)]...)
		}
	case slices.Contains(vtkSolids, kind):
		l.solids++
	default:
		l.unknown++
	}
}

// alongLine puts in order the points of a line of any order, which lists its two ends first.
func alongLine(cell []int) []int {
	if len(cell) <= 2 {
		return cell
	}
	return slices.Concat(cell[:1], cell[2:], cell[1:2])
}
