package mcmc

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/graphpcn/graphpcn/internal/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/dense"
)

// gaussian is the reference measure that proposals preserve: z = Mean + Σ x_k Scale_k Axes_k with x standard
// normal. Its zero value is the prior, z = x. Chains move in x, and accept by the remainder
// Ψ = Φ(z) + |z|²/2 - |x|²/2, the posterior's negative log density against the reference.
type gaussian struct {
	Mean, Scale pack.Floats
	Axes        pack.Floats // orthonormal rows
}

// laplace returns N(mean, precision⁻¹), for a precision of the form I + JᵀJ.
func laplace(mean, precision []float64) (gaussian, error) {
	d := len(mean)
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(d, precision), true) {
		return gaussian{}, errors.New("mcmc: the Hessian at the mode has no eigendecomposition")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	g := gaussian{Mean: mean, Scale: eigen.Values(nil), Axes: mat.DenseCopyOf(vectors.T()).RawMatrix().Data}
	for k, value := range g.Scale {
		g.Scale[k] = 1 / math.Sqrt(max(value, 1))
	}
	return g, nil
}

func (g *gaussian) isPrior() bool { return len(g.Mean) == 0 }

func (g *gaussian) valid(d int) bool {
	return g.isPrior() || len(g.Mean) == d && len(g.Scale) == d && len(g.Axes) == d*d &&
		pack.Finite(g.Mean) && pack.Finite(g.Scale) && pack.Finite(g.Axes)
}

func square(d int, data []float64) dense.Matrix {
	return dense.Matrix{Rows: d, Cols: d, Stride: d, Data: data}
}

// coefficients sets z from x.
func (g *gaussian) coefficients(z, x, work []float64) {
	if g.isPrior() {
		copy(z, x)
		return
	}
	for k, s := range g.Scale {
		work[k] = s * x[k]
	}
	dense.MulVecTrans(z, square(len(z), g.Axes), work)
	dense.Axpy(1, g.Mean, z)
}

// whiten returns the x of z.
func (g *gaussian) whiten(z []float64) []float64 {
	x, offset := make([]float64, len(z)), append([]float64(nil), z...)
	if g.isPrior() {
		return offset
	}
	dense.Axpy(-1, g.Mean, offset)
	dense.MulVec(x, square(len(z), g.Axes), offset)
	for k, s := range g.Scale {
		x[k] /= s
	}
	return x
}

// pullBack turns a gradient in z into one in x.
func (g *gaussian) pullBack(gx, gz []float64) {
	dense.MulVec(gx, square(len(gz), g.Axes), gz)
	for k, s := range g.Scale {
		gx[k] *= s
	}
}

// remainder returns Ψ.
func remainder(misfit float64, z, x []float64) float64 {
	return misfit + (dense.Dot(z, z)-dense.Dot(x, x))/2
}
