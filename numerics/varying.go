package numerics

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/format"
	"github.com/graphpcn/graphpcn/numerics/internal/forward/diffusion"
)

// addVarying adds the terms of t times a key's value: a constant one, and one for each signal by which the value departs
// from that. After a steady start the constant is the first value. Otherwise it is 0, or for a level of u the last
// value, so that an offset such as 273 K does not count in the signal's size.
func (p *posing) addVarying(key string, v Varying, t format.Term, level bool) (terms []int32, err error) {
	if !v.inTime() || slices.Contains(p.unknown, key) {
		if t, err = p.times(key, v.Field, t); t.Role == format.Held || floats.Norm(t.Values, 1) > 0 {
			terms = append(terms, p.add(t))
		}
		return terms, err
	} else if !p.transient {
		return nil, fault.Keyf(key, `it changes in time, but the equation is steady: give a field, or use kind = "transient"`)
	}
	split := p.splitSeries
	if v.Formula != nil {
		split = p.splitFormula
	}
	parts, err := split(key, v, t.Nodes, level)
	if err != nil {
		return nil, err
	}
	terms = append(terms, p.add(scaled(t, parts.constant)))
	p.ends[terms[0]] = max(parts.end, math.SmallestNonzeroFloat64)
	for k, shape := range parts.shapes {
		t.Signal = p.signal(parts.signals[k])
		terms = append(terms, p.add(scaled(t, shape)))
	}
	return terms, nil
}

// separated is constant + Σ shape signal(t) at some nodes, until the time end.
type separated struct {
	constant []float64
	shapes   [][]float64
	signals  []format.Signal
	end      float64
}

func (p *posing) splitSeries(key string, v Varying, nodes []int32, level bool) (separated, error) {
	s, err := seriesFromZero(key, v)
	if err != nil {
		return separated{}, err
	}
	constant, last := 0.0, len(s.Times)-1
	if p.record.SteadyStart {
		constant = s.Values[0]
	} else if level {
		constant = s.Values[last]
	}
	floats.AddConst(-constant, s.Values)
	ones := slices.Repeat([]float64{1}, len(nodes))
	return separated{slices.Repeat([]float64{constant}, len(nodes)), [][]float64{ones}, []format.Signal{s}, s.Times[last]}, nil
}

func (p *posing) splitFormula(key string, v Varying, nodes []int32, level bool) (s separated, err error) {
	at := func(k int, t float64) float64 {
		return v.Formula(p.problem.Geometry.Cloud.At(int(p.Manifold.RowOf[nodes[k]])), t)
	}
	for _, t := range p.problem.Observations.Times {
		if !notFinite(t) {
			s.end = max(s.end, t)
		}
	}
	s.constant = make([]float64, len(nodes))
	for k := range nodes {
		if p.record.SteadyStart {
			s.constant[k] = at(k, 0)
		} else if level {
			s.constant[k] = at(k, s.end)
		}
	}
	if s.shapes, s.signals, err = diffusion.Separate(func(k int, t float64) float64 { return at(k, t) - s.constant[k] }, len(nodes), s.end); err != nil {
		return s, fault.Keyf(key, "%v", err)
	}
	return s, nil
}

// seriesFromZero checks a series, and returns a copy of its part from time 0 on.
func seriesFromZero(key string, v Varying) (format.Signal, error) {
	n := len(v.Times)
	if n < 2 || len(v.Values) != n {
		return format.Signal{}, fault.Keyf(key, "a series needs two rows or more, each with a time and a value")
	} else if err := cmp.Or(finiteField(key, v.Times, n), finiteField(key, v.Values, n)); err != nil {
		return format.Signal{}, err
	}
	for row := 1; row < n; row++ {
		if v.Times[row] < v.Times[row-1] {
			return format.Signal{}, fault.Rowf(key, row, "the time %v comes after %v: sort the series by time", v.Times[row], v.Times[row-1])
		}
	}
	if v.Times[0] > 0 {
		return format.Signal{}, fault.Rowf(key, 0, "the series starts at %v, but time starts at 0: add a row for time 0, or count all times from this one", v.Times[0])
	} else if v.Times[n-1] <= 0 {
		return format.Signal{}, fault.Rowf(key, n-1, "the series ends at %v, but time starts at 0: count all times from the start of the experiment", v.Times[n-1])
	}
	k, exact := slices.BinarySearch(v.Times, 0)
	if !exact {
		k--
	}
	s := format.Signal{Times: slices.Clone(v.Times[k:]), Values: slices.Clone(v.Values[k:])}
	if !exact {
		s.Times[0], s.Values[0] = 0, s.Values[0]-s.Times[0]*(s.Values[1]-s.Values[0])/(s.Times[1]-s.Times[0])
	}
	return s, nil
}
