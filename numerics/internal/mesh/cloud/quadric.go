package cloud

import (
	"math"

	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

const mostTerms = 6 // of a quadratic in two variables

// Quadric is a curve or surface near a point: its height above a tangent line or plane, quadratic in the tangent
// coordinates. It serves one goroutine, and reuses its memory.
type Quadric struct {
	points        Points
	origin, basis []float64
	unit          float64   // of the tangent coordinates
	coefficients  []float64 // a vector for each term
	height        []float64
}

// Terms is the number of coefficients in the last fit: 3 on a curve and 6 on a surface.
func (q *Quadric) Terms() int { return 3 * len(q.basis) / q.points.Dim }

// split sets height to point j's offset from the tangent space, and returns the monomials of its place there.
func (q *Quadric) split(j int32) [mostTerms]float64 {
	dim, to := q.points.Dim, q.points.At(j)
	var t [2]float64
	for k, x := range to {
		q.height[k] = x - q.origin[k]
	}
	for a := 0; a*dim < len(q.basis); a++ {
		axis := q.basis[a*dim:][:dim]
		t[a] = Dot(q.height, axis)
		for k, x := range axis {
			q.height[k] -= t[a] * x
		}
	}
	x, y := t[0]/q.unit, t[1]/q.unit
	return [mostTerms]float64{1, x, x * x, y, y * y, x * y}
}

// Fit fits point i and near, which is not empty, by least squares over one or two orthonormal tangent vectors.
func (q *Quadric) Fit(p Points, i int32, near []kdtree.Neighbor, basis []float64) {
	q.points, q.origin, q.basis, q.unit = p, p.At(i), append(q.basis[:0], basis...), math.Sqrt(near[len(near)-1].Dist2)
	n, dim := q.Terms(), p.Dim
	q.coefficients, q.height = zeros(q.coefficients, n*dim), zeros(q.height, dim)
	var normal [mostTerms][mostTerms]float64
	for a := range n {
		normal[a][a] = 1e-9 // points along a line leave some terms free
	}
	normal[0][0]++
	for _, j := range near {
		terms := q.split(j.Index)
		for a := range n {
			for b := range n {
				normal[a][b] += terms[a] * terms[b]
			}
			for k, h := range q.height {
				q.coefficients[a*dim+k] += terms[a] * h
			}
		}
	}
	// Gauss-Jordan elimination needs no pivoting on a positive definite matrix.
	for a := range n {
		for b := range n {
			factor := normal[b][a] / normal[a][a]
			if b == a {
				continue
			}
			for c := a; c < n; c++ {
				normal[b][c] -= factor * normal[a][c]
			}
			for k := range dim {
				q.coefficients[b*dim+k] -= factor * q.coefficients[a*dim+k]
			}
		}
	}
	for k := range q.coefficients {
		q.coefficients[k] /= normal[k/dim][k/dim]
	}
}

// Residual is the vector from the fit to point j. It is valid until the next call.
func (q *Quadric) Residual(j int32) []float64 {
	terms := q.split(j)
	for a := range q.Terms() {
		for k := range q.height {
			q.height[k] -= terms[a] * q.coefficients[a*len(q.height)+k]
		}
	}
	return q.height
}

// Miss2 is the squared length of Residual.
func (q *Quadric) Miss2(j int32) float64 {
	r := q.Residual(j)
	return Dot(r, r)
}
