package cloud

import (
	"math"
	"slices"
)

// Axes finds the principal axes of a few vectors. It serves one goroutine, and reuses its memory.
type Axes struct {
	dim          int
	rows         []float64
	matrix, turn []float64
	values, axes []float64
	order        []int
}

// Reset forgets the vectors, and sets their length.
func (a *Axes) Reset(dim int) { a.dim, a.rows = dim, a.rows[:0] }

// Add adds the vector weight (to - from).
func (a *Axes) Add(from, to []float64, weight float64) {
	for k, x := range to {
		a.rows = append(a.rows, weight*(x-from[k]))
	}
}

// Centre subtracts the vectors' mean from each.
func (a *Axes) Centre() {
	for k := range a.dim {
		sum := 0.0
		for i := k; i < len(a.rows); i += a.dim {
			sum += a.rows[i]
		}
		for i := k; i < len(a.rows); i += a.dim {
			a.rows[i] -= sum * float64(a.dim) / float64(len(a.rows))
		}
	}
}

// Solve returns the largest eigenvalues of the sum of v v', in descending order, and their unit eigenvectors one
// after another. Beyond the rank, values and vectors may be zero. Both are valid until the next call.
func (a *Axes) Solve(count int) (values, axes []float64) {
	// With fewer vectors than coordinates, their Gram matrix is the smaller one with the same eigenvalues.
	rows := len(a.rows) / a.dim
	n, gram := min(rows, a.dim), rows < a.dim
	a.matrix, a.turn = zeros(a.matrix, n*n), zeros(a.turn, n*n)
	for i := range n {
		for j := range i + 1 {
			sum := 0.0
			if gram {
				sum = Dot(a.rows[i*a.dim:][:a.dim], a.rows[j*a.dim:])
			} else {
				for r := 0; r < len(a.rows); r += a.dim {
					sum += a.rows[r+i] * a.rows[r+j]
				}
			}
			a.matrix[i*n+j], a.matrix[j*n+i] = sum, sum
		}
	}
	jacobi(n, a.matrix, a.turn)
	a.order = a.order[:0]
	for i := range n {
		a.order = append(a.order, i)
		for k := i; k > 0 && a.matrix[a.order[k-1]*(n+1)] < a.matrix[i*(n+1)]; k-- {
			a.order[k], a.order[k-1] = a.order[k-1], i
		}
	}
	a.values, a.axes = zeros(a.values, count), zeros(a.axes, count*a.dim)
	for k, i := range a.order[:min(count, n)] {
		a.values[k] = max(0, a.matrix[i*(n+1)])
		axis, vector := a.axes[k*a.dim:][:a.dim], a.turn[i*n:][:n]
		if !gram {
			copy(axis, vector)
		} else if a.values[k] > 1e-12*a.values[0] {
			for r, w := range vector {
				for c := range axis {
					axis[c] += w / math.Sqrt(a.values[k]) * a.rows[r*a.dim+c]
				}
			}
		}
	}
	return a.values, a.axes
}

func zeros(x []float64, n int) []float64 {
	x = slices.Grow(x[:0], n)[:n]
	clear(x)
	return x
}

// jacobi diagonalises the symmetric n x n matrix m by plane rotations, and leaves the eigenvectors in the rows of v.
// Unlike a general eigensolver it does not allocate, which matters when every point has a matrix of its own.
func jacobi(n int, m, v []float64) {
	trace := 0.0
	for i := range n {
		v[i*n+i] = 1
		trace += m[i*n+i]
	}
	for sweep, turned := 0, true; turned && sweep < 50; sweep++ {
		turned = false
		for p := range n {
			for q := p + 1; q < n; q++ {
				if math.Abs(m[p*n+q]) <= 1e-14*trace {
					continue
				}
				turned = true
				cot := (m[q*n+q] - m[p*n+p]) / (2 * m[p*n+q])
				tan := math.Copysign(1, cot) / (math.Abs(cot) + math.Sqrt(cot*cot+1))
				cos := 1 / math.Sqrt(tan*tan+1)
				sin := tan * cos
				for k := range n {
					m[p*n+k], m[q*n+k] = cos*m[p*n+k]-sin*m[q*n+k], sin*m[p*n+k]+cos*m[q*n+k]
					v[p*n+k], v[q*n+k] = cos*v[p*n+k]-sin*v[q*n+k], sin*v[p*n+k]+cos*v[q*n+k]
				}
				for k := range n {
					m[k*n+p], m[k*n+q] = cos*m[k*n+p]-sin*m[k*n+q], sin*m[k*n+p]+cos*m[k*n+q]
				}
			}
		}
	}
}
