package elliptic

import (
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

// Structure is a System with all that can be worked out before κ is known. Solvers share it.
type Structure struct {
	*System
	matrix   *sparse.CSR // -P among the unknowns, with zeros wherever else the matrix c - P has entries
	symbolic *sparse.Symbolic
	diagonal []int32 // of each unknown, in matrix
	outer    []int32 // where each row of Weights passes from the unknowns to the rest
	links    []link
}

// link is an entry of the matrix that a ghost adds: -weight r[ghost]/r[node], for a node it is extrapolated from.
type link struct {
	position, ghost, node int32
	weight                float64
}

// analyze fixes the pattern and its symbolic factorisation.
func (s *System) analyze() *Structure {
	n := s.Unknowns()
	t := &Structure{System: s, matrix: s.pattern(), diagonal: make([]int32, n), outer: make([]int32, n)}
	t.symbolic = sparse.Analyze(t.matrix)
	for i := range n {
		cols, _ := s.Weights.Row(i)
		k, _ := slices.BinarySearch(cols, int32(n))
		t.diagonal[i], t.outer[i] = int32(t.matrix.Find(i, i)), s.Weights.Ptr[i]+int32(k)
		s.throughGhosts(i, func(ghost, node int32, weight float64) {
			t.links = append(t.links, link{int32(t.matrix.Find(i, int(node))), ghost, node, weight})
		})
	}
	return t
}

// throughGhosts visits each unknown that row i reaches by way of a ghost.
func (s *System) throughGhosts(i int, visit func(ghost, node int32, weight float64)) {
	cols, vals := s.Weights.Row(i)
	for k := len(cols) - 1; k >= 0 && int(cols[k]) >= s.Nodes(); k-- {
		from, factors := s.Extend.Row(int(cols[k]) - s.Nodes())
		for e, node := range from {
			if int(node) < s.Unknowns() {
				visit(cols[k], node, vals[k]*factors[e])
			}
		}
	}
}

// pattern returns -P among the unknowns, on the least symmetric pattern that holds the diagonal and the ghosts' links.
func (s *System) pattern() *sparse.CSR {
	n := s.Unknowns()
	linked := map[int32][]int32{}
	for i := range int32(n) {
		s.throughGhosts(int(i), func(_, node int32, _ float64) {
			linked[i], linked[node] = append(linked[i], node), append(linked[node], i)
		})
	}
	b := sparse.NewBuilder(n, len(s.Weights.Col)+n)
	for i := range int32(n) {
		cols, vals := s.Weights.Row(int(i))
		for k, j := range cols {
			if int(j) < n {
				b.Add(j, -vals[k])
			}
		}
		b.Add(i, 0)
		for _, j := range linked[i] {
			b.Add(j, 0)
		}
		b.EndRow()
	}
	return b.CSR()
}

func (t *Structure) symmetric() bool { return len(t.links) == 0 }

// rim returns the entries of row i that lead to fixed nodes and ghosts.
func (t *Structure) rim(i int) ([]int32, []float64) {
	from, to := t.outer[i], t.Weights.Ptr[i+1]
	return t.Weights.Col[from:to], t.Weights.Val[from:to]
}
