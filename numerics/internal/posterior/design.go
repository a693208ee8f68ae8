package posterior

import (
	"context"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
)

var errNoSolution = fault.Keyf("prior", "the model cannot be solved at the prior's mean: check mean, and the ranges of any unknown numbers")

// design returns the reduced residual as a function of v: the linear map's own, or else the linearisation at v.
func (p *Posterior) design(ctx context.Context, v []float64) (l forward.Linear, err error) {
	marginal, d := p.Hierarchy.Marginal, p.Hierarchy.Dim
	if p.Hierarchy.Exact {
		l = *p.Forward.Abilities().Linear()
		l.Scale = slices.Clone(l.Scale)
		for k := p.Prior.Coefficients; k < d; k++ { // the mean and the trends' multiples, which are normal
			number := p.Prior.Numbers[k-p.Prior.Coefficients]
			for j, source := range l.Source {
				if int(source) == k {
					for i := range l.Offset { // only the mean has a centre, and it never decays
						l.Offset[i] += number.Centre * l.Scale[j] * l.Design.Row(i)[j]
					}
					l.Scale[j] *= number.Spread
				}
			}
		}
		whitened := l.Offset
		p.Likelihood.Misfit(whitened, make([]float64, len(whitened)))
		l.Offset, l.Design = make([]float64, marginal.Rows), marginal.Pooled(p.Likelihood.Whiten(l.Design))
		marginal.Reduce(l.Offset, whitened)
		return l, nil
	}
	t := p.newTarget(ctx, p.Forward)
	misfit, jacobian := t.linearise(v)
	if t.outage != nil {
		return l, t.outage
	} else if math.IsNaN(misfit) {
		return l, errNoSolution
	}
	l = plainDesign(make([]float64, jacobian.Rows), jacobian)
	dense.MulVec(l.Offset, jacobian, v)
	dense.Scale(-1, l.Offset)
	dense.Axpy(1, t.residual, l.Offset)
	return l, nil
}

func plainDesign(offset []float64, design dense.Matrix) forward.Linear {
	d := design.Cols
	return forward.Linear{Offset: offset, Design: design, Inputs: d, Scale: slices.Repeat([]float64{1}, d), Source: slice.Span[int32](0, d)}
}

// setDesign keeps a design. Under plain noise only its sums of squares matter, which the Cholesky factor of their matrix
// gives with no more rows than columns.
func (h *Hierarchy) setDesign(l forward.Linear) {
	h.Design = l
	q := l.Design.Cols
	if !h.Marginal.Plain() || l.Design.Rows < 2*q {
		return
	}
	gram, factor := dense.New(q+1, q+1), dense.New(q+1, q+1)
	dense.MulTransA(gram.Slice(0, q, 0, q), l.Design, l.Design)
	dense.MulTransA(gram.Slice(0, q, q, q+1), l.Design, dense.Column(l.Offset))
	gram.Row(q)[q] = dense.Dot(l.Offset, l.Offset)
	for ridge := 1e-15; ridge < 1e-11; ridge *= 10 { // columns may depend on one another
		factor.Copy(gram)
		for k := range q + 1 {
			factor.Row(k)[k] += ridge*gram.Row(k)[k] + 1e-200
		}
		if !math.IsNaN(dense.Cholesky(factor)) {
			h.Design.Offset, h.Design.Design = make([]float64, q+1), dense.New(q+1, q)
			for k := range q + 1 {
				copy(h.Design.Design.Row(k)[k:], factor.Row(k)[k:q])
				h.Design.Offset[k] = factor.Row(k)[q]
			}
			return
		}
	}
}
