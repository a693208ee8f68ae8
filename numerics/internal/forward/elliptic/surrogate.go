package elliptic

import (
	"errors"
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/observe"
)

// Coarse is the same problem on far fewer nodes.
type Coarse struct {
	System *System
	Seeds  pack.Ints   // for each of its slots, the fine slot that gives θ
	Probe  *sparse.CSR // stands in for the readings' own
}

// Validate checks a decoded coarse problem, which may be nil, against the fine one's size.
func (c *Coarse) Validate(nodes, readings int) error {
	if c != nil && (c.System.Validate(len(c.Seeds)) != nil || !c.Seeds.Within(nodes) || c.Probe.Validate() != nil ||
		c.Probe.Rows != readings || c.Probe.Cols != len(c.Seeds)) {
		return errors.New("elliptic: the coarse system is inconsistent")
	}
	return nil
}

// Surrogate corrects a coarse problem's residuals so that they have the fine one's value and Jacobian at the mode.
// With e the change in the coarse residuals since the mode, δ that in z, and J, Jc the two Jacobians there,
//
//	residual = fine residual at the mode + e + (J - Jc) η,  η = (JcᵀJc + I)⁻¹ (Jcᵀe + δ).
//
// η is δ to first order. But along a curved ridge, where δ is large in directions that the data pin down, η stays
// as small as e does, and so does the error of the correction. Threads share a Surrogate.
type Surrogate struct {
	coarse *Likelihood
	mode   []float64
	fit    func() *correction // nil if there is none; worked out on first use, since only hmc needs it
}

type correction struct {
	fine, coarse   []float64    // the residuals at the mode
	jacobian, gain dense.Matrix // Jc, and (J - Jc)(JcᵀJc + I)⁻¹
}

// NewSurrogate ties a coarse problem to the likelihood at its mode.
func (l *Likelihood) NewSurrogate(c *Coarse, mode []float64) *Surrogate {
	coarse := &Likelihood{
		Structure: c.System.Analyze(), Mean: gather(l.Mean, c.Seeds), Basis: dense.New(len(c.Seeds), l.Basis.Cols),
		Readings: &observe.Map{Probe: c.Probe, Data: l.Readings.Data, Decorrelate: l.Readings.Decorrelate},
	}
	for slot, seed := range c.Seeds {
		copy(coarse.Basis.Row(slot), l.Basis.Row(int(seed)))
	}
	fit := func() *correction { return correct(l.NewTarget(), coarse.NewTarget(), mode) }
	return &Surrogate{coarse: coarse, mode: mode, fit: sync.OnceValue(fit)}
}

func correct(fine, coarse *Target, mode []float64) *correction {
	if math.IsNaN(fine.Misfit(mode) + coarse.Misfit(mode)) {
		return nil
	}
	c := &correction{fine: fine.residual, coarse: coarse.residual, jacobian: coarse.jacobian()}
	d, difference := len(mode), fine.jacobian()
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

// SurrogateSolver evaluates a Surrogate on one goroutine.
type SurrogateSolver struct {
	surrogate *Surrogate
	coarse    *Target
	residual  []float64
	work      []float64
}

// NewSolver returns a solver with its own working memory.
func (m *Surrogate) NewSolver() *SurrogateSolver {
	return &SurrogateSolver{
		surrogate: m, coarse: m.coarse.NewTarget(), residual: make([]float64, m.coarse.Readings.Len()), work: make([]float64, len(m.mode)),
	}
}

// SurrogateGradient returns the misfit of the corrected coarse residuals, and sets its gradient.
func (g *SurrogateSolver) SurrogateGradient(z, grad []float64) float64 {
	c := g.surrogate.fit()
	if c == nil || math.IsNaN(g.coarse.Misfit(z)) {
		return math.NaN()
	}
	e := g.coarse.residual
	dense.Axpy(-1, c.coarse, e)
	dense.MulVecTrans(g.work, c.jacobian, e)
	dense.Axpy(1, z, g.work)
	dense.Axpy(-1, g.surrogate.mode, g.work)
	dense.MulVec(g.residual, c.gain, g.work)
	dense.Axpy(1, e, g.residual)
	dense.Axpy(1, c.fine, g.residual)

	dense.MulVecTrans(g.work, c.gain, g.residual)
	dense.MulVec(e, c.jacobian, g.work)
	dense.Axpy(1, g.residual, e)
	g.coarse.pullBack(grad, e)
	dense.Axpy(1, g.work, grad)
	return dense.Dot(g.residual, g.residual) / 2
}
