package surface

import (
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
)

// mesh is a changing set of triangles. The corners at each point form a linked list.
type mesh struct {
	corners []int32 // three points for each triangle
	dead    []bool  // by triangle
	first   []int32 // by point: a corner, or -1
	link    []int32 // by corner: another at the same point, or -1
}

func newMesh(n int) mesh {
	return mesh{make([]int32, 0, 6*n), make([]bool, 0, 2*n), slices.Repeat([]int32{-1}, n), make([]int32, 0, 6*n)}
}

func (m *mesh) add(a, b, c int32) {
	for _, v := range [3]int32{a, b, c} {
		m.link = append(m.link, m.first[v])
		m.first[v] = int32(len(m.corners))
		m.corners = append(m.corners, v)
	}
	m.dead = append(m.dead, false)
}

// remove drops the triangle that has the given corner.
func (m *mesh) remove(corner int32) {
	m.dead[corner/3] = true
	for _, c := range [3]int32{corner, cloud.Next(corner), cloud.Prev(corner)} {
		at := &m.first[m.corners[c]]
		for *at != c {
			at = &m.link[*at]
		}
		*at = m.link[c]
	}
}

// others returns the other two points of a corner's triangle.
func (m *mesh) others(c int32) (int32, int32) {
	return m.corners[cloud.Next(c)], m.corners[cloud.Prev(c)]
}

// sharing counts the triangles on the edge from v to w.
func (m *mesh) sharing(v, w int32) (count int) {
	for c := m.first[v]; c >= 0; c = m.link[c] {
		if a, b := m.others(c); a == w || b == w {
			count++
		}
	}
	return count
}

// free returns the points that v is joined to by the edge of only one triangle, appended to out.
func (m *mesh) free(out []int32, v int32) []int32 {
	for c := m.first[v]; c >= 0; c = m.link[c] {
		a, b := m.others(c)
		for _, w := range [2]int32{a, b} {
			if k := slices.Index(out, w); k >= 0 {
				out = slices.Delete(out, k, k+1)
			} else {
				out = append(out, w)
			}
		}
	}
	return out
}
