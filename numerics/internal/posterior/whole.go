package posterior

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/prior"
)

// wholeDraws are up to prior.Block draws of a nonlinear model, with their detail. Where the noise is small beside what the
// detail does to the readings, an exact solve misses the sampled prediction by more than the noise, though θ hardly
// differs. So that gap is kriged back into the detail, as a residual would be.
type wholeDraws struct {
	*detail
	ctx  context.Context
	mode []float64
	c    *conditional
	z    dense.Matrix
	in   forward.Inputs

	fields  dense.Matrix
	without dense.Matrix // each draw's reduced residual without detail; begin works it out if it is empty
	sampled dense.Matrix // and with the first detail, linearly
}

// begin notes the sampled predictions, and returns the gap.
func (w *wholeDraws) begin() (gap dense.Matrix, err error) {
	if w.without.Rows == 0 {
		if w.without, err = w.p.reduced(w.ctx, w.mode, w.in); err != nil {
			return gap, err
		}
	}
	w.sampled = w.apply(w.fields).Transposed().Slice(0, w.z.Rows, 0, w.without.Cols)
	floats.Add(w.sampled.Data, w.without.Data)
	return w.gap()
}

// gap returns each draw's exact reduced residual minus the sampled one, in a row.
func (w *wholeDraws) gap() (dense.Matrix, error) {
	h := w.p.Hierarchy
	exact, err := w.p.reduced(w.ctx, w.mode, forward.Inputs{X: w.in.X, Detail: h.beyondMean(dense.View(slices.Clone(w.fields.Data), prior.Block))})
	for j := range exact.Rows {
		if floats.Sub(exact.Row(j), w.sampled.Row(j)); h.Marginal.Shift != nil {
			floats.Sub(exact.Row(j), h.Marginal.Shift) // it stands in for the detail, which is here itself
		}
	}
	return exact, err
}

// correct adds to the detail what would close the gap, which it destroys.
func (w *wholeDraws) correct(gap dense.Matrix) error {
	change, err := w.draw(w.c, w.z, func(j int) []float64 { w.c.noise.Whiten(gap.Row(j)); return gap.Row(j) }, nil, false)
	if err == nil {
		floats.Add(w.fields.Data, change.Data)
	}
	return err
}

// drawWhole returns the detail of up to prior.Block draws, beyond what θ's mean includes.
func (d *detail) drawWhole(ctx context.Context, mode []float64, c *conditional, z dense.Matrix, in forward.Inputs, smoothed bool) (_ dense.Matrix, err error) {
	h, w := d.p.Hierarchy, &wholeDraws{detail: d, ctx: ctx, mode: mode, c: c, z: z, in: in}
	residual := func(j int) []float64 { return c.linearResidual(z.Row(j)[:h.Dim]) }
	if !h.Exact {
		if w.without, err = d.p.reduced(ctx, mode, in); err != nil {
			return w.fields, err
		}
		residual = func(j int) []float64 {
			e := slices.Clone(w.without.Row(j))
			c.noise.Whiten(e)
			return e
		}
	}
	var rngs []*rand.Rand
	for j := range z.Rows {
		rngs = append(rngs, generator(z.Row(j)))
	}
	w.fields, err = d.draw(c, z, residual, rngs, smoothed)
	for n, measure := 0, w.begin; n < h.Corrections && err == nil; n, measure = n+1, w.gap {
		var gap dense.Matrix
		if gap, err = measure(); err == nil {
			err = w.correct(gap)
		}
	}
	if err != nil {
		return w.fields, err
	}
	return h.beyondMean(w.fields), nil
}
