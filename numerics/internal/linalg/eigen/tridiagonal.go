package eigen

import (
	"context"
	"errors"
	"math"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
)

// tiny is far below the rounding of a matrix whose largest entry is 1, and its square does not underflow.
const tiny = epsilon * epsilon

// tridiagonal is a symmetric matrix in which beside[i] joins i and i+1.
type tridiagonal struct{ diagonal, beside []float64 }

// tridiagonalize reduces the upper triangle of a by reflections I − v vᵀ, and leaves each v in its row. Each step
// passes over the matrix once: it finishes the update A − v wᵀ − w vᵀ of the step before as it multiplies.
func tridiagonalize(ctx context.Context, a dense.Matrix) (tridiagonal, error) {
	n := a.Rows
	t := tridiagonal{make([]float64, n), make([]float64, n)}
	v, w, product := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		if err := ctx.Err(); err != nil {
			return t, err
		}
		row := a.Row(i)[i:]
		dense.Axpy(-v[i], w[i:], row)
		dense.Axpy(-w[i], v[i:], row)
		t.diagonal[i], row[0] = row[0], 0
		t.beside[i] = makeReflection(row[1:])
		next := a.Row(i)
		clear(product)
		for j := i + 1; j < n; j++ {
			dense.ReflectRow(a.Row(j)[j:], v[j:], w[j:], next[j:], product[j:])
		}
		dense.Axpy(-dense.Dot(product, next)/2, next, product)
		v, w, product = next, product, w
	}
	return t, nil
}

// makeReflection replaces x by the v for which (I − v vᵀ) x = (head, 0, …, 0).
func makeReflection(x []float64) (head float64) {
	norm := math.Sqrt(dense.Dot(x, x))
	if norm <= tiny {
		clear(x)
		return 0
	}
	head = -math.Copysign(norm, x[0])
	x[0] -= head
	dense.Scale(1/math.Sqrt(norm*math.Abs(x[0])), x)
	return head
}

// sweep is the rotations of one QR step, which start at row first.
type sweep struct {
	first     int
	rotations []dense.Rotation
}

// diagonalize leaves the eigenvalues on the diagonal, by implicit QR steps, and returns those steps.
func (t tridiagonal) diagonalize() ([]sweep, error) {
	d, e := t.diagonal, t.beside
	split := func(i int) bool { return math.Abs(e[i]) <= epsilon/2*(math.Abs(d[i])+math.Abs(d[i+1])+1e-3) }
	var sweeps []sweep
	for last := len(d) - 1; last > 0; {
		first := last
		for first > 0 && !split(first-1) {
			first--
		}
		if first > 0 {
			e[first-1] = 0
		}
		if first == last {
			last--
			continue
		}
		if len(sweeps) > 30*len(d) {
			return nil, errors.New("eigen: the QR iteration did not converge")
		}
		sweeps = append(sweeps, sweep{first, chase(d[first:last+1], e[first:last])})
	}
	return sweeps, nil
}

// chase is one QR step with Wilkinson's shift: a rotation at the top makes a bulge, and the others push it out.
func chase(d, e []float64) []dense.Rotation {
	m := len(e)
	half := (d[m-1] - d[m]) / 2
	shift := d[m] - e[m-1]*e[m-1]/(half+math.Copysign(math.Hypot(half, e[m-1]), half))
	rotations, x, bulge := make([]dense.Rotation, m), d[0]-shift, e[0]
	for i := range m {
		c, s, r := 1.0, 0.0, math.Sqrt(x*x+bulge*bulge)
		if r < tiny {
			r = math.Hypot(x, bulge)
		}
		if r > 0 {
			c, s = x/r, bulge/r
		}
		if i > 0 {
			e[i-1] = r
		}
		q := s*(d[i+1]-d[i]) + 2*c*e[i]
		d[i], d[i+1], e[i] = d[i]+s*q, d[i+1]-s*q, c*q-e[i]
		if x = e[i]; i+1 < m {
			bulge, e[i+1] = s*e[i+1], c*e[i+1]
		}
		rotations[i] = dense.Rotation{C: c, S: s}
	}
	return rotations
}
