package dense

import "math"

// Cholesky factorises the leading square of a, of which it reads the upper triangle, as UᵀU. It leaves U there, and
// U⁻ᵀ times the columns to its right in their place. It returns log det U, or NaN if the square is not positive
// definite. What it leaves below the diagonal is unspecified.
func Cholesky(a Matrix) (logDet float64) {
	return cholesky(a, []int{48, 8}, make([]float64, 48*a.Rows))
}

// cholesky takes sizes[0] rows at a time, and subtracts the rows above from them in one product.
func cholesky(a Matrix, sizes []int, work []float64) (logDet float64) {
	if len(sizes) == 0 {
		for i := range a.Rows {
			row := a.Row(i)[i:]
			for k := range i {
				work[k] = -a.Data[k*a.Stride+i]
			}
			MulVecTransAdd(row, a.Slice(0, i, i, a.Cols), work[:i])
			if !(row[0] > 0 && row[0] <= math.MaxFloat64) {
				return math.NaN()
			}
			Scale(1/math.Sqrt(row[0]), row)
			logDet += math.Log(row[0])
		}
		return logDet
	}
	for from := 0; from < a.Rows && !math.IsNaN(logDet); from += sizes[0] {
		to := min(from+sizes[0], a.Rows)
		rows, negated := a.Slice(from, to, from, a.Cols), Matrix{from, to - from, to - from, work}
		for k := range from {
			out := work[k*(to-from):]
			for j, value := range a.Data[k*a.Stride+from : k*a.Stride+to] {
				out[j] = -value
			}
		}
		MulTransAAdd(rows, negated, a.Slice(0, from, from, a.Cols))
		logDet += cholesky(rows, sizes[1:], work)
	}
	return logDet
}

// Upper is the upper triangle U of a matrix's leading square. Its methods work in place.
type Upper Matrix

func (u Upper) row(i int) []float64 { return u.Data[i*u.Stride+i : i*u.Stride+u.Rows] }

// Mul sets x = U x.
func (u Upper) Mul(x []float64) {
	for i := range u.Rows {
		x[i] = Dot(u.row(i), x[i:])
	}
}

// MulTrans sets x = Uᵀ x.
func (u Upper) MulTrans(x []float64) {
	for i := u.Rows - 1; i >= 0; i-- {
		Axpy(x[i], u.row(i)[1:], x[i+1:])
		x[i] *= u.row(i)[0]
	}
}

// Solve sets x = U⁻¹ x.
func (u Upper) Solve(x []float64) {
	for i := u.Rows - 1; i >= 0; i-- {
		x[i] = (x[i] - Dot(u.row(i)[1:], x[i+1:])) / u.row(i)[0]
	}
}

// SolveTrans sets x = U⁻ᵀ x.
func (u Upper) SolveTrans(x []float64) {
	for i := range u.Rows {
		x[i] /= u.row(i)[0]
		Axpy(-x[i], u.row(i)[1:], x[i+1:])
	}
}
