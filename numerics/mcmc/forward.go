package mcmc

import (
	"errors"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
)

// Forward is a model of your own: Data = Predict(z) + noise, with z standard normal. Derivatives are taken by
// central differences, at 2 Dim predictions each; implement [Target] to supply exact ones.
type Forward struct {
	Dim int
	// Predict sets out, as long as Data, or puts NaN in it where it fails. Several goroutines call it at once.
	Predict func(z, out []float64)
	Data    []float64
	NoiseSD float64
}

// Target is the model's [Factory].
func (f Forward) Target([]float64) (Target, error) {
	if f.Dim < 1 || f.Predict == nil || len(f.Data) == 0 || !pack.Finite(f.Data) || !(f.NoiseSD > 0) {
		return nil, errors.New("mcmc: a Forward needs a positive Dim and NoiseSD, a Predict function and finite Data")
	}
	m := len(f.Data)
	return &differenced{
		f: f, z: make([]float64, f.Dim), r: make([]float64, m), behind: make([]float64, m),
		jacobian: dense.Matrix{Rows: f.Dim, Cols: m, Stride: m, Data: make([]float64, f.Dim*m)},
	}, nil
}

type differenced struct {
	f            Forward
	z, r, behind []float64
	jacobian     dense.Matrix // transposed: a row for each coefficient
}

func (t *differenced) Dim() int { return t.f.Dim }

func (t *differenced) residual(z, r []float64) {
	t.f.Predict(z, r)
	for i, y := range t.f.Data {
		r[i] = (r[i] - y) / t.f.NoiseSD
	}
}

func (t *differenced) Misfit(z []float64) float64 {
	t.residual(z, t.r)
	return dense.Dot(t.r, t.r) / 2
}

func (t *differenced) Gradient(z, grad []float64) float64 {
	copy(t.z, z)
	k := 0
	for row := range slices.Chunk(t.jacobian.Data, t.jacobian.Cols) {
		h := 1e-5 * max(1, math.Abs(z[k]))
		t.z[k] = z[k] + h
		t.residual(t.z, row)
		t.z[k] = z[k] - h
		t.residual(t.z, t.behind)
		t.z[k] = z[k]
		for i := range row {
			row[i] = (row[i] - t.behind[i]) / (2 * h)
		}
		k++
	}
	misfit := t.Misfit(z)
	dense.MulVec(grad, t.jacobian, t.r)
	return misfit
}

func (t *differenced) GaussNewton(z, grad, hess []float64) float64 {
	misfit := t.Gradient(z, grad)
	dense.MulTransB(dense.View(hess, len(z)), t.jacobian, t.jacobian)
	return misfit
}
