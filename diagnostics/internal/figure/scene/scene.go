// Package scene turns a cloud into something that can be drawn: distinct vertices in three dimensions, joined into
// triangles on a surface or put in order along a curve, with a first point of view. What it makes is for display
// only, and no result depends on it.
package scene

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// MaxVertices is the size beyond which a cloud is thinned out. No screen or page resolves more.
const MaxVertices = 120_000

// Input is a cloud as its file stores it. It needs at least one point, and finite coordinates.
type Input struct {
	Ambient   int
	Coords    []float64 // rows x Ambient; rows may repeat and come in any order
	Faces     [][]int   // polygons; nil for bare points
	Dimension int       // 1 for a curve, 2 for a surface; anything higher is drawn as dots
	Up        Axis      // the direction that points up; zero chooses one
}

// Scene is a cloud ready for drawing. It does not change after New.
type Scene struct {
	Dimension int
	Points    []r3.Vec   // the vertices: inside the unit ball, with Z up
	Rows      []int      // each vertex's row of the input
	Distinct  int        // vertices before any thinning
	Triangles [][3]int32 // of a surface, in no consistent orientation
	Arc       []float64  // of a curve: each vertex's arc length in the input's units, never decreasing
	Pieces    []Piece    // of a curve: its connected parts
	View      View       // a good first view
	Projected bool       // Points are the first three principal components of more coordinates

	ambient int
	coords  []float64 // vertices x ambient, as given
	frame   frame
}

// New prepares a cloud.
func New(in Input) *Scene { return build(in, MaxVertices) }

func build(in Input, limit int) *Scene {
	if in.Dimension != 2 {
		in.Faces = nil
	}
	s := &Scene{Dimension: in.Dimension, Projected: in.Ambient > 3, ambient: in.Ambient}
	rows := drawnRows(in)
	s.frame = fitFrame(in, rows)
	vertexOf := s.merge(in, rows, limit)
	switch {
	case in.Dimension == 1:
		s.followCurve()
	case len(in.Faces) > 0:
		s.Triangles = splitFaces(in.Faces, vertexOf)
	case in.Dimension == 2:
		s.Triangles = s.triangulate()
	}
	s.orient(in.Up)
	return s
}

// Sample picks each vertex's value out of one value per input row. Nil stays nil.
func (s *Scene) Sample(perRow []float64) []float64 {
	if perRow == nil {
		return nil
	}
	values := make([]float64, len(s.Rows))
	for v, row := range s.Rows {
		values[v] = perRow[row]
	}
	return values
}

// Project maps points in the input's coordinates, stored row by row, into the scene.
func (s *Scene) Project(coords []float64) []r3.Vec {
	points := make([]r3.Vec, len(coords)/s.ambient)
	for i := range points {
		points[i] = s.frame.apply(coords[i*s.ambient : (i+1)*s.ambient])
	}
	return points
}

// DotRadius is the size at which to draw a vertex that no triangle covers.
func (s *Scene) DotRadius() float64 { return min(0.03, 0.7/math.Sqrt(float64(len(s.Points)))) }

// at returns a vertex's coordinates as given.
func (s *Scene) at(v int) []float64 { return s.coords[v*s.ambient : (v+1)*s.ambient] }

func (in Input) at(row int) []float64 { return in.Coords[row*in.Ambient : (row+1)*in.Ambient] }

// drawnRows leaves out the vertices of a mesh that no face uses.
func drawnRows(in Input) []int {
	used := make([]bool, len(in.Coords)/in.Ambient)
	for _, face := range in.Faces {
		for _, row := range face {
			used[row] = true
		}
	}
	rows := make([]int, 0, len(used))
	for row, ok := range used {
		if ok || len(in.Faces) == 0 {
			rows = append(rows, row)
		}
	}
	return rows
}
