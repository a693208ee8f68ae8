package elliptic

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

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

// solve leaves the solution for x in t.u. detail, unless it is nil, is added to θ.
func (t *solver) solve(x, detail []float64) error {
	if t.direct == nil {
		t.direct = t.NewDirect()
	}
	if detail == nil && slices.Equal(x, t.solved) { // a line search is followed by the derivatives at its last point
		return nil
	}
	t.solved = t.solved[:0]
	dense.MulVec(t.theta, t.Basis, x[:t.Basis.Cols])
	if dense.Axpy(1, t.Mean, t.theta); detail != nil {
		dense.Axpy(1, detail, t.theta)
	}
	source, dirichlet := t.unknown.inputs(t.Basis.Cols)
	if source > 0 {
		t.direct.source = x[source]
	}
	if t.direct.Solve(t.u, t.theta) != nil {
		return forward.ErrNoSolution
	}
	if dirichlet > 0 {
		floats.AddConst(x[dirichlet], t.u)
	}
	if detail == nil {
		t.solved = append(t.solved, x...)
	}
	return nil
}

func (t *solver) Predict(_ context.Context, x, out []float64) error {
	err := t.solve(x, nil)
	if err == nil {
		t.probe.MulVec(out, t.u)
	}
	return err
}

// Pull takes one adjoint solve.
func (t *solver) Pull(_ context.Context, w, grad []float64) error {
	t.probe.MulVecTrans(t.theta, w)
	source, dirichlet := t.unknown.inputs(t.Basis.Cols)
	if dirichlet > 0 {
		grad[dirichlet] = sum(t.theta)
	}
	if slope := t.direct.Adjoint(t.theta, t.direct.work); source > 0 {
		grad[source] = slope
	}
	dense.MulVecTrans(grad[:t.Basis.Cols], t.Basis, t.theta)
	return nil
}

// Jacobian takes one solve for each input.
func (t *solver) Jacobian(_ context.Context, out dense.Matrix) error {
	n, d := t.Nodes(), t.Basis.Cols
	buffer := make([]float64, n*min(d, tangentBlock))
	for from := 0; from < d; from += tangentBlock {
		k := min(tangentBlock, d-from)
		du := dense.View(buffer[:n*k], k)
		t.direct.Tangent(du, t.Basis.Slice(0, n, from, from+k))
		t.probe.Mul(out.Slice(0, out.Rows, from, from+k), du)
	}
	source, dirichlet := t.unknown.inputs(d)
	if du := dense.Column(buffer[:n]); source > 0 {
		t.direct.bySource(du)
		t.probe.Mul(out.Slice(0, out.Rows, source, source+1), du)
	}
	if dirichlet > 0 {
		t.probe.Mul(out.Slice(0, out.Rows, dirichlet, dirichlet+1), dense.Column(slices.Repeat([]float64{1}, n)))
	}
	return nil
}

// solutions calls visit with the solution for each input, in turn. u lasts until visit returns.
func (t *solver) solutions(in forward.Inputs, visit func(k int, u []float64)) error {
	for k := range in.X.Rows {
		if err := t.solveInput(in, k); err != nil {
			return err
		}
		visit(k, t.u)
	}
	return nil
}

func (t *solver) solveInput(in forward.Inputs, k int) error {
	if in.Detail.Rows == 0 {
		return t.solve(in.X.Row(k), nil)
	}
	return t.solve(in.X.Row(k), in.Detail.Slice(0, in.Detail.Rows, k, k+1).Transposed().Data)
}

// response is the linearisation at a solver's last input.
type response struct{ *solver }

func (r response) Apply(out, fields dense.Matrix) {
	du := dense.New(fields.Rows, fields.Cols)
	r.direct.Tangent(du, fields)
	r.probe.Mul(out, du)
}

func (r response) Pull(fields, w dense.Matrix) {
	w = w.Transposed()
	grads, flux := dense.New(fields.Cols, fields.Rows), make([]float64, len(r.direct.work))
	for j := range grads.Rows {
		r.probe.MulVecTrans(grads.Row(j), w.Row(j))
		r.direct.Adjoint(grads.Row(j), flux)
	}
	fields.Copy(grads.Transposed())
}
