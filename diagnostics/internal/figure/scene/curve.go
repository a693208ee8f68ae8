package scene

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// Piece is a connected part of a curve: the vertices From to To-1, in order.
type Piece struct {
	From, To int
	Closed   bool
	End      float64 // the arc length at which it ends: for a closed piece, back at its first vertex
}

// followCurve renumbers the vertices along the curve, piece by piece. A piece starts at its end with the lower row,
// and a closed one at its lowest row, so that a file in order keeps its direction.
func (s *Scene) followCurve() {
	links := s.link()
	var paths [][]int
	seen := make([]bool, len(links))
	for v := range links {
		if len(links[v]) > 1 || seen[v] {
			continue
		}
		var path []int
		for at := v; at >= 0; {
			path, seen[at] = append(path, at), true
			if i := slices.IndexFunc(links[at], func(w int) bool { return !seen[w] }); i >= 0 {
				at = links[at][i]
			} else {
				at = -1
			}
		}
		paths = append(paths, path)
	}
	byRow := func(a, b int) int { return s.Rows[a] - s.Rows[b] }
	slices.SortFunc(paths, func(a, b []int) int { return byRow(slices.MinFunc(a, byRow), slices.MinFunc(b, byRow)) })

	var rows []int
	var coords []float64
	length := 0.0
	for _, path := range paths {
		piece := Piece{From: len(rows), To: len(rows) + len(path), Closed: s.closes(path)}
		free := path
		if piece.Closed {
			first := slices.Index(path, slices.MinFunc(path, byRow))
			path = slices.Concat(path[first:], path[:first])
			free = path[1:]
		}
		if byRow(free[0], free[len(free)-1]) > 0 {
			slices.Reverse(free)
		}
		for i, v := range path {
			length += s.distance(path[max(i-1, 0)], v)
			rows, coords, s.Arc = append(rows, s.Rows[v]), append(coords, s.at(v)...), append(s.Arc, length)
		}
		if piece.Closed {
			length += s.distance(path[len(path)-1], path[0])
		}
		piece.End = length
		s.Pieces = append(s.Pieces, piece)
	}
	s.Rows, s.coords, s.Points = rows, coords, s.Project(coords)
}

func (s *Scene) distance(v, w int) float64 { return floats.Distance(s.at(v), s.at(w), 2) }

// closes reports whether the gap between a path's ends is a step like its others.
func (s *Scene) closes(path []int) bool {
	longest, length := 0.0, 0.0
	for i := 1; i < len(path); i++ {
		step := s.distance(path[i-1], path[i])
		longest, length = max(longest, step), length+step
	}
	gap := s.distance(path[0], path[len(path)-1])
	return gap < 2.5*longest && gap < length/3
}

// link joins vertices into paths, the shortest gaps first. Each round looks among the loose ends that are left. It
// stops at a gap far wider than any before, which separates components.
func (s *Scene) link() [][]int {
	type gap struct {
		v, w   int
		length float64
	}
	n := len(s.Rows)
	links, otherEnd := make([][]int, n), make([]int, n)
	for v := range otherEnd {
		otherEnd[v] = v
	}
	loose := func(v int) bool { return len(links[v]) < 2 }
	longest := 0.0
	for paths, before := n, n+1; paths > 1 && paths < before; {
		before = paths
		ends := s.index(loose)
		var gaps []gap
		for v := range n {
			if loose(v) {
				for _, w := range ends.nearest(s.at(v), 13)[1:] {
					gaps = append(gaps, gap{v, w, s.distance(v, w)})
				}
			}
		}
		slices.SortFunc(gaps, func(a, b gap) int { return cmp.Or(cmp.Compare(a.length, b.length), a.v-b.v, a.w-b.w) })
		for _, g := range gaps {
			if !loose(g.v) || !loose(g.w) || otherEnd[g.v] == g.w {
				continue
			}
			if paths <= n/8 && g.length > 8*longest {
				break
			}
			links[g.v], links[g.w] = append(links[g.v], g.w), append(links[g.w], g.v)
			a, b := otherEnd[g.v], otherEnd[g.w]
			otherEnd[a], otherEnd[b] = b, a
			paths, longest = paths-1, max(longest, g.length)
		}
	}
	return links
}

// Stops returns a piece's vertices with their arc lengths, the first once more at the end if the piece is closed.
func (s *Scene) Stops(p Piece) (vertices []int, arc []float64) {
	for v := p.From; v < p.To; v++ {
		vertices = append(vertices, v)
	}
	arc = slices.Clone(s.Arc[p.From:p.To])
	if p.Closed {
		return append(vertices, p.From), append(arc, p.End)
	}
	return vertices, arc
}

// Along returns the arc length of each of some points on a curve, given row by row in the input's coordinates.
func (s *Scene) Along(coords []float64) []float64 {
	all := s.index(nil)
	points := s.Project(coords)
	arc := make([]float64, len(points))
	for i, p := range points {
		v := all.nearest(coords[i*s.ambient:(i+1)*s.ambient], 1)[0]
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
