package posterior

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/likelihood"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
)

// surrogate corrects a coarse map's residuals so that they have the exact ones' value and Jacobian at the mode.
// With e the change in the coarse residuals since the mode, δ that in z, and J, Jc the two Jacobians there,
//
//	residual = exact residual at the mode + e + (J - Jc) η,  η = (JcᵀJc + I)⁻¹ (Jcᵀe + δ).
//
// η is δ to first order. But along a curved ridge, where δ is large in directions that the data pin down, η stays
// as small as e does, and so does the error of the correction. Goroutines share a surrogate.
type surrogate struct {
	coarse forward.Map
	mode   []float64

	mu     sync.Mutex
	fitted bool // on first use, since only hmc needs it
	fit    *correction
}

type correction struct {
	fine, coarse   []float64    // the residuals at the mode
	jacobian, gain dense.Matrix // Jc, and (J - Jc)(JcᵀJc + I)⁻¹
}

// correction returns nil if there is none, or if an outage is in the way, which t then holds.
func (s *surrogate) correction(t *target) *correction {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.fitted {
		fine, coarse := t.newTarget(t.ctx, t.Forward), t.newTarget(t.ctx, s.coarse)
		s.fit = correct(fine, coarse, s.mode)
		s.fitted = !t.failed(fine.outage) && !t.failed(coarse.outage)
	}
	return s.fit
}

func correct(fine, coarse *target, mode []float64) *correction {
	exact, difference := fine.linearise(mode)
	rough, jacobian := coarse.linearise(mode)
	if math.IsNaN(exact + rough) {
		return nil
	}
	d, c := len(mode), &correction{fine: fine.residual, coarse: coarse.residual, jacobian: jacobian}
	dense.Axpy(-1, c.jacobian.Data, difference.Data)
	precision := dense.New(d, d)
	dense.MulTransA(precision, c.jacobian, c.jacobian)
	for k := range d {
		precision.Row(k)[k]++
	}
	var factor mat.Cholesky
	var inverse mat.SymDense
	if !factor.Factorize(mat.NewSymDense(d, precision.Data)) || factor.InverseTo(&inverse) != nil {
		return nil
	}
	mat.NewDense(d, d, precision.Data).Copy(&inverse)
	c.gain = dense.New(difference.Rows, d)
	dense.Mul(c.gain, difference, precision)
	return c
}

// gradient returns, for t's goroutine, the function that gives the corrected misfit and sets its gradient.
func (s *surrogate) gradient(t *target) func(z, grad []float64) float64 {
	coarse, residual, work := t.newTarget(t.ctx, s.coarse), make([]float64, len(t.residual)), make([]float64, t.Dim())
	evaluate := func(z, grad []float64) float64 {
		c := s.correction(t)
		if c == nil || math.IsNaN(coarse.Misfit(z)) {
			return math.NaN()
		}
		e := coarse.residual
		dense.Axpy(-1, c.coarse, e)
		dense.MulVecTrans(work, c.jacobian, e)
		dense.Axpy(1, z, work)
		dense.Axpy(-1, s.mode, work)
		dense.MulVec(residual, c.gain, work)
		dense.Axpy(1, e, residual)
		dense.Axpy(1, c.fine, residual)

		dense.MulVecTrans(work, c.gain, residual)
		dense.MulVec(e, c.jacobian, work)
		dense.Axpy(1, residual, e)
		if !coarse.pull(grad, e) {
			return math.NaN()
		}
		dense.Axpy(1, work, grad)
		return likelihood.Of(residual)
	}
	return func(z, grad []float64) float64 {
		misfit := evaluate(z, grad)
		t.failed(coarse.outage)
		coarse.outage = nil
		return misfit
	}
}
