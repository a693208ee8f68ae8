package diffusion

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/format"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
)

// The kinds of condition on the boundary.
const (
	KindValue    = "value"
	KindFlux     = "flux"
	KindTransfer = "transfer"
)

// Equation is a set of experiments on a manifold.
type Equation struct {
	*system
	typical   numbers
	dimension int
}

var _ forward.Equation = (*Equation)(nil)

// Pose returns the equation that a record describes, on a manifold of some dimension. typical has a value for each
// unknown number.
func Pose(r *format.Diffusion, dimension int, typical []float64) (e *Equation, warnings []string) {
	e = &Equation{newSystem(r), typical, dimension}
	for k, experiment := range r.Experiments {
		if !e.layoutOf[k].floating || e.transient() && !r.SteadyStart {
			continue
		}
		var net, size float64
		for _, t := range slice.Pick(e.terms, experiment.Terms) {
			if t.Signal == 0 {
				scale := e.typical.product(t.Factors)
				net, size = net+scale*sum(t.Values), size+math.Abs(scale)*floats.Norm(t.Values, 1)
			}
		}
		if math.Abs(net) > 1e-3*size {
			warnings = append(warnings, fmt.Sprintf("the net inflow%s is %.4g, but with no held boundary, transfer or reaction only a net inflow "+
				"of zero has a steady state: that much was taken out evenly, and the steady u has mean zero", within(experiment), net))
		}
	}
	return e, warnings
}

func within(e format.Experiment) string {
	if e.Name == "" {
		return ""
	}
	return fmt.Sprintf(" in experiment %.60q", e.Name)
}

// Check returns an input error unless u is known at a time of an experiment.
func (s *system) Check(w field.When) error {
	if w.Experiment < 0 || w.Experiment >= len(s.layoutOf) {
		return fault.Inputf("there is no experiment number %d", w.Experiment)
	}
	switch e := s.record.Experiments[w.Experiment]; {
	case !s.transient():
	case !(w.Time >= 0) || math.IsInf(w.Time, 1):
		return fault.Inputf("the time is %v, but time starts at 0: count all times from the start of the experiment", w.Time)
	case e.End > 0 && w.Time > e.End*(1+1e-12):
		return fault.Inputf("the time %v is past %v, the last at which the sources and boundaries%s are known: extend the series that ends "+
			"there (a formula is followed until the last reading), or leave this time out", w.Time, e.End, within(e))
	}
	return nil
}

// Experiments describes the experiments.
func (e *Equation) Experiments() []forward.Experiment { return e.describe() }

func (s *system) describe() (all []forward.Experiment) {
	for _, e := range s.record.Experiments {
		out := forward.Experiment{Name: e.Name, Sources: rows((*sparse.CSR)(e.Sources), nil)}
		if out.End = e.End; s.transient() && e.End == 0 {
			out.End = math.Inf(1)
		}
		for k, entry := range e.Entries {
			out.Edges = append(out.Edges, forward.Edge{Nodes: [2]int32(s.record.Ends[2*k:]), Entry: int(entry), Kind: e.Kinds[entry]})
		}
		all = append(all, out)
	}
	return all
}

func (m *Map) experiments() ([]forward.Experiment, []field.When) { return m.describe(), m.binding.When }

func (e *Equation) Solve(ctx context.Context, theta []float64) ([]float64, []string, error) {
	if e.transient() || len(e.layoutOf) > 1 {
		return nil, nil, fault.Keyf("model.kind", "u depends on the time or the experiment: give a table of places with those columns, as with solve --at")
	}
	u, nodes, one := make([]float64, e.n), make([]field.Place, e.n), []float64{1}
	for i := range nodes {
		nodes[i] = field.Place{Nodes: []int32{int32(i)}, Weights: one}
	}
	err := e.newPlan(nodes, nil, readingTolerance).newState(false).predict(ctx, field.Gather(theta, slice.Inverse(e.record.Slot)), e.typical, u)
	if err != nil && ctx.Err() == nil {
		return nil, nil, forward.Unsolvable(err)
	}
	return u, nil, err
}

func (e *Equation) Bind(_ context.Context, b forward.Binding) (_ forward.Map, warnings []string, err error) {
	b.Theta.Arrange(e.record.Slot)
	m := e.newMap(b)
	if len(m.stages) == 0 && !b.Once {
		warnings = append(warnings, "nothing drives u before the readings are taken, so they do not depend on kappa, and the posterior is the prior: "+
			"give a source, a point source or a value on the boundary")
	}
	return m, warnings, nil
}

// Guess takes the uniform κ that fits the readings best. It searches some twenty decades about the value that the
// problem's own scales give, and of values that fit alike takes the nearest to that.
func (e *Equation) Guess(b forward.Binding, values []float64) forward.Guess {
	s, predicted := e.newPlan(rows(b.Places, b.When), nil, readingTolerance).newState(false), make([]float64, len(values))
	anyLevel := len(values) > 1 && slices.ContainsFunc(e.terms, func(t format.Term) bool {
		return len(t.Factors) > 0 && (t.Role == format.Held || t.Role == format.Load && len(t.Ends) > 0)
	})
	misfit := func(level float64) float64 {
		if s.predict(context.Background(), slices.Repeat([]float64{level}, e.n), e.typical, predicted) != nil {
			return math.Inf(1)
		}
		if floats.Sub(predicted, values); anyLevel { // only differences between the readings tell
			floats.AddConst(-stat.Mean(predicted, nil), predicted)
		}
		return floats.Norm(predicted, 2)
	}
	type trial struct{ level, misfit float64 }
	centre := e.naturalLevel(b.When, forward.Spread(values))
	trials := []trial{{centre, misfit(centre)}}
	try := func(from, step float64) {
		trials = append(trials, trial{from - step, misfit(from - step)}, trial{from + step, misfit(from + step)})
	}
	for step := 1.5; step <= 24; step += 1.5 {
		try(centre, step)
	}
	for _, step := range []float64{0.75, 0.375} { // u in time may rise and then fall with κ, so there may be two minima
		for _, t := range slices.SortedStableFunc(slices.Values(trials), func(a, b trial) int { return cmp.Compare(a.misfit, b.misfit) })[:3] {
			try(t.level, step)
		}
	}
	best := trials[0]
	for _, t := range trials {
		if t.misfit < 0.999*best.misfit {
			best = t
		}
	}
	return forward.Guess{Level: best.level, LevelSD: 3, Low: 0.05, High: 3}
}

// naturalLevel returns the log κ at which diffusion crosses the manifold by the last time, or else at which the loads make
// u vary by spread, or else at which it matches the losses.
func (e *Equation) naturalLevel(when []field.When, spread float64) float64 {
	var last float64
	var totals [format.Loss + 1]float64
	for _, w := range when {
		last = max(last, w.Time)
	}
	for _, t := range e.terms {
		totals[t.Role] += math.Abs(e.typical.product(t.Factors)) * floats.Norm(t.Values, 1)
	}
	across := math.Pow(sum(e.record.Mass), 1-2/float64(e.dimension)) // the manifold's conductance at κ = 1
	for _, conductance := range []float64{sum(e.record.Capacity) * e.typical.product(e.record.CapacityFactors) / last, totals[format.Load] / spread, totals[format.Loss]} {
		if level := math.Log(conductance / across); level-level == 0 {
			return level
		}
	}
	return 0
}
