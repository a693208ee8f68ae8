package report

import (
	"context"
	"fmt"
	"slices"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/diagnostics/internal/stats"
	"github.com/graphpcn/graphpcn/numerics"
)

// Bounds on the work for one field, which keep a report to seconds however large the run. They count operations
// and not time, so that a store always gives the same page.
const (
	maxDraws  = 10_000
	maxValues = 200_000_000 // draws x vertices
	maxSolved = 25_000_000  // draws x nodes, where each draw costs a solve
	maxSolves = 2000
	bandDraws = 200 // fewer say too little about a 2.5% quantile
	fitDraws  = 20  // the mean of so many leaves less than a quarter of the posterior's sd
)

// affordable returns how many draws, over all chains, may go into a field.
func affordable(q numerics.Quantity, model *numerics.Model, places int) int {
	if model.Solves(q) {
		return max(min(maxSolved/model.Info().Nodes, maxSolves), fitDraws)
	}
	return min(maxValues/places, maxDraws)
}

// evaluate fills in the fields and the fit. The fit and the field u share their solves.
func (d *Data) evaluate(ctx context.Context, run posterior.Run, o Options) error {
	readings := run.Model.Readings()
	vertices, total := posterior.Places(d.Scene.Rows), len(run.Chains)*run.Draws()
	for _, q := range run.Model.Quantities() {
		field := slices.Contains(o.Quantities, q)
		fit := o.Fit && q == numerics.U && len(readings.Values) > 0
		draws := total
		if !o.AllDraws {
			draws = min(total, affordable(q, run.Model, len(vertices)))
		}
		if field && draws < min(total, bandDraws) {
			field = false
			d.Notes = append(d.Notes, "The field u is left out, as it costs one solve for each draw. The flag --all-draws adds it.")
		}
		var places []numerics.Place
		if field {
			places = vertices
		}
		if fit {
			places = slices.Concat(places, readings.Places)
		}
		if places == nil {
			continue
		}
		part := run.Thinned(draws)
		summaries, err := posterior.Field(ctx, part, q, places)
		if err != nil && ctx.Err() == nil && q == numerics.U { // a lost chain must not cost the page that explains it
			d.Notes = append(d.Notes, fmt.Sprintf("The field u and the fit are left out: %v.", err))
			continue
		} else if err != nil {
			return err
		}
		if field {
			d.Fields, summaries = append(d.Fields, newField(q, summaries[:len(vertices)])), summaries[len(vertices):]
		}
		if fit {
			d.Fit = &Fit{Readings: readings.Values, SD: readings.SD, Predicted: newField(q, summaries).Mean}
		}
		if used := len(part.Chains) * part.Draws(); used < total {
			d.Notes = append(d.Notes, fmt.Sprintf("What is shown of %s rests on %s of the %s draws, evenly spaced. The flag --all-draws uses all.",
				symbol(q), grouped(used), grouped(total)))
		}
	}
	return nil
}

func newField(q numerics.Quantity, summaries []stats.Summary) Field {
	f := Field{Quantity: q}
	for _, s := range summaries {
		f.Mean, f.SD = append(f.Mean, s.Mean), append(f.SD, s.SD)
		f.Lower, f.Upper = append(f.Lower, s.Q025), append(f.Upper, s.Q975)
	}
	return f
}
