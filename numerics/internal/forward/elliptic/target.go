package elliptic

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/observe"
)

// tangentBlock is how many columns of the Jacobian are solved for at once.
const tangentBlock = 32

// Likelihood is the misfit of the solution for θ = Mean + Basis z. Rows are in slot order.
type Likelihood struct {
	*Structure
	Mean     []float64
	Basis    dense.Matrix
	Readings *observe.Map
}

// Target evaluates a Likelihood on one goroutine, by direct solves.
type Target struct {
	*Likelihood
	direct         *Direct   // made on first use, since a batch target may never need its memory
	solved         []float64 // the z of u and of the factor, or empty
	theta, u       []float64
	residual, work []float64
}

// NewTarget returns a target with its own working memory.
func (l *Likelihood) NewTarget() *Target {
	n, m := l.Nodes(), l.Readings.Len()
	return &Target{
		Likelihood: l, theta: make([]float64, n), u: make([]float64, n), residual: make([]float64, m), work: make([]float64, m),
	}
}

// Dim returns the number of coefficients.
func (t *Target) Dim() int { return t.Basis.Cols }

// solve leaves the solution for z in t.u.
func (t *Target) solve(z []float64) error {
	if t.direct == nil {
		t.direct = t.NewDirect()
	}
	if slices.Equal(z, t.solved) { // a line search is followed by the derivatives at its last point
		return nil
	}
	t.solved = t.solved[:0]
	dense.MulVec(t.theta, t.Basis, z)
	dense.Axpy(1, t.Mean, t.theta)
	if err := t.direct.Solve(t.u, t.theta); err != nil {
		return err
	}
	t.solved = append(t.solved, z...)
	return nil
}

// Misfit returns Φ(z), or NaN if the solve fails.
func (t *Target) Misfit(z []float64) float64 {
	if t.solve(z) != nil {
		return math.NaN()
	}
	t.Readings.Residual(t.residual, t.u, t.work)
	return dense.Dot(t.residual, t.residual) / 2
}

// Gradient returns Φ(z) and sets its gradient, by one adjoint solve.
func (t *Target) Gradient(z, grad []float64) float64 {
	misfit := t.Misfit(z)
	if !math.IsNaN(misfit) {
		t.pullBack(grad, t.residual)
	}
	return misfit
}

// pullBack sets grad = Jᵀ w, where J is the residuals' Jacobian at the last solve.
func (t *Target) pullBack(grad, w []float64) {
	t.Readings.Adjoint(t.theta, w, t.work)
	t.direct.Adjoint(t.theta)
	dense.MulVecTrans(grad, t.Basis, t.theta)
}

// GaussNewton returns Φ(z) and sets its gradient and JᵀJ.
func (t *Target) GaussNewton(z, grad, hess []float64) float64 {
	misfit := t.Misfit(z)
	if !math.IsNaN(misfit) {
		d, jacobian := t.Dim(), t.jacobian()
		dense.MulVecTrans(grad, jacobian, t.residual)
		dense.MulTransA(dense.Matrix{Rows: d, Cols: d, Stride: d, Data: hess}, jacobian, jacobian)
	}
	return misfit
}

// jacobian returns J at the last solve, by one more solve for each coefficient.
func (t *Target) jacobian() dense.Matrix {
	n, d := t.Nodes(), t.Dim()
	jacobian, buffer := dense.New(t.Readings.Len(), d), make([]float64, n*min(d, tangentBlock))
	for from := 0; from < d; from += tangentBlock {
		k := min(tangentBlock, d-from)
		du := dense.Matrix{Rows: n, Cols: k, Stride: k, Data: buffer[:n*k]}
		t.direct.Tangent(du, t.Basis.Slice(0, n, from, from+k))
		t.Readings.Apply(jacobian.Slice(0, jacobian.Rows, from, from+k), du)
	}
	return jacobian
}
