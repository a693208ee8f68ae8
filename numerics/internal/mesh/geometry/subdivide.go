package geometry

import (
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// Subdivide halves every segment, and cuts every triangle into four. It returns the result as an input whose first
// points are the nodes, and for each point the two nodes between which it lies: a node lies between itself and itself.
func (m *Manifold) Subdivide() (finer Input, between [][2]int32) {
	between = slice.Map(slice.Span[int32](0, m.Len()), func(node int32) [2]int32 { return [2]int32{node, node} })
	middles, cells := map[[2]int32]int{}, make([]int, m.Len())
	middle := func(a, b int32) int {
		edge := [2]int32{min(a, b), max(a, b)}
		if _, known := middles[edge]; !known {
			middles[edge], between, cells = len(between), append(between, edge), append(cells, 0)
		}
		cells[middles[edge]]++
		return middles[edge]
	}
	finer = Input{Ambient: m.Ambient, Closed: len(m.Loops) == 0, Slits: true}
	for s := range slices.Chunk(m.Segments, 2) {
		ab := middle(s[0], s[1])
		finer.Faces = append(finer.Faces, []int{int(s[0]), ab}, []int{ab, int(s[1])})
	}
	for t := range slices.Chunk(m.Triangles, 3) {
		ab, bc, ca := middle(t[0], t[1]), middle(t[1], t[2]), middle(t[2], t[0])
		finer.Faces = append(finer.Faces, []int{int(t[0]), ab, ca}, []int{int(t[1]), bc, ab}, []int{int(t[2]), ca, bc}, []int{ab, bc, ca})
	}
	points, boundary, rim := m.Points(), m.OnBoundary(), slice.Mark(m.Len(), m.Rim)
	for i, ends := range between {
		a, b := ends[0], ends[1]
		for k, x := range points.At(a) {
			finer.Coords = append(finer.Coords, x+(points.At(b)[k]-x)/2)
		}
		// An inner edge between two nodes of the rim cuts a corner, and is no part of the boundary.
		if boundary[a] && boundary[b] && (cells[i] <= 1 || !rim[a] || !rim[b]) {
			finer.Boundary = append(finer.Boundary, i)
		}
	}
	return finer, between
}
