// Package operator discretises -div(kappa grad u) and the Laplacians of the priors on a manifold.
package operator

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
)

// Operator is (L u)_i = (1/Mass_i) sum_j Weights_ij r_i r_j (u_i - u_j) at the interior nodes, with r = sqrt(kappa).
type Operator struct {
	// Weights has a row for each node, and a column for each node and then each ghost. It is positive where stored,
	// has no diagonal, and is exactly symmetric between nodes.
	Weights  *sparse.CSR
	Mass     pack.Floats // positive, and sums to the manifold's length, area or volume
	Ghosts   []Ghost
	Epsilon  float64 // the kernel's bandwidth, if it has one
	Warnings []string
}

// Ghost is a point beyond the boundary, where any field has the value (1+K) f[Boundary] - K f[Inward].
type Ghost struct {
	Boundary, Inward int32
	K                float64
}

// edge is a weight between two different points.
type edge struct {
	from, to int32
	weight   float64
}

// symmetric returns the n x n matrix that has each edge's weight on both sides of the diagonal. Repeated edges add
// up, in the same order on both sides.
func symmetric(n int, edges []edge) *sparse.CSR {
	ends := make([]int32, 0, 2*len(edges))
	for _, e := range edges {
		ends = append(ends, e.from, e.to)
	}
	// Going through the columns in order fills every row in order.
	at, start := cloud.NewIncidence(n, ends), make([]int32, n+1)
	for i := range int32(n) {
		start[i+1] = start[i] + int32(len(at.At(i)))
	}
	next, col, val := slices.Clone(start), make([]int32, len(ends)), make([]float64, len(ends))
	for j := range int32(n) {
		for _, end := range at.At(j) {
			i := ends[end^1]
			if next[i] == start[i] || col[next[i]-1] != j {
				col[next[i]] = j
				next[i]++
			}
			val[next[i]-1] += edges[end/2].weight
		}
	}
	a := &sparse.CSR{Rows: n, Cols: n, Ptr: make(pack.Ints, 1, n+1), Col: col[:0], Val: val[:0]}
	for i := range n {
		a.Col, a.Val = append(a.Col, col[start[i]:next[i]]...), append(a.Val, val[start[i]:next[i]]...)
		a.Ptr = append(a.Ptr, int32(len(a.Col)))
	}
	if len(a.Col) < len(ends) { // give back the room of the repeats
		a.Col, a.Val = slices.Clone(a.Col), slices.Clone(a.Val)
	}
	return a
}

// rewrite returns the first rows and columns of a, with each value mapped by f. Zeros are dropped.
func rewrite(a *sparse.CSR, rows, cols int, f func(i, j int32, v float64) float64) *sparse.CSR {
	out := &sparse.CSR{Rows: rows, Cols: cols, Ptr: make(pack.Ints, 1, rows+1), Col: make(pack.Ints, 0, a.Ptr[rows]), Val: make(pack.Floats, 0, a.Ptr[rows])}
	for i := range rows {
		js, vals := a.Row(i)
		for k, j := range js {
			if int(j) >= cols {
				break
			}
			if v := f(int32(i), j, vals[k]); v != 0 {
				out.Col, out.Val = append(out.Col, j), append(out.Val, v)
			}
		}
		out.Ptr = append(out.Ptr, int32(len(out.Col)))
	}
	return out
}

// rowSums returns base plus the sum of each row.
func rowSums(a *sparse.CSR, base float64) []float64 {
	sums := slices.Repeat([]float64{base}, a.Rows)
	for i := range sums {
		_, vals := a.Row(i)
		for _, v := range vals {
			sums[i] += v
		}
	}
	return sums
}

// GraphLaplacian returns D - w, where D holds the row sums of w.
func GraphLaplacian(w *sparse.CSR) *sparse.CSR { return laplacian(w, rowSums(w, 0)) }

// laplacian returns diag(diagonal) - w.
func laplacian(w *sparse.CSR, diagonal []float64) *sparse.CSR {
	size := len(w.Col) + w.Rows
	a := &sparse.CSR{Rows: w.Rows, Cols: w.Cols, Ptr: pack.Ints{0}, Col: make(pack.Ints, 0, size), Val: make(pack.Floats, 0, size)}
	for i, d := range diagonal {
		cols, vals := w.Row(i)
		k, _ := slices.BinarySearch(cols, int32(i))
		a.Col = append(append(append(a.Col, cols[:k]...), int32(i)), cols[k:]...)
		a.Val = append(append(append(a.Val, vals[:k]...), -d), vals[k:]...)
		a.Ptr = append(a.Ptr, int32(len(a.Col)))
	}
	floats.Scale(-1, a.Val)
	return a
}

// parts returns the connected parts of w's first n rows and columns, the largest first.
func parts(w *sparse.CSR, n int) [][]int32 {
	sets := cloud.NewSets(n)
	for i := range n {
		cols, _ := w.Row(i)
		for _, j := range cols {
			if int(j) < i {
				sets.Join(int32(i), j)
			}
		}
	}
	return sets.Groups(slice.Span[int32](0, n))
}
