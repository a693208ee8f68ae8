package scene

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/kdtree"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// Piece is a part of a curve between ends or junctions: the vertices From to To-1, in order.
type Piece struct {
	From, To int
	Closed   bool
	End      float64 // the arc length at which it ends: for a closed piece, back at its first vertex
}

// followCurve numbers the vertices along the curve, piece by piece. Of more than limit points it keeps every so many,
// and the ends; arc lengths are still those of the whole curve.
func (s *Scene) followCurve(in Input, limit int) {
	stride, length := 1+(in.Len()-1)/limit, 0.0
	for _, path := range paths(in) {
		last := len(path) - 1
		piece := Piece{From: len(s.Rows), Closed: path[0] == path[last]}
		for i, point := range path {
			length += floats.Distance(in.At(path[max(i-1, 0)]), in.At(point), 2)
			if i < last && i%stride == 0 || i == last && !piece.Closed {
				s.add(in, point)
				s.Arc = append(s.Arc, length)
			}
		}
		piece.To, piece.End = len(s.Rows), length
		s.Pieces = append(s.Pieces, piece)
	}
}

// paths walks each segment once, from one end or junction to the next, and then around any ring. It always takes the
// lowest point that it can, so that a file in order keeps its direction.
func paths(in Input) (all [][]int) {
	unwalked, degree := make([][]int, in.Len()), make([]int, in.Len())
	for _, segment := range in.Faces {
		for k, point := range segment {
			unwalked[point] = append(unwalked[point], segment[1-k])
			degree[point]++
		}
	}
	remove := func(from, to int) {
		i := slices.Index(unwalked[from], to)
		unwalked[from] = slices.Delete(unwalked[from], i, i+1)
	}
	for _, rings := range []bool{false, true} {
		for start := range unwalked {
			for len(unwalked[start]) > 0 && (rings || degree[start] != 2) {
				path := []int{start}
				for at := start; len(path) == 1 || at != start && degree[at] == 2; {
					next := slices.Min(unwalked[at])
					remove(at, next)
					remove(next, at)
					path, at = append(path, next), next
				}
				all = append(all, path)
			}
		}
	}
	return all
}

// Stops returns a piece's vertices with their arc lengths, the first once more at the end if the piece is closed.
func (s *Scene) Stops(p Piece) (vertices []int, arc []float64) {
	vertices, arc = slice.Span[int](p.From, p.To), slices.Clone(s.Arc[p.From:p.To])
	if p.Closed {
		return append(vertices, p.From), append(arc, p.End)
	}
	return vertices, arc
}

// Along returns the arc length of each of some points on a curve, given row by row in the input's coordinates.
func (s *Scene) Along(coords []float64) []float64 {
	nearest := s.nearestVertex()
	points := s.Project(coords)
	arc := make([]float64, len(points))
	for i, p := range points {
		v := nearest(coords[i*s.ambient : (i+1)*s.ambient])
		piece := s.Pieces[slices.IndexFunc(s.Pieces, func(p Piece) bool { return v < p.To })]
		arc[i] = s.Arc[v]
		best := r3.Norm2(r3.Sub(p, s.Points[v]))
		try := func(a, b int, from, to float64) {
			step, offset := r3.Sub(s.Points[b], s.Points[a]), r3.Sub(p, s.Points[a])
			t := r3.Dot(offset, step) / r3.Norm2(step)
			if miss := r3.Norm2(r3.Sub(offset, r3.Scale(t, step))); t > 0 && t < 1 && miss < best {
				best, arc[i] = miss, from+t*(to-from)
			}
		}
		for a := max(v-1, piece.From); a <= v && a+1 < piece.To; a++ {
			try(a, a+1, s.Arc[a], s.Arc[a+1])
		}
		if last := piece.To - 1; piece.Closed && (v == last || v == piece.From) {
			try(last, piece.From, s.Arc[last], piece.End)
		}
	}
	return arc
}

// nearestVertex returns a search in the input's coordinates. A junction is found as its first vertex.
func (s *Scene) nearestVertex() func(p []float64) int {
	var points kdtree.Points
	vertex, seen := map[*float64]int{}, map[int]bool{} // the tree reorders its points, which their addresses survive
	for v, row := range s.Rows {
		if !seen[row] {
			points, vertex[&s.at(v)[0]], seen[row] = append(points, s.at(v)), v, true
		}
	}
	tree := kdtree.New(points, false)
	return func(p []float64) int {
		found, _ := tree.Nearest(kdtree.Point(p))
		return vertex[&found.(kdtree.Point)[0]]
	}
}
