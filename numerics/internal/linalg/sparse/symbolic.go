package sparse

import (
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// Symbolic is the structure of a factorisation, for every matrix with one pattern. It is immutable.
//
// The method is multifrontal. A front is a dense square matrix whose slots are the pivots of a supernode, four to
// a panel, followed by its border: the later rows that those pivots touch. Spare slots are padding.
type Symbolic struct {
	n, nonzeros int

	fronts   []front // in postorder
	panels   []panel // in the same order
	rows     []int32 // the row in each slot of each front; padding repeats a row, with coefficients of zero
	inParent []int32 // for each border slot, its slot in the parent's front
	loads    []load
	diagonal []int32 // the position of each diagonal entry among the values
	stored   int     // rows in all panels
}

type front struct {
	size, pivots int32 // slots, in all and before the border
	parent       int32 // or -1
	first        int32 // the first front of the subtree
	side         int32 // depth modulo 2: fronts alternate between two stacks, so that none is ever moved
	panel        int32 // first in Symbolic.panels
	rows         int   // first in Symbolic.rows
	border       int   // first in Symbolic.inParent
	stored       int   // first among the rows of all panels

	upper, lower, end int32 // loads on and above the diagonal start at upper, the others at lower
}

// panel is up to four consecutive columns of the factor. Its rows are a tail of its front's, and the first four
// are its own. The assembly knows this layout.
type panel struct {
	rows         int // first in Symbolic.rows
	count, width int32
}

// load copies a value of the matrix into a front.
type load struct{ from, to uint32 }

// Analyze prepares to factorise matrices with a's pattern, in the order in which it stands: permute it by Order
// first. The pattern must be structurally symmetric and hold the diagonal.
func Analyze(a *CSR) *Symbolic {
	mirror := make([]int32, len(a.Col))
	if !a.mirrored(func(at, other int32) { mirror[at] = other }) {
		panic("sparse: the pattern is not symmetric or lacks a diagonal entry")
	}
	t := eliminate(graph{a.Ptr, a.Col}, slice.Span[int32](0, a.Rows))
	s := &Symbolic{n: a.Rows, nonzeros: len(a.Col)}
	starts := t.panelStarts()
	nodes := s.arrange(t, starts, t.supernodes(starts))
	s.loads, s.diagonal = make([]load, 0, len(a.Col)), make([]int32, a.Rows)
	l := layout{Symbolic: s, a: a, slot: make([]int32, a.Rows), seen: unset(a.Rows), mirror: mirror}
	for i, node := range nodes {
		l.fill(int32(i), starts[node.from:node.to+1])
	}
	return s
}

// arrange makes a front for each supernode and gives it its place in every array. It returns the supernodes in
// the order of the fronts.
func (s *Symbolic) arrange(t tree, starts []int32, nodes []supernode) []supernode {
	owner, parent := make([]int32, s.n), unset(len(nodes))
	for i, node := range slices.Backward(nodes) {
		for j := starts[node.from]; j <= node.last; j++ {
			owner[j] = int32(i)
		}
		if up := t.parent[node.last]; up >= 0 {
			parent[i] = owner[up]
		}
	}
	post := postorder(parent, nil)
	position, sorted := slice.Inverse(post), make([]supernode, len(nodes))
	s.fronts, s.panels = make([]front, len(nodes)), make([]panel, 0, len(starts)-1)
	rows, border := 0, 0
	for i, old := range post {
		node := nodes[old]
		f := front{parent: -1, first: int32(i), panel: int32(len(s.panels)), rows: rows, border: border, stored: s.stored}
		f.pivots = tile * (node.to - node.from)
		f.size = f.pivots + padded(node.border)
		if parent[old] >= 0 {
			f.parent = position[parent[old]]
		}
		for f.first > 0 && s.fronts[f.first-1].parent == int32(i) {
			f.first = s.fronts[f.first-1].first
		}
		for p, at := node.from, int32(0); p < node.to; p, at = p+1, at+tile {
			s.panels = append(s.panels, panel{rows + int(at), f.size - at, starts[p+1] - starts[p]})
			s.stored += int(f.size - at)
		}
		rows, border = rows+int(f.size), border+int(f.size-f.pivots)
		s.fronts[i], sorted[i] = f, node
	}
	for i, f := range slices.Backward(s.fronts) {
		if f.parent >= 0 {
			s.fronts[i].side = 1 - s.fronts[f.parent].side
		}
	}
	s.rows, s.inParent = make([]int32, rows), make([]int32, border)
	return sorted
}

// children yields the children of front i, the last first.
func (s *Symbolic) children(i int32) func(yield func(int32) bool) {
	return func(yield func(int32) bool) {
		for c := i - 1; c >= s.fronts[i].first && yield(c); {
			c = s.fronts[c].first - 1
		}
	}
}

func (s *Symbolic) borderRows(f *front) []int32 {
	return s.rows[f.rows+int(f.pivots) : f.rows+int(f.size)]
}

// layout fills in the rows, loads and links of the fronts.
type layout struct {
	*Symbolic
	a          *CSR
	slot, seen []int32 // for each row, its slot in the front that last held it, and that front
	mirror     []int32 // for an entry above the diagonal, the position of its transpose
}

// fill lays out front i, whose panels start at the given columns. Its children are done.
func (l *layout) fill(i int32, starts []int32) {
	f, first, end := &l.fronts[i], starts[0], starts[len(starts)-1]
	rows := l.rows[f.rows:f.rows]
	for p, start := range starts[:len(starts)-1] {
		for j := start; j < starts[p+1]; j++ {
			l.slot[j], rows = int32(len(rows)), append(rows, j)
		}
		for len(rows)%tile != 0 {
			rows = append(rows, start)
		}
	}
	include := func(candidates []int32) {
		for _, j := range candidates {
			if j >= end && l.seen[j] != i {
				l.seen[j], rows = i, append(rows, j)
			}
		}
	}
	for c := range l.children(i) {
		include(l.borderRows(&l.fronts[c]))
	}
	include(l.a.Col[l.a.Ptr[first]:l.a.Ptr[end]])
	slices.Sort(rows[f.pivots:])
	for k, j := range rows[f.pivots:] {
		l.slot[j] = f.pivots + int32(k)
	}
	for len(rows)%tile != 0 {
		rows = append(rows, first)
	}
	for c := range l.children(i) {
		l.link(&l.fronts[c], f.size)
	}
	l.addLoads(f, first, end)
}

// link finds a child's border in the current front. Padding holds zeros and may go anywhere: it goes where it
// keeps a run of slots contiguous.
func (l *layout) link(child *front, size int32) {
	slot := int32(0)
	for k, j := range l.borderRows(child) {
		if j == l.rows[child.rows] {
			slot = (slot + 1) % size
		} else {
			slot = l.slot[j]
		}
		l.inParent[child.border+k] = slot
	}
}

func (l *layout) addLoads(f *front, first, end int32) {
	a, size := l.a, uint32(f.size)
	f.upper = int32(len(l.loads))
	for i := first; i < end; i++ {
		l.diagonal[i] = int32(a.Find(int(i), int(i)))
		for k := l.diagonal[i]; k < a.Ptr[i+1]; k++ {
			l.loads = append(l.loads, load{uint32(k), uint32(l.slot[i])*size + uint32(l.slot[a.Col[k]])})
		}
	}
	f.lower = int32(len(l.loads))
	for i := first; i < end; i++ {
		for k := l.diagonal[i] + 1; k < a.Ptr[i+1]; k++ {
			l.loads = append(l.loads, load{uint32(l.mirror[k]), uint32(l.slot[a.Col[k]])*size + uint32(l.slot[i])})
		}
	}
	f.end = int32(len(l.loads))
}
