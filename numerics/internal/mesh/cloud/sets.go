package cloud

import (
	"cmp"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// Sets is a union-find structure. The root of a set is its lowest member.
type Sets []int32

// NewSets returns n sets of one.
func NewSets(n int) Sets { return slice.Span[int32](0, n) }

// Find returns the root of i's set.
func (s Sets) Find(i int32) int32 {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

// Join unites two sets, and reports whether they were apart.
func (s Sets) Join(i, j int32) bool {
	i, j = s.Find(i), s.Find(j)
	s[max(i, j)] = min(i, j)
	return i != j
}

// Groups splits the listed members by set: the largest group first, and each in the list's order.
func (s Sets) Groups(list []int32) [][]int32 {
	var groups [][]int32
	place := make([]int32, len(s)) // root -> 1 + its group
	for _, i := range list {
		root := s.Find(i)
		if place[root] == 0 {
			groups = append(groups, nil)
			place[root] = int32(len(groups))
		}
		groups[place[root]-1] = append(groups[place[root]-1], i)
	}
	slices.SortStableFunc(groups, func(a, b []int32) int { return cmp.Compare(len(b), len(a)) })
	return groups
}

// Incidence lists, for each point, its positions in an array of cell corners.
type Incidence struct{ start, corner []int32 }

// NewIncidence inverts corners, whose values are below n.
func NewIncidence(n int, corners []int32) Incidence {
	in := Incidence{make([]int32, n+2), make([]int32, len(corners))}
	for _, v := range corners {
		in.start[v+2]++
	}
	for v := range n {
		in.start[v+2] += in.start[v+1]
	}
	for c, v := range corners {
		in.corner[in.start[v+1]] = int32(c)
		in.start[v+1]++
	}
	return in
}

// At returns the positions that hold v, in ascending order.
func (in Incidence) At(v int32) []int32 { return in.corner[in.start[v]:in.start[v+1]] }

// Next is the corner after c in its triangle, where triangles are stored as three corners each.
func Next(c int32) int32 { return c - c%3 + (c+1)%3 }

// Prev is the corner before c in its triangle.
func Prev(c int32) int32 { return c - c%3 + (c+2)%3 }
