// Package kdtree finds nearest neighbours exactly, in any dimension. Equal distances go to the lower index.
package kdtree

import (
	"math"
	"slices"
	"sync"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

const (
	leafSize     = 16
	parallelSize = 1 << 15 // subtrees above this size are built by a goroutine of their own
)

// Tree is a balanced k-d tree. It is immutable, and safe for concurrent use.
type Tree struct {
	dim    int
	coords []float64 // the points, in tree order
	index  []int32   // tree order -> the caller's index
	splits []split   // node k has the children 2k+1 and 2k+2, which halve its range of points
}

// split leaves coordinates up to low on the left of axis, and from high on the right.
type split struct {
	low, high float64
	axis      int
}

// Neighbor is a point's index and its squared distance from the query.
type Neighbor struct {
	Index int32
	Dist2 float64
}

func (a Neighbor) before(b Neighbor) bool {
	return a.Dist2 < b.Dist2 || a.Dist2 == b.Dist2 && a.Index < b.Index
}

// New indexes a copy of the points, which have dim finite coordinates each.
func New(dim int, coords []float64) *Tree {
	n := len(coords) / dim
	t := &Tree{dim: dim, coords: slices.Clone(coords), index: slice.Span[int32](0, n)}
	nodes := 0
	for size := n; size > leafSize; size = (size + 1) / 2 {
		nodes = 2*nodes + 1
	}
	t.splits = make([]split, nodes)
	t.build(0, 0, n)
	return t
}

// Order lists the points so that those close in the list are close in space. The slice is the tree's own.
func (t *Tree) Order() []int32 { return t.index }

func (t *Tree) build(node, from, to int) {
	if to-from <= leafSize {
		return
	}
	axis, mid := t.widestAxis(from, to), (from+to)/2
	t.partition(from, to-1, mid, axis)
	_, low := t.span(from, mid, axis)
	t.splits[node] = split{low, t.coords[mid*t.dim+axis], axis}
	if to-from <= parallelSize {
		t.build(2*node+1, from, mid)
		t.build(2*node+2, mid, to)
		return
	}
	var wg sync.WaitGroup
	wg.Go(func() { t.build(2*node+1, from, mid) })
	t.build(2*node+2, mid, to)
	wg.Wait()
}

func (t *Tree) span(from, to, axis int) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for k := from*t.dim + axis; k < to*t.dim; k += t.dim {
		if t.coords[k] < low {
			low = t.coords[k]
		}
		if t.coords[k] > high {
			high = t.coords[k]
		}
	}
	return low, high
}

func (t *Tree) widestAxis(from, to int) int {
	best, width := 0, 0.0
	for axis := range t.dim {
		if low, high := t.span(from, to, axis); high-low > width {
			best, width = axis, high-low
		}
	}
	return best
}

// partition is quickselect on the points left to right inclusive. Pivots are scattered, so sorted input is no slower.
func (t *Tree) partition(left, right, nth, axis int) {
	key := func(i int) float64 { return t.coords[i*t.dim+axis] }
	for seed := uint64(nth); left < right; {
		seed = seed*6364136223846793005 + 1442695040888963407
		pivot, i, j := key(left+int(seed>>33)%(right-left+1)), left, right
		for i <= j {
			for key(i) < pivot {
				i++
			}
			for key(j) > pivot {
				j--
			}
			if i <= j {
				t.swap(i, j)
				i, j = i+1, j-1
			}
		}
		if j < nth {
			left = i
		}
		if nth < i {
			right = j
		}
	}
}

func (t *Tree) swap(i, j int) {
	t.index[i], t.index[j] = t.index[j], t.index[i]
	a, b := t.coords[i*t.dim:][:t.dim], t.coords[j*t.dim:][:t.dim]
	for k := range a {
		a[k], b[k] = b[k], a[k]
	}
}
