package eigen

import (
	"context"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

// Resolvents apply pₖ (B + pₖ)⁻¹ for a few poles pₖ > 0, where B = mass^(−1/2) a mass^(−1/2). Goroutines share them.
type Resolvents struct {
	Order   []int32 // entry i of a vector belongs to row Order[i] of a
	shifts  []float64
	factors []*sparse.Factor
}

// NewResolvents factorises the matrix once for each pole.
func NewResolvents(ctx context.Context, a *sparse.CSR, mass, poles []float64) (*Resolvents, error) {
	if err := checkPencil(a, mass); err != nil {
		return nil, err
	}
	p := newPencil(a, mass)
	r := &Resolvents{Order: p.order}
	for _, pole := range poles {
		f := p.symbolic.NewFactor(true)
		if f.FactorizeParallel(p.shifted(pole/p.unit)) != nil {
			return nil, errIndefinite
		} else if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		r.shifts, r.factors = append(r.shifts, pole/p.unit), append(r.factors, f)
	}
	return r, nil
}

// Apply multiplies x, which must be contiguous, by resolvent k.
func (r *Resolvents) Apply(k int, x dense.Matrix) {
	r.factors[k].SolveBlock(x.Data, x.Cols)
	dense.Scale(r.shifts[k], x.Data)
}

// splitSteps keep Split's error near 1e-6 of x for times within a factor of 30 of its own.
const splitSteps = 60

// Split writes x as a sum of parts that each decay at one rate: exp(−s diag(mass)⁻¹ a) x = Σ exp(−s rateⱼ) partⱼ, for
// any time s near t. The parts, one in each row, are the Ritz vectors of a shift-and-invert Krylov space.
func Split(ctx context.Context, a *sparse.CSR, mass []float64, t float64, x []float64) (rates []float64, parts dense.Matrix, err error) {
	pole := 3 / t
	r, err := NewResolvents(ctx, a, mass, []float64{pole})
	if err != nil {
		return nil, parts, err
	}
	w := make([]float64, len(x))
	for i, old := range r.Order {
		w[i] = x[old] * math.Sqrt(mass[old])
	}
	var basis [][]float64
	h, length := dense.New(splitSteps, splitSteps), norm(w)
	for rest := length; rest > 0 && len(basis) < min(splitSteps, len(x)); {
		dense.Scale(1/rest, w)
		k := len(basis)
		basis, w = append(basis, w), slices.Clone(w)
		r.Apply(0, dense.Column(w))
		h.Row(k)[k] = orthogonalize(w, basis)
		if rest = norm(w); rest < 1e-13 || k+1 == splitSteps {
			break
		}
		h.Row(k)[k+1] = rest
	}
	if parts = dense.New(len(basis), len(x)); len(basis) == 0 {
		return nil, parts, nil
	}
	square := dense.New(len(basis), len(basis))
	square.Copy(h)
	rates, vectors, err := Symmetric(ctx, square)
	for j, value := range rates {
		rates[j] = pole * max(0, 1/max(value, tiny)-1)
		clear(w)
		for k, v := range basis {
			dense.Axpy(length*vectors.Row(0)[j]*vectors.Row(k)[j], v, w)
		}
		for i, old := range r.Order {
			parts.Row(j)[old] = w[i] / math.Sqrt(mass[old])
		}
	}
	return rates, parts, err
}
