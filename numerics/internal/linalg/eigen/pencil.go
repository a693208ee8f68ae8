// Package eigen finds the lowest eigenpairs of a sparse Laplacian and applies its exponential. Both work with the
// inverse of a shifted matrix, whose cost does not grow with the stiffness of the problem. No result depends on the
// number of cores.
package eigen

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

var errIndefinite = errors.New("eigen: the matrix is not positive semi-definite")

// pencil is the problem a v = λ diag(mass) v in standard form: B = mass^(−1/2) a mass^(−1/2) / unit, in a
// fill-reducing order. The unit makes the median of B's diagonal 1.
type pencil struct {
	b        *sparse.CSR
	symbolic *sparse.Symbolic
	order    []int32
	root     []float64 // of the mass, in the new order
	unit     float64
	noise    float64 // an eigenvalue of B below this cannot be told from zero
}

func checkPencil(a *sparse.CSR, mass []float64) error {
	switch {
	case a.Rows != a.Cols || len(mass) != a.Rows || a.Rows == 0:
		return fmt.Errorf("eigen: a matrix of %d × %d with %d masses", a.Rows, a.Cols, len(mass))
	case !pack.Finite(a.Val) || !pack.Finite(mass):
		return errNotFinite
	case slices.Min(mass) <= 0:
		return errors.New("eigen: a mass is not positive")
	}
	return nil
}

func newPencil(a *sparse.CSR, mass []float64) *pencil {
	a = a.Symmetrized()
	p := &pencil{order: sparse.Order(a), root: make([]float64, a.Rows), unit: 1}
	p.b = a.Permute(p.order)
	p.symbolic = sparse.Analyze(p.b)
	var trace, total float64
	diagonal := make([]float64, 0, a.Rows)
	for i, old := range p.order {
		p.root[i] = math.Sqrt(mass[old])
		d := p.b.Val[p.b.Find(i, i)]
		if trace, total = trace+d, total+mass[old]; d > 0 {
			diagonal = append(diagonal, d/mass[old])
		}
	}
	if len(diagonal) > 0 {
		slices.Sort(diagonal)
		p.unit = diagonal[len(diagonal)/2]
	}
	p.noise = 64 * epsilon * max(trace/total/p.unit, 1)
	for i := range a.Rows {
		cols, vals := p.b.Row(i)
		for k, j := range cols {
			vals[k] = vals[k] / (p.root[i] * p.root[j]) / p.unit
		}
	}
	return p
}

// shifted returns the values of B + shift I.
func (p *pencil) shifted(shift float64) []float64 {
	val := slices.Clone(p.b.Val)
	for i := range p.b.Rows {
		val[p.b.Find(i, i)] += shift
	}
	return val
}

// invert factorises B + shift I with a shift of margin − bottom, where bottom is a guess at the lowest eigenvalue. It
// widens the margin until the matrix is positive definite, and returns the shift that it took.
func (p *pencil) invert(bottom, margin float64) (*sparse.Factor, float64, error) {
	f := p.symbolic.NewFactor(true)
	for margin = max(margin, 16*p.noise); ; margin *= 8 {
		if f.FactorizeParallel(p.shifted(margin-bottom)) == nil {
			return f, margin - bottom, nil
		}
		if !(margin-bottom < 1e6*p.noise) {
			return nil, 0, errIndefinite
		}
	}
}
