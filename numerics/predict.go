package numerics

import (
	"context"
	"errors"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
)

// SolveAt is [Solve] at the places, times and experiments of p's observations, of which it needs neither the noise nor
// the values, though there must be as many of those. numbers gives the equation's unknown numbers by their keys; one that
// it lacks takes its prior's median. A place that an inversion would skip gets NaN.
func SolveAt(ctx context.Context, p Problem, theta []float64, numbers map[string]float64) (u []float64, warnings []string, err error) {
	if err := finiteField("parameter", theta, p.Geometry.Cloud.Len()); err != nil {
		return nil, nil, err
	}
	d, err := discretise(ctx, p)
	if err != nil {
		return nil, nil, err
	}
	r, kept, err := d.locate()
	if err != nil {
		return nil, nil, err
	}
	n, x := d.Manifold.Len(), []float64{0}
	for _, number := range p.Equation.numbers() {
		value, given := numbers[number.key]
		if prior, unknown := p.between(number.key, number.floor); unknown && given {
			x = append(x, value)
		} else if unknown {
			x = append(x, prior.Median())
		}
	}
	f, warnings, err := d.equation.Bind(ctx, forward.Binding{
		Theta:  &field.Expansion{Mean: d.atNodes(theta), Basis: dense.New(n, 1), Index: slice.Span[int32](0, n)},
		Places: r.Nodes, When: r.When, Units: slices.Repeat([]float64{1}, len(kept)), Once: true,
	})
	if err != nil {
		return nil, nil, err
	}
	predicted, at := make([]float64, len(kept)), slices.Repeat([]int32{-1}, len(p.Observations.Values))
	if err = f.Show(ctx, forward.Readings, nil, forward.Inputs{X: dense.View(x, len(x))}, dense.Column(predicted)); errors.Is(err, forward.ErrNoSolution) {
		err = forward.Unsolvable(forward.ErrNoSolution)
	}
	for i, row := range kept {
		at[row] = int32(i)
	}
	return field.Gather(predicted, at), append(d.warnings, warnings...), err
}

// Inflow sets out, parts × draws, to the net flow into the manifold through parts of its boundary, each at its time and
// in its experiment. A part is the edges that have both ends among its Rows; its Weights are not read. Over the whole
// boundary that flow balances the sources, the reaction and the storage exactly. A part without an edge is an error.
func (m *Model) Inflow(ctx context.Context, parts []Place, z, out []float64) error {
	if err := m.checkDraws(z); err != nil {
		return err
	}
	draws := dense.View(z, m.info.Coefficients)
	if len(out) != len(parts)*draws.Rows {
		return fault.Inputf("%d values do not fit %d parts in %d draws", len(out), len(parts), draws.Rows)
	}
	parts = slices.Clone(parts)
	for i, p := range parts {
		parts[i].Rows = slices.DeleteFunc(slices.Clone(p.Rows), func(row int) bool {
			return row >= 0 && row < len(m.points.Manifold.NodeOf) && m.points.isAside(row)
		})
		parts[i].Weights = make([]float64, len(parts[i].Rows))
	}
	at, err := m.onNodes(parts)
	if err != nil {
		return err
	}
	values := dense.Matrix{Rows: len(at), Cols: draws.Rows, Stride: draws.Rows, Data: out}
	if err := m.checkParts(at); err != nil || len(out) == 0 {
		return err
	} else if all, _ := m.schedule(); all == nil {
		return m.heldInflow(ctx, at, draws, values)
	}
	return m.posterior.Show(ctx, forward.Inflow, at, m.plan.Mode(), draws, values)
}
