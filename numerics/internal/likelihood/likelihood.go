// Package likelihood turns predicted readings into the misfit Φ, their negative log likelihood. It knows nothing of
// priors or equations.
package likelihood

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/lanes"
)

// Gaussian is Φ = |residual|²/2 with residual = W (predicted - Data). Predictions and Data are in units of each
// reading's standard deviation.
type Gaussian struct {
	Data     []float64
	Whitener dense.Matrix // W, the inverse Cholesky factor of the noise's correlations; empty if it has none
}

// New returns the likelihood of readings with the given noise. The covariance may be nil.
func New(values, sd, covariance []float64) (*Gaussian, error) {
	o := &Gaussian{Data: floats.DivTo(make([]float64, len(values)), values, sd)}
	if covariance == nil {
		return o, nil
	}
	const key = "observations.covariance"
	m := len(values)
	upper := make([]float64, m*m)
	for i := range m {
		for j := i; j < m; j++ {
			a, b := covariance[i*m+j], covariance[j*m+i]
			if !(math.Abs(a-b) <= 1e-6*sd[i]*sd[j]) {
				return nil, fault.Rowf(key, i, "the matrix is not symmetric: column %d has %g, but its mirror has %g", j, a, b)
			}
			upper[i*m+j] = (a + b) / 2 / sd[i] / sd[j]
		}
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: m, Stride: m, Data: upper})
	for i := 0; ok && i < m; i++ {
		ok = upper[i*m+i] > 1e-7 // else only rounding parts this reading from a combination of the others
	}
	if !ok || !lapack64.Trtri(factor) {
		return nil, fault.Keyf(key, "the matrix is not positive definite: add each reading's own noise variance to the diagonal")
	}
	for i := range m {
		for j := range i {
			upper[i*m+j], upper[j*m+i] = upper[j*m+i], 0
		}
	}
	o.Whitener = dense.View(upper, m)
	return o, nil
}

// Validate checks a decoded likelihood against the number of readings.
func (o *Gaussian) Validate(m int) error {
	if len(o.Data) != m || o.correlated() && len(o.Whitener.Data) != m*m || !pack.Finite(o.Data) || !pack.Finite(o.Whitener.Data) {
		return errors.New("likelihood: the readings are inconsistent")
	}
	return nil
}

func (o *Gaussian) correlated() bool { return len(o.Whitener.Data) > 0 }

// Observed returns Data.
func (o *Gaussian) Observed() []float64 { return o.Data }

// Of returns the misfit of a residual.
func Of(residual []float64) float64 { return dense.Dot(residual, residual) / 2 }

// Misfit returns Φ, and replaces predicted by the residual. work is as long as predicted.
func (o *Gaussian) Misfit(predicted, work []float64) float64 {
	if dense.Axpy(-1, o.Data, predicted); o.correlated() {
		copy(work, predicted)
		dense.MulVec(predicted, o.Whitener, work)
	}
	return Of(predicted)
}

// Misfits returns Φ in each lane, from predicted - Data. squares, unless nil, holds their sums of squares.
func (o *Gaussian) Misfits(differences, work []lanes.Double, squares *lanes.Double) (sum lanes.Double) {
	if o.correlated() {
		dense.Mul(lanes.Matrix(work), o.Whitener, lanes.Matrix(differences))
		differences, squares = work, nil
	}
	if squares != nil {
		sum, differences = *squares, nil
	}
	for i := range differences {
		for l, e := range &differences[i] {
			sum[l] += e * e
		}
	}
	for l := range sum {
		sum[l] /= 2
	}
	return sum
}

// Whiten returns W a, which may be a itself.
func (o *Gaussian) Whiten(a dense.Matrix) dense.Matrix {
	if !o.correlated() {
		return a
	}
	out := dense.New(a.Rows, a.Cols)
	dense.Mul(out, o.Whitener, a)
	return out
}

// WhitenTrans returns Wᵀ v, in work or as v itself. Of a residual, that is Φ's gradient in the predictions.
func (o *Gaussian) WhitenTrans(v, work []float64) []float64 {
	if !o.correlated() {
		return v
	}
	dense.MulVecTrans(work, o.Whitener, v)
	return work
}
