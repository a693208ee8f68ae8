// Package dense holds the float64 vector and matrix kernels of the solvers.
//
// Each kernel has a portable form and, on amd64, an AVX2/FMA form that is chosen at run time. The build tag
// purego leaves the assembly out. No result depends on where the operands lie in memory. Operands whose shapes
// disagree cause a panic.
package dense

// Matrix is a row-major view: entry (i, j) is Data[i*Stride+j].
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// New returns a zero matrix.
func New(rows, cols int) Matrix {
	return Matrix{rows, cols, cols, make([]float64, rows*cols)}
}

// View returns data as a matrix with the given number of columns.
func View(data []float64, cols int) Matrix { return Matrix{len(data) / max(cols, 1), cols, cols, data} }

// Column returns data as a matrix of one column.
func Column(data []float64) Matrix { return View(data, 1) }

// Row returns a view of row i.
func (m Matrix) Row(i int) []float64 {
	if m.Cols == 0 {
		return nil
	}
	return m.Data[i*m.Stride : i*m.Stride+m.Cols]
}

// Slice returns a view of rows [i0, i1) and columns [j0, j1).
func (m Matrix) Slice(i0, i1, j0, j1 int) Matrix {
	if i0 == i1 || j0 == j1 {
		return Matrix{i1 - i0, j1 - j0, m.Stride, nil}
	}
	return Matrix{i1 - i0, j1 - j0, m.Stride, m.Data[i0*m.Stride+j0 : (i1-1)*m.Stride+j1]}
}

// Clear sets every entry to zero.
func (m Matrix) Clear() {
	if m.Stride == m.Cols {
		clear(m.Data[:m.Rows*m.Cols])
		return
	}
	for i := range m.Rows {
		clear(m.Row(i))
	}
}

// operand is a matrix with a stride in both directions, so that a transpose costs nothing.
type operand struct {
	rows, cols   int
	down, across int
	data         []float64
}

func (m Matrix) plain() operand      { return operand{m.Rows, m.Cols, m.Stride, 1, m.Data} }
func (m Matrix) transposed() operand { return operand{m.Cols, m.Rows, 1, m.Stride, m.Data} }

// stored reports whether every entry lies within Data. The assembly relies on it.
func (m Matrix) stored() bool {
	return m.Rows == 0 || m.Cols == 0 || m.Stride >= 0 && (m.Rows-1)*m.Stride+m.Cols <= len(m.Data)
}

func require(ok bool) {
	if !ok {
		panic("dense: shapes disagree")
	}
}

// Kernel returns the form of a kernel that is in use. Arguments escape to the heap, so it suits long loops over slices.
func Kernel[F any](assembly, portable F) F {
	if AVX2 {
		return assembly
	}
	return portable
}

// Copy sets m to a matrix of the same shape.
func (m Matrix) Copy(from Matrix) {
	for i := range m.Rows {
		copy(m.Row(i), from.Row(i))
	}
}

// Transposed returns a copy of mᵀ.
func (m Matrix) Transposed() Matrix {
	t := New(m.Cols, m.Rows)
	for i := range m.Rows {
		for j, value := range m.Row(i) {
			t.Data[j*t.Stride+i] = value
		}
	}
	return t
}
