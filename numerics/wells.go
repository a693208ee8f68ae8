package numerics

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/format"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

const keyPointSources = "model.point_sources"

// placeSources returns the point sources' weights on the nodes.
func (p *posing) placeSources() (*sparse.CSR, error) {
	s, m := p.problem.Equation.PointSources, len(p.problem.Equation.PointSources.Rates)
	switch {
	case s.Times != nil && !p.transient:
		return nil, fault.Keyf(keyPointSources, `the rates have times, but the equation is steady: remove the column time, or use kind = "transient"`)
	case s.Times != nil && len(s.Times) != m || s.Experiments != nil && len(s.Experiments) != m:
		return nil, fault.Keyf(keyPointSources, "each of the %d rates needs a time and an experiment, if any has one", m)
	}
	if row := slices.IndexFunc(s.Times, func(t float64) bool { return t < 0 || notFinite(t) }); row >= 0 {
		return nil, fault.Rowf(keyPointSources, row, "the time is %v, but time starts at 0: count all times from the start of the experiment", s.Times[row])
	}
	_, placed, kept, err := p.place("point sources", m, s.Index, s.Coords)
	if input, ok := errors.AsType[*fault.Input](err); ok {
		input.Key = keyPointSources
	}
	if err == nil && len(kept) < m {
		row := slices.Index(slice.Mark(m, kept), false)
		err = fault.Rowf(keyPointSources, row, "point %d is set aside, or lies away from the surface: put the source on the part in use", s.Index[row])
	}
	return placed, cmp.Or(err, finiteField(keyPointSources, s.Rates, m))
}

// addPointSources gives each experiment a term for each of its wells: the rows that share a place and an experiment.
func (p *posing) addPointSources() error {
	s, places := p.problem.Equation.PointSources, map[*format.Experiment][]int32{}
	placed := sparse.NewBuilder(p.Manifold.Len(), 0).CSR()
	if len(s.Rates) > 0 {
		var err error
		if placed, err = p.placeSources(); err != nil {
			return err
		}
	}
	names := append(slices.Clone(s.Experiments), make([]string, len(s.Rates))...)
	var wells [][]int
	known := map[string]int{}
	for row := range s.Rates {
		nodes, weights := placed.Row(row)
		key := fmt.Sprint(nodes, weights, names[row])
		if _, found := known[key]; !found {
			known[key], wells = len(wells), append(wells, nil)
		}
		wells[known[key]] = append(wells[known[key]], row)
	}
	if k := slices.IndexFunc(wells, func(rows []int) bool { return len(rows) > 1 }); k >= 0 && s.Times == nil {
		p.warn("%s has %d rows for one place and no times, so their rates are added and act at once: if they follow one another, "+
			`name a column "time" or "experiment"`, keyPointSources, len(wells[k]))
	}
	for _, rows := range wells {
		rate, signal, err := p.wellRates(rows)
		if err != nil {
			return err
		} else if rate == 0 {
			continue
		}
		nodes, weights := placed.Row(rows[0])
		term := p.add(format.Term{Nodes: nodes, Values: floats.ScaleTo(make([]float64, len(nodes)), rate, weights), Signal: signal})
		for _, e := range p.actsIn(names[rows[0]]) {
			if held := p.heldIn(e); !slices.ContainsFunc(nodes, func(node int32) bool { return !held[node] }) {
				return fault.Rowf(keyPointSources, rows[0], "the source is on a boundary that is held, where it has no effect: move it inside, or give that boundary a flux")
			}
			e.Terms, places[e] = append(e.Terms, term), append(places[e], int32(rows[0]))
		}
	}
	for _, e := range p.actsIn("") {
		e.Sources = (*format.CSR)(placed.Sub(places[e], slice.Span[int32](0, placed.Cols)))
	}
	return nil
}

// wellRates returns a well's rates as a factor and a signal. Wells whose rates are in proportion share their signal.
func (p *posing) wellRates(rows []int) (rate float64, signal int, err error) {
	s := p.problem.Equation.PointSources
	if s.Times == nil {
		return floats.Sum(slice.Pick(s.Rates, rows)), 0, nil
	}
	rows = slices.SortedStableFunc(slices.Values(rows), func(a, b int) int { return cmp.Compare(s.Times[a], s.Times[b]) })
	rate = slices.MaxFunc(slice.Pick(s.Rates, rows), func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	var steps format.Signal
	for k, row := range rows {
		before := 0.0
		if k > 0 {
			if before = s.Rates[rows[k-1]]; s.Times[row] == s.Times[rows[k-1]] {
				return 0, 0, fault.Rowf(keyPointSources, row, "this place has a rate at time %v already: give it one row for each time", s.Times[row])
			}
		}
		if s.Rates[row] != before {
			steps.Times, steps.Values = append(steps.Times, s.Times[row], s.Times[row]), append(steps.Values, before/rate, s.Rates[row]/rate)
		}
	}
	if rate == 0 || len(steps.Times) == 2 && steps.Times[0] == 0 && !p.record.SteadyStart {
		return rate, 0, nil
	}
	return rate, p.signal(steps), nil
}
