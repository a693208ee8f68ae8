package forward

import (
	"context"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
)

// Linear predicts Offset + Design w, which is linear in θ's coefficients. Column j has the weight
//
//	wⱼ = Scaleⱼ x[Sourceⱼ] exp(-Rateⱼ x[Inputs]),
//
// where a Source of -1 stands for the number 1. The map's unknown number x[Inputs] exists only if Rate is not nil.
// A Linear is its own Solver.
type Linear struct {
	Offset      []float64
	Design      dense.Matrix
	Scale, Rate []float64
	Source      []int32
	Inputs      int // θ's coefficients

	// Smoothing is to a mode of θ with eigenvalue 1 that lies outside the expansion what Rate is to a column.
	Smoothing float64

	at []float64
}

// Factor returns wⱼ without its x[Sourceⱼ].
func (l *Linear) Factor(j int, x []float64) float64 {
	if l.Rate == nil {
		return l.Scale[j]
	} else if decay := l.Rate[j] * x[l.Inputs]; decay < 100 { // further on, a square would be subnormal, and slow
		return l.Scale[j] * math.Exp(-decay)
	}
	return 0
}

// Weights returns w.
func (l *Linear) Weights(x []float64) []float64 {
	w := make([]float64, len(l.Source))
	for j, source := range l.Source {
		if w[j] = l.Factor(j, x); source >= 0 {
			w[j] *= x[source]
		}
	}
	return w
}

func (l *Linear) Predict(_ context.Context, x, out []float64) error {
	l.at = append(l.at[:0], x...)
	dense.MulVec(out, l.Design, l.Weights(x))
	dense.Axpy(1, l.Offset, out)
	return nil
}

// slopes returns the Jacobian of w.
func (l *Linear) slopes() dense.Matrix {
	slopes := dense.New(len(l.Source), len(l.at))
	for j, w := range l.Weights(l.at) {
		if l.Source[j] >= 0 {
			slopes.Row(j)[l.Source[j]] = l.Factor(j, l.at)
		}
		if l.Rate != nil {
			slopes.Row(j)[l.Inputs] = -l.Rate[j] * w
		}
	}
	return slopes
}

func (l *Linear) Pull(_ context.Context, w, grad []float64) error {
	columns := make([]float64, l.Design.Cols)
	dense.MulVecTrans(columns, l.Design, w)
	dense.MulVecTrans(grad, l.slopes(), columns)
	return nil
}

func (l *Linear) Jacobian(_ context.Context, out dense.Matrix) error {
	dense.Mul(out, l.Design, l.slopes())
	return nil
}

// Valid reports whether decoded weights fit one another, and an input of the given length.
func (l *Linear) Valid(inputs int) bool {
	return len(l.Source) == len(l.Scale) && (l.Rate == nil || len(l.Rate) == len(l.Scale) && l.Inputs < inputs) && l.Inputs <= inputs &&
		!slices.ContainsFunc(l.Source, func(source int32) bool { return source < -1 || int(source) >= l.Inputs }) &&
		pack.Finite(slices.Concat(l.Scale, l.Rate, []float64{l.Smoothing}))
}
