// Package sparse holds sparse matrices, fill-reducing orderings and their factorisations.
package sparse

import (
	"cmp"
	"errors"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
)

// CSR is a matrix in compressed rows: row i has the values Val[Ptr[i]:Ptr[i+1]], in ascending columns Col.
type CSR struct {
	Rows, Cols int
	Ptr, Col   pack.Ints
	Val        pack.Floats
}

// Row returns the columns and values of row i. They are the matrix's own.
func (a *CSR) Row(i int) ([]int32, []float64) {
	from, to := a.Ptr[i], a.Ptr[i+1]
	return a.Col[from:to], a.Val[from:to]
}

// Mul sets y = a x.
func (a *CSR) Mul(y, x dense.Matrix) {
	y.Clear()
	for i := range a.Rows {
		cols, vals := a.Row(i)
		for k, j := range cols {
			dense.Axpy(vals[k], x.Row(int(j)), y.Row(i))
		}
	}
}

// MulTrans sets y = aᵀ x.
func (a *CSR) MulTrans(y, x dense.Matrix) {
	y.Clear()
	for i := range a.Rows {
		cols, vals := a.Row(i)
		for k, j := range cols {
			dense.Axpy(vals[k], x.Row(i), y.Row(int(j)))
		}
	}
}

// MulVecTrans sets y = aᵀ x.
func (a *CSR) MulVecTrans(y, x []float64) {
	clear(y)
	for i, value := range x {
		cols, vals := a.Row(i)
		for k, j := range cols {
			y[j] += vals[k] * value
		}
	}
}

// Find returns the position of entry (i, j) in Col and Val, or -1.
func (a *CSR) Find(i, j int) int {
	cols, _ := a.Row(i)
	if k, ok := slices.BinarySearch(cols, int32(j)); ok {
		return int(a.Ptr[i]) + k
	}
	return -1
}

// Sub returns the matrix of a's given rows and columns, in the given order. No column may be given twice.
func (a *CSR) Sub(rows, cols []int32) *CSR {
	position := slices.Repeat([]int32{-1}, a.Cols)
	for k, j := range cols {
		position[j] = int32(k)
	}
	size := 0
	for _, i := range rows {
		size += int(a.Ptr[i+1] - a.Ptr[i])
	}
	b := &CSR{len(rows), len(cols), make(pack.Ints, 1, len(rows)+1), make(pack.Ints, 0, size), make(pack.Floats, 0, size)}
	var keys []int64 // new column<<32 | place in the old row
	for _, i := range rows {
		from, vals := a.Row(int(i))
		keys = keys[:0]
		for k, j := range from {
			if position[j] >= 0 {
				keys = append(keys, int64(position[j])<<32|int64(k))
			}
		}
		slices.Sort(keys)
		for _, key := range keys {
			b.Col, b.Val = append(b.Col, int32(key>>32)), append(b.Val, vals[int32(key)])
		}
		b.Ptr = append(b.Ptr, int32(len(b.Col)))
	}
	return b
}

// Permute returns a with rows and columns reordered: order[new] = old.
func (a *CSR) Permute(order []int32) *CSR { return a.Sub(order, order) }

// Validate checks a decoded matrix: its shape, the order of its columns, and that its values are finite.
func (a *CSR) Validate() error {
	if a == nil || a.Rows < 0 || a.Cols < 0 || len(a.Ptr) != a.Rows+1 || a.Ptr[0] != 0 || !slices.IsSorted(a.Ptr) ||
		int(a.Ptr[a.Rows]) != len(a.Col) || len(a.Val) != len(a.Col) || !a.Col.Within(a.Cols) {
		return errors.New("sparse: inconsistent shape")
	}
	for i := range a.Rows {
		cols, _ := a.Row(i)
		for k := 1; k < len(cols); k++ {
			if cols[k-1] >= cols[k] {
				return errors.New("sparse: columns out of order")
			}
		}
	}
	if !pack.Finite(a.Val) {
		return errors.New("sparse: a value is not finite")
	}
	return nil
}

// Builder assembles a CSR row by row.
type Builder struct {
	a   CSR
	row []entry
}

type entry struct {
	col int32
	val float64
}

// NewBuilder starts a matrix with the given number of columns, and room for about size entries.
func NewBuilder(cols, size int) *Builder {
	return &Builder{a: CSR{Cols: cols, Ptr: pack.Ints{0}, Col: make(pack.Ints, 0, size), Val: make(pack.Floats, 0, size)}}
}

// Add adds v to column j of the current row. Columns may come in any order, and more than once.
func (b *Builder) Add(j int32, v float64) { b.row = append(b.row, entry{j, v}) }

// EndRow closes the current row.
func (b *Builder) EndRow() {
	slices.SortStableFunc(b.row, func(x, y entry) int { return cmp.Compare(x.col, y.col) })
	a := &b.a
	for k, e := range b.row {
		if k > 0 && e.col == b.row[k-1].col {
			a.Val[len(a.Val)-1] += e.val
		} else {
			a.Col, a.Val = append(a.Col, e.col), append(a.Val, e.val)
		}
	}
	a.Ptr = append(a.Ptr, int32(len(a.Col)))
	a.Rows++
	b.row = b.row[:0]
}

// CSR returns the rows closed so far.
func (b *Builder) CSR() *CSR { return &b.a }
