package elliptic

import (
	"context"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
)

// tangentBlock is how many columns of the Jacobian are solved for at once.
const tangentBlock = 32

// solver evaluates a Map on one goroutine, by direct solves.
type solver struct {
	*Map
	direct   *Direct   // made on first use, since a batch solver may never need its memory
	solved   []float64 // the input of u and of the factor, or empty
	theta, u []float64
}

func (m *Map) newSolver() *solver {
	return &solver{Map: m, theta: make([]float64, m.Nodes()), u: make([]float64, m.Nodes())}
}

// solve leaves the solution for x in t.u.
func (t *solver) solve(x []float64) error {
	if t.direct == nil {
		t.direct = t.NewDirect()
	}
	if slices.Equal(x, t.solved) { // a line search is followed by the derivatives at its last point
		return nil
	}
	t.solved = t.solved[:0]
	dense.MulVec(t.theta, t.Basis, x)
	dense.Axpy(1, t.Mean, t.theta)
	if t.direct.Solve(t.u, t.theta) != nil {
		return forward.ErrNoSolution
	}
	t.solved = append(t.solved, x...)
	return nil
}

func (t *solver) Predict(_ context.Context, x, out []float64) error {
	err := t.solve(x)
	if err == nil {
		t.probe.MulVec(out, t.u)
	}
	return err
}

// Pull takes one adjoint solve.
func (t *solver) Pull(_ context.Context, w, grad []float64) error {
	t.probe.MulVecTrans(t.theta, w)
	t.direct.Adjoint(t.theta)
	dense.MulVecTrans(grad, t.Basis, t.theta)
	return nil
}

// Jacobian takes one solve for each coefficient.
func (t *solver) Jacobian(_ context.Context, out dense.Matrix) error {
	n, d := t.Nodes(), t.Basis.Cols
	buffer := make([]float64, n*min(d, tangentBlock))
	for from := 0; from < d; from += tangentBlock {
		k := min(tangentBlock, d-from)
		du := dense.View(buffer[:n*k], k)
		t.direct.Tangent(du, t.Basis.Slice(0, n, from, from+k))
		t.probe.Mul(out.Slice(0, out.Rows, from, from+k), du)
	}
	return nil
}

// solutions calls visit with the solution for each input, in turn. u lasts until visit returns.
func (t *solver) solutions(x [][]float64, visit func(k int, u []float64)) error {
	for k := range x {
		if err := t.solve(x[k]); err != nil {
			return err
		}
		visit(k, t.u)
	}
	return nil
}
