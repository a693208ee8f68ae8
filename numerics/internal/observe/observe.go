// Package observe maps a field on the nodes to whitened residuals, so that the misfit is Φ = |residual|²/2.
package observe

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

// Map gives residual = Decorrelate (Probe u - Data). The rows of Probe and Data are divided by each reading's
// standard deviation.
type Map struct {
	Probe       *sparse.CSR
	Data        pack.Floats
	Decorrelate pack.Floats // the inverse Cholesky factor of the noise's correlations; empty if it has none
}

// New returns the map for readings of the given interpolation rows, which it takes over. The covariance may be nil.
func New(probe *sparse.CSR, values, sd, covariance []float64) (*Map, error) {
	o := &Map{Probe: probe, Data: slices.Clone(values)}
	for i := range o.Data {
		_, weights := probe.Row(i)
		dense.Scale(1/sd[i], weights)
		o.Data[i] /= sd[i]
	}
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
	o.Decorrelate = upper
	return o, nil
}

// Len returns the number of readings.
func (o *Map) Len() int { return len(o.Data) }

// Correlated reports whether the noise has a full covariance.
func (o *Map) Correlated() bool { return len(o.Decorrelate) > 0 }

// Whitener returns Decorrelate as a matrix.
func (o *Map) Whitener() dense.Matrix {
	return dense.Matrix{Rows: o.Len(), Cols: o.Len(), Stride: o.Len(), Data: o.Decorrelate}
}

// Validate checks a decoded map against the number of nodes.
func (o *Map) Validate(nodes int) error {
	if o == nil || o.Probe.Validate() != nil || o.Probe.Rows != o.Len() || o.Probe.Cols != nodes || o.Len() == 0 ||
		o.Correlated() && len(o.Decorrelate) != o.Len()*o.Len() || !pack.Finite(o.Data) || !pack.Finite(o.Decorrelate) {
		return errors.New("observe: the map is inconsistent")
	}
	return nil
}

// Residual sets out from u. work is as long as out.
func (o *Map) Residual(out, u, work []float64) {
	o.Probe.MulVec(out, u)
	dense.Axpy(-1, o.Data, out)
	if o.Correlated() {
		copy(work, out)
		dense.MulVec(out, o.Whitener(), work)
	}
}

// Adjoint sets grad to the transposed Jacobian of Residual times residual. work is as long as residual.
func (o *Map) Adjoint(grad, residual, work []float64) {
	if o.Correlated() {
		dense.MulVecTrans(work, o.Whitener(), residual)
		residual = work
	}
	clear(grad)
	for i, value := range residual {
		cols, vals := o.Probe.Row(i)
		for k, j := range cols {
			grad[j] += vals[k] * value
		}
	}
}

// Apply sets each column of out to the Jacobian of Residual times that column of u.
func (o *Map) Apply(out, u dense.Matrix) {
	probed := out
	if o.Correlated() {
		probed = dense.New(out.Rows, out.Cols)
	}
	for i := range o.Len() {
		row := probed.Row(i)
		clear(row)
		cols, vals := o.Probe.Row(i)
		for k, j := range cols {
			dense.Axpy(vals[k], u.Row(int(j)), row)
		}
	}
	if o.Correlated() {
		dense.Mul(out, o.Whitener(), probed)
	}
}
