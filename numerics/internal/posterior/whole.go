package posterior

import (
	"context"
	"errors"
	"math"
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

// gap returns each draw's exact reduced residual minus the sampled one, in a row. A draw with no solution has NaN.
func (w *wholeDraws) gap() (dense.Matrix, error) {
	h := w.p.Hierarchy
	fields := h.beyondMean(dense.View(slices.Clone(w.fields.Data), prior.Block))
	exact, err := w.p.reduced(w.ctx, w.mode, forward.Inputs{X: w.in.X, Detail: fields})
	if errors.Is(err, forward.ErrNoSolution) { // one at a time, so that no draw depends on those beside it
		for j := range exact.Rows {
			alone := forward.Inputs{X: w.in.X.Slice(j, j+1, 0, w.in.X.Cols), Detail: block(column(fields.Slice(0, fields.Rows, j, j+1)))}
			var one dense.Matrix
			if one, err = w.p.reduced(w.ctx, w.mode, alone); errors.Is(err, forward.ErrNoSolution) {
				one.Data[0], err = math.NaN(), nil
			} else if err != nil {
				break
			}
			copy(exact.Row(j), one.Data)
		}
	}
	for j := range exact.Rows {
		if floats.Sub(exact.Row(j), w.sampled.Row(j)); h.Marginal.Shift != nil {
			floats.Sub(exact.Row(j), h.Marginal.Shift) // it stands in for the detail, which is here itself
		}
	}
	return exact, err
}

// correct adds to each draw's detail what would close its gap, and updates the gap. The step can overshoot, so a draw
// keeps it only if its gap shrinks.
func (w *wholeDraws) correct(gap dense.Matrix) error {
	change, err := w.draw(w.c, w.z, func(j int) []float64 {
		e := slices.Clone(gap.Row(j))
		w.c.noise.Whiten(e)
		return e
	}, nil, false)
	if err != nil {
		return err
	}
	before := w.fields
	w.fields = dense.View(floats.AddTo(change.Data, change.Data, before.Data), prior.Block)
	after, err := w.gap()
	for j := 0; j < gap.Rows && err == nil; j++ {
		if dense.Dot(after.Row(j), after.Row(j)) < dense.Dot(gap.Row(j), gap.Row(j)) {
			copy(gap.Row(j), after.Row(j))
		} else {
			w.fields.Slice(0, before.Rows, j, j+1).Copy(before.Slice(0, before.Rows, j, j+1))
		}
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
	var gap dense.Matrix
	if h.Corrections > 0 && err == nil {
		gap, err = w.begin()
	}
	for n := 0; n < h.Corrections && err == nil; n++ {
		err = w.correct(gap)
	}
	if err != nil {
		return w.fields, err
	}
	return h.beyondMean(w.fields), nil
}
