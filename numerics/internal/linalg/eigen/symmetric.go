package eigen

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"unsafe"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/parallel"
)

const (
	epsilon    = 0x1p-52
	stripWidth = len(dense.Strip{})
	groupSize  = 32 // reflections that are applied as one product
)

var errNotFinite = errors.New("eigen: a value is not finite")

// Symmetric returns all eigenvalues of a dense symmetric matrix, ascending, and its orthonormal eigenvectors as
// columns. It reads the upper triangle of a and destroys a.
func Symmetric(ctx context.Context, a dense.Matrix) (values []float64, vectors dense.Matrix, err error) {
	unit := 0x1p-1022
	for i := range a.Rows {
		for _, v := range a.Row(i)[i:] {
			unit = max(unit, math.Abs(v))
		}
	}
	if !(unit <= math.MaxFloat64) {
		return nil, vectors, errNotFinite
	}
	for i := range a.Rows {
		clear(a.Row(i)[:i])
		dense.Scale(1/unit, a.Row(i)[i:])
	}
	t, err := tridiagonalize(ctx, a)
	if err != nil {
		return nil, vectors, err
	}
	sweeps, err := t.diagonalize()
	if err != nil {
		return nil, vectors, err
	}
	order, values := slice.Span[int](0, a.Rows), make([]float64, a.Rows)
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(t.diagonal[i], t.diagonal[j]) })
	for k, i := range order {
		values[k] = unit * t.diagonal[i]
	}
	return values, accumulate(ctx, groupReflections(a), sweeps, order), ctx.Err()
}

// reflections is a product of Householder reflections, I + vᵀw, that acts on the rows from first on.
type reflections struct {
	first int
	v, w  dense.Matrix
}

// groupReflections combines the reflections I − v vᵀ whose vectors are the rows of a.
func groupReflections(a dense.Matrix) []reflections {
	n := a.Rows
	groups := make([]reflections, (n+groupSize-1)/groupSize)
	parallel.For(len(groups), func(g int) {
		first := g * groupSize
		v := a.Slice(first, min(n, first+groupSize), first, n)
		w, overlap := dense.New(v.Rows, v.Cols), make([]float64, v.Rows)
		for i := range v.Rows {
			dense.MulVec(overlap[:i], v.Slice(0, i, 0, v.Cols), v.Row(i))
			copy(w.Row(i), v.Row(i))
			dense.MulVecTransAdd(w.Row(i), w.Slice(0, i, 0, v.Cols), overlap[:i])
			dense.Scale(-1, w.Row(i))
		}
		groups[g] = reflections{first, v, w}
	})
	return groups
}

// accumulate applies all reflections and rotations to the identity, which makes its rows the eigenvectors. It
// takes a strip of columns at a time, which stays in the cache, and returns the transpose with columns in order.
func accumulate(ctx context.Context, groups []reflections, sweeps []sweep, order []int) dense.Matrix {
	n := len(order)
	vectors := dense.New(n, n)
	parallel.Ranges(n, stripWidth, func(from, to int) {
		if ctx.Err() != nil {
			return
		}
		strip, sums := dense.New(n, stripWidth), dense.New(groupSize, stripWidth)
		rows := unsafe.Slice((*dense.Strip)(strip.Data), n)
		for j := from; j < to; j++ {
			rows[j][j-from] = 1
		}
		for _, g := range groups {
			x, y := strip.Slice(g.first, n, 0, stripWidth), sums.Slice(0, g.v.Rows, 0, stripWidth)
			dense.Mul(y, g.w, x)
			dense.MulTransAAdd(x, g.v, y)
		}
		for _, s := range sweeps {
			dense.Rotate(rows[s.first:], s.rotations)
		}
		for k, i := range order {
			for j, v := range rows[i][:to-from] {
				vectors.Data[(from+j)*n+k] = v
			}
		}
	})
	return vectors
}
