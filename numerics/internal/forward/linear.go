package forward

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
)

// Linear predicts Offset + Design (Scale ∘ x). It is its own Solver.
type Linear struct {
	Offset, Scale []float64
	Design        dense.Matrix
}

func (l Linear) Predict(_ context.Context, x, out []float64) error {
	dense.MulVec(out, l.Design, floats.MulTo(make([]float64, len(x)), l.Scale, x))
	dense.Axpy(1, l.Offset, out)
	return nil
}

func (l Linear) Pull(_ context.Context, w, grad []float64) error {
	dense.MulVecTrans(grad, l.Design, w)
	floats.Mul(grad, l.Scale)
	return nil
}

func (l Linear) Jacobian(_ context.Context, out dense.Matrix) error {
	for i := range out.Rows {
		floats.MulTo(out.Row(i), l.Design.Row(i), l.Scale)
	}
	return nil
}
