package diffusion

import (
	"errors"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/format"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
)

var errInconsistent = errors.New("diffusion: the system is inconsistent")

func (m *Map) Store(r *format.Model) {
	d := *m.record
	d.Probe, d.Units, d.When = (*format.CSR)(m.binding.Places), m.binding.Units, &format.When{}
	for _, w := range m.binding.When {
		d.When.Times, d.When.Experiments = append(d.When.Times, w.Time), append(d.When.Experiments, int32(w.Experiment))
	}
	r.Diffusion = &d
}

// Restore returns the map that a record holds.
func Restore(r *format.Model, b forward.Binding) (forward.Map, error) {
	d, n, m := r.Diffusion, len(b.Theta.Mean), r.Info.Observations
	if d == nil || !valid(d, n) || b.Theta.Basis.Cols+d.Numbers != b.Inputs || b.Theta.Index != nil && !slices.Equal(b.Theta.Index, d.Slot) ||
		!validMatrix(d.Probe, n) || d.Probe.Rows != m || len(d.Units) != m || !positive(d.Units) ||
		d.When == nil || len(d.When.Times) != m || len(d.When.Experiments) != m {
		return nil, errInconsistent
	}
	s := newSystem(d)
	b.Places, b.Units, b.When = (*sparse.CSR)(d.Probe), d.Units, make([]field.When, m)
	for i := range b.When {
		if b.When[i] = (field.When{Time: d.When.Times[i], Experiment: int(d.When.Experiments[i])}); s.Check(b.When[i]) != nil {
			return nil, errInconsistent
		}
	}
	return s.newMap(b), nil
}

func positive(x []float64) bool { return pack.Finite(x) && (len(x) == 0 || slices.Min(x) > 0) }

func validMatrix(a *format.CSR, cols int) bool {
	return (*sparse.CSR)(a).Validate() == nil && a.Cols == cols
}

// valid checks a decoded equation, so that nothing indexes out of range.
func valid(d *format.Diffusion, n int) bool {
	fits := func(x []float64) bool { return (len(x) == 0 || len(x) == n) && pack.Finite(x) }
	ok := validMatrix(d.Weights, n) && d.Weights.Rows == n && positive(d.Weights.Val) && len(d.Mass) == n && positive(d.Mass) &&
		len(d.Slot) == n && d.Slot.Permutation() && d.Numbers >= 0 && fits(d.Capacity) && positive(d.Capacity) && fits(d.Initial) &&
		d.CapacityFactors.Within(d.Numbers) && d.Ends.Within(n) && len(d.Ends) == 2*len(d.Lengths) && len(d.Experiments) > 0
	for i := 0; ok && i < n; i++ {
		weights := (*sparse.CSR)(d.Weights)
		cols, _ := weights.Row(i)
		ok = !slices.ContainsFunc(cols, func(j int32) bool { return int(j) == i || weights.Find(int(j), i) < 0 })
	}
	for _, t := range d.Terms {
		ok = ok && t.Role >= format.Load && t.Role <= format.Loss && t.Nodes.Within(n) && len(t.Values) == len(t.Nodes) && pack.Finite(t.Values) &&
			(len(t.Ends) == 0 || len(t.Ends) == len(t.Nodes)) && t.Ends.Within(len(d.Ends)) && t.Factors.Within(d.Numbers) &&
			t.Signal >= 0 && t.Signal < len(d.Signals)
	}
	for _, s := range d.Signals {
		ok = ok && len(s.Times) > 0 && len(s.Values) == len(s.Times) && pack.Finite(s.Times) && pack.Finite(s.Values) && slices.IsSorted(s.Times)
	}
	for _, e := range d.Experiments {
		ok = ok && e.Terms.Within(len(d.Terms)) && len(e.Entries) == len(d.Lengths) && e.Entries.Within(len(e.Kinds)) && validMatrix(e.Sources, n)
	}
	return ok && len(d.Signals) > 0
}
