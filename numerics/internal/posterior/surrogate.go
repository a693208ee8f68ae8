package posterior

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/graphpcn/graphpcn/numerics/internal/forward"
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
	mode, scales   []float64    // in the units of the residuals' argument
	jacobian, gain dense.Matrix // Jc, and (J - Jc)(JcᵀJc + I)⁻¹
}

// correction returns nil if there is none, or if an outage is in the way, which t then holds.
func (s *surrogate) correction(t *target, centre *conditional) *correction {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.fitted {
		fine, coarse := t.newTarget(t.ctx, t.Forward), t.newTarget(t.ctx, s.coarse)
		s.fit = correct(fine, coarse, s.mode, centre)
		s.fitted = !t.failed(fine.outage) && !t.failed(coarse.outage)
	}
	return s.fit
}

// correct fits the correction. Under a hierarchy the residuals are reduced ones of v, and the products in η are those of
// the whitened residuals of z at the centre.
func correct(fine, coarse *target, mode []float64, centre *conditional) *correction {
	d := len(mode)
	c := &correction{fine: fine.residual, coarse: coarse.residual, mode: slices.Clone(mode), scales: slices.Repeat([]float64{1}, d)}
	if centre != nil {
		c.scales = centre.scales
	}
	floats.Mul(c.mode, c.scales)
	exact, difference := fine.linearise(c.mode)
	rough, whitened := coarse.linearise(c.mode)
	if math.IsNaN(exact + rough) {
		return nil
	}
	dense.Axpy(-1, whitened.Data, difference.Data)
	if c.jacobian = whitened; centre != nil {
		whitened = centre.whitenColumns(whitened)
		columns := whitened.Transposed()
		for k := range d {
			centre.noise.WhitenTrans(columns.Row(k))
		}
		c.jacobian = columns.Transposed()
		for i := range difference.Rows {
			floats.Mul(difference.Row(i), c.scales)
		}
	}
	precision := dense.New(d, d)
	dense.MulTransA(precision, whitened, whitened)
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

// residuals returns the corrected residuals for t's goroutine. centre is nil without a hierarchy.
func (s *surrogate) residuals(t *target, centre *conditional) residuals {
	coarse, residual, work := t.newTarget(t.ctx, s.coarse), make([]float64, len(t.residual)), make([]float64, t.Dim())
	var c *correction
	passed := func(ok bool) bool {
		t.failed(coarse.outage)
		coarse.outage = nil
		return ok
	}
	at := func(z []float64) []float64 {
		if c = s.correction(t, centre); !passed(c != nil && !math.IsNaN(coarse.Misfit(z))) {
			return nil
		}
		e := coarse.residual
		dense.Axpy(-1, c.coarse, e)
		dense.MulVecTrans(work, c.jacobian, e)
		for k, scale := range c.scales {
			work[k] = work[k] + z[k]/scale - c.mode[k]/scale
		}
		dense.MulVec(residual, c.gain, work)
		dense.Axpy(1, e, residual)
		dense.Axpy(1, c.fine, residual)
		return residual
	}
	pull := func(grad, w []float64) bool {
		e := coarse.residual
		dense.MulVecTrans(work, c.gain, w)
		dense.MulVec(e, c.jacobian, work)
		dense.Axpy(1, w, e)
		ok := passed(coarse.pull(grad, e))
		floats.Div(work, c.scales)
		dense.Axpy(1, work, grad)
		return ok
	}
	return residuals{at, pull}
}
