// Package heat holds the likelihood of heat inversion. Each column of the prior's basis only decays, so the misfit
// is a quadratic in the coefficients, and a step of a chain costs nothing in the number of points.
package heat

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/observe"
)

// Quadratic is Φ(z) = Value + Slope·δ + δᵀ Gram δ/2 with δ = z - Centre. The centre is the posterior mean, so that
// no large terms cancel where chains go.
type Quadratic struct {
	Value               float64
	Centre, Slope, Gram pack.Floats
}

// New returns the misfit of u = mean + basis (decay ∘ z).
func New(readings *observe.Map, mean []float64, basis dense.Matrix, decay []float64) (*Quadratic, error) {
	m, d := readings.Len(), basis.Cols
	design := dense.New(m, d)
	readings.Apply(design, basis)
	for i := range m {
		row := design.Row(i)
		for k, factor := range decay {
			row[k] *= factor
		}
	}
	q := &Quadratic{Centre: make(pack.Floats, d), Slope: make(pack.Floats, d), Gram: make(pack.Floats, d*d)}
	dense.MulTransA(q.gram(), design, design)
	residual, change := make([]float64, m), make([]float64, m)
	readings.Residual(residual, mean, change)
	dense.MulVecTrans(q.Slope, design, residual)

	// The expansion is exact about any centre, so a ridge against rounding does no harm.
	precision := slices.Clone(q.Gram)
	for k := range d {
		precision[k*d+k] += 1 + 1e-12*precision[k*d+k]
	}
	var factor mat.Cholesky
	if !pack.Finite(precision) || !pack.Finite(q.Slope) || !factor.Factorize(mat.NewSymDense(d, precision)) {
		return nil, fault.Keyf("observations", "the misfit overflows: check that the noise level and the prior's sd are in the readings' units")
	}
	_ = factor.SolveVecTo(mat.NewVecDense(d, q.Centre), mat.NewVecDense(d, q.Slope)) // it only warns of the condition
	dense.Scale(-1, q.Centre)
	dense.MulVec(change, design, q.Centre)
	dense.Axpy(1, change, residual)
	dense.MulVecTrans(q.Slope, design, residual)
	q.Value = dense.Dot(residual, residual) / 2
	return q, nil
}

func (q *Quadratic) gram() dense.Matrix {
	d := len(q.Centre)
	return dense.Matrix{Rows: d, Cols: d, Stride: d, Data: q.Gram}
}

// Validate checks a decoded quadratic against the number of coefficients.
func (q *Quadratic) Validate(d int) error {
	if q == nil || len(q.Centre) != d || len(q.Slope) != d || len(q.Gram) != d*d ||
		!pack.Finite(q.Centre) || !pack.Finite(q.Slope) || !pack.Finite(q.Gram) || !pack.Finite([]float64{q.Value}) {
		return errors.New("heat: the likelihood is inconsistent")
	}
	return nil
}

// Target evaluates a Quadratic on one goroutine.
type Target struct {
	q             *Quadratic
	offset, slope []float64
}

// NewTarget returns a target with its own working memory.
func (q *Quadratic) NewTarget() *Target {
	return &Target{q: q, offset: make([]float64, len(q.Centre)), slope: make([]float64, len(q.Centre))}
}

// Dim returns the number of coefficients.
func (t *Target) Dim() int { return len(t.offset) }

// Misfit returns Φ(z).
func (t *Target) Misfit(z []float64) float64 { return t.Gradient(z, t.slope) }

// Gradient returns Φ(z) and sets its gradient.
func (t *Target) Gradient(z, grad []float64) float64 {
	copy(t.offset, z)
	dense.Axpy(-1, t.q.Centre, t.offset)
	dense.MulVec(grad, t.q.gram(), t.offset)
	misfit := t.q.Value + dense.Dot(t.q.Slope, t.offset) + dense.Dot(grad, t.offset)/2
	dense.Axpy(1, t.q.Slope, grad)
	return misfit
}

// GaussNewton is Gradient with the Hessian.
func (t *Target) GaussNewton(z, grad, hess []float64) float64 {
	copy(hess, t.q.Gram)
	return t.Gradient(z, grad)
}
