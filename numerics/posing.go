package numerics

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/format"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/forward/diffusion"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/operator"
)

const (
	keyStorage  = "model.storage"
	keyReaction = "model.reaction"
	keyInitial  = "model.initial"
)

// hasExperiments reports whether the equation has more than a source and a held boundary.
func (p Problem) hasExperiments() bool {
	e := p.Equation
	_, reacts := p.Between[keyReaction]
	return e.Kind == kindTransient || reacts || e.Reaction != nil || len(e.Boundaries)+len(e.PointSources.Rates) > 0
}

// validateExperiments refuses the parts that the kind of equation lacks.
func (p Problem) validateExperiments() error {
	e := p.Equation
	if e.Kind != kindTransient && (e.Storage != nil || e.Initial != nil || e.SteadyStart || e.VaryingSource.inTime()) {
		return fault.Keyf("model.kind", `storage, initial and a source that changes in time belong to kind = "transient": remove them, or change the kind`)
	} else if e.Kind != kindTransient && e.Kind != kindElliptic && p.hasExperiments() {
		return fault.Keyf("model.kind", `%s takes no reaction, point sources or [[boundary]]: remove them, or use kind = "elliptic" or "transient"`, e.Kind)
	} else if e.VaryingSource.Field != nil || e.Source != nil && e.VaryingSource.inTime() || e.SteadyStart && e.Initial != nil {
		return fault.Keyf("model", "give Source or else a VaryingSource that changes in time, and Initial or else SteadyStart")
	}
	return nil
}

func (v Varying) inTime() bool { return v.Formula != nil || v.Times != nil }

// diffusionNumbers lists the numbers of an elliptic or transient equation that may be unknown.
func diffusionNumbers(e Equation) []equationNumber {
	numbers := []equationNumber{{keySource, math.NaN()}, {keyDirichlet, math.NaN()}, {keyReaction, 0}}
	if e.Kind == kindTransient {
		numbers = append(numbers, equationNumber{keyStorage, 0})
	}
	for k, b := range e.Boundaries {
		if b.Kind == diffusion.KindTransfer {
			numbers = append(numbers, equationNumber{boundaryKey(k+1, b.Kind), 0})
		}
		numbers = append(numbers, equationNumber{boundaryKey(k+1, b.valueKey()), math.NaN()})
	}
	return numbers
}

// posing turns an equation with experiments into terms on the nodes.
type posing struct {
	*discrete
	record    *format.Diffusion
	transient bool
	unknown   []string          // the keys of the unknown numbers
	ends      map[int32]float64 // the last time at which each term is known, if there is one
}

func poseDiffusion(d *discrete, e Equation) (forward.Equation, error) {
	if len(d.Operator.Ghosts) > 0 {
		return nil, fault.Keyf("geometry.operator", `gpdm's ghost points cannot serve time, a reaction, point sources or [[boundary]] accurately: `+
			`use operator = "voronoi", or for a solid ghosts = 0`)
	}
	r := &format.Diffusion{Mass: d.Operator.Mass, SteadyStart: e.SteadyStart, Signals: []format.Signal{{Times: []float64{0}, Values: []float64{1}}}}
	r.Ends, r.Lengths = boundaryEdges(d.Manifold)
	p := &posing{discrete: d, record: r, transient: e.Kind == kindTransient, ends: map[int32]float64{}}
	var typical []float64
	for _, n := range diffusionNumbers(e) {
		if number, unknown := d.problem.between(n.key, n.floor); unknown {
			p.unknown, typical, r.Numbers = append(p.unknown, n.key), append(typical, number.Median()), r.Numbers+1
		}
	}
	for _, name := range slices.Concat(e.PointSources.Experiments, slice.Map(e.Boundaries, func(b Boundary) string { return b.Experiment })) {
		if name != "" && len(p.actsIn(name)) == 0 {
			r.Experiments = append(r.Experiments, format.Experiment{Name: name})
		}
	}
	if r.Experiments == nil {
		r.Experiments = []format.Experiment{{}}
	}
	for _, step := range []func() error{p.addInterior, p.addConditions, p.addPointSources, p.finish} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	var warnings []string
	d.experiments, warnings = diffusion.Pose(r, d.Manifold.Dimension, typical)
	d.warnings = append(d.warnings, warnings...)
	return d.experiments, nil
}

// actsIn returns the experiment of a name, or all for none.
func (p *posing) actsIn(name string) (all []*format.Experiment) {
	for k := range p.record.Experiments {
		if e := &p.record.Experiments[k]; name == "" || name == e.Name {
			all = append(all, e)
		}
	}
	return all
}

func (p *posing) heldIn(e *format.Experiment) []bool {
	held := make([]bool, p.Manifold.Len())
	for end, node := range p.record.Ends {
		held[node] = held[node] || e.Kinds[e.Entries[end/2]] == diffusion.KindValue
	}
	return held
}

// addInterior adds the storage, the initial state, the reaction and the source.
func (p *posing) addInterior() error {
	e, r := p.problem.Equation, p.record
	cells := format.Term{Nodes: slice.Span[int32](0, p.Manifold.Len()), Values: r.Mass}
	if p.transient {
		if e.Storage == nil {
			e.Storage = slices.Repeat([]float64{1}, len(p.Manifold.NodeOf))
		}
		capacity, err := p.times(keyStorage, e.Storage, cells)
		if err = cmp.Or(err, p.checkSign(keyStorage, capacity, true), finiteField(keyInitial, e.Initial, len(p.Manifold.NodeOf))); err != nil {
			return err
		}
		if r.Capacity, r.CapacityFactors = capacity.Values, capacity.Factors; e.Initial != nil {
			r.Initial = p.atNodes(e.Initial)
		}
	}
	reaction, err := p.times(keyReaction, e.Reaction, cells)
	if err = cmp.Or(err, p.checkSign(keyReaction, reaction, false)); err != nil {
		return err
	}
	e.VaryingSource.Field = e.Source
	terms, err := p.addVarying(keySource, e.VaryingSource, cells, false)
	if reaction.Role = format.Loss; floats.Max(reaction.Values) > 0 {
		terms = append(terms, p.add(reaction))
	}
	for _, e := range p.actsIn("") {
		e.Terms = append(e.Terms, terms...)
	}
	return err
}

// finish sets the operator and the experiments' ends, and checks that every unknown number has an effect.
func (p *posing) finish() error {
	r, held, used := p.record, make([]bool, p.Manifold.Len()), slices.Clone(p.record.CapacityFactors)
	for _, e := range p.actsIn("") {
		own := p.heldIn(e)
		for node := range held {
			held[node] = held[node] || own[node]
		}
		for _, k := range e.Terms {
			if end, ends := p.ends[k]; ends && (e.End == 0 || end < e.End) {
				e.End = end
			}
			used = append(used, r.Terms[k].Factors...)
		}
	}
	if k := slices.Index(slice.Mark(r.Numbers, used), false); k >= 0 {
		return fault.Keyf(p.unknown[k], "no edge of the boundary takes this number, so it cannot be inferred: remove between")
	}
	if r.SteadyStart && len(r.Signals) == 1 && len(p.ends) == 0 {
		return fault.Keyf(keyInitial, `nothing changes after the steady start: give the point sources a column time, with 0 for one that `+
			`starts then, or a source or a boundary that changes; or use kind = "elliptic"`)
	}
	op, err := p.Operator, error(nil)
	if p.operator == operatorVoronoi && !slices.Equal(held, p.Manifold.OnBoundary()) {
		if op, err = operator.VoronoiHeld(p.Manifold, held); err != nil {
			return err
		}
	}
	r.Weights = (*format.CSR)(op.Weights)
	return nil
}

func (p *posing) add(t format.Term) int32 {
	p.record.Terms = append(p.record.Terms, t)
	return int32(len(p.record.Terms) - 1)
}

// signal returns a signal's position, and adds it unless it is there.
func (p *posing) signal(s format.Signal) int {
	r := p.record
	for k, other := range r.Signals {
		if k > 0 && slices.Equal(other.Times, s.Times) && slices.Equal(other.Values, s.Values) {
			return k
		}
	}
	r.Signals = append(r.Signals, s)
	return len(r.Signals) - 1
}

// times returns a term times a key's field, or times its unknown number.
func (p *posing) times(key string, field []float64, t format.Term) (format.Term, error) {
	if k := slices.Index(p.unknown, key); k >= 0 {
		t.Factors = append(slices.Clip(t.Factors), int32(k))
		return t, nil
	} else if err := fieldLength(key, field, len(p.Manifold.NodeOf)); err != nil {
		return t, err
	}
	values := slice.Pick(p.atNodes(field), t.Nodes)
	if k := slices.IndexFunc(values, notFinite); k >= 0 {
		return t, fault.Rowf(key, int(p.Manifold.RowOf[t.Nodes[k]]), "the value is %v: give a finite number", values[k])
	}
	return scaled(t, values), nil
}

func scaled(t format.Term, by []float64) format.Term {
	t.Values = floats.MulTo(make([]float64, len(by)), by, t.Values)
	return t
}

func (p *posing) checkSign(key string, t format.Term, positive bool) error {
	k := slices.IndexFunc(t.Values, func(x float64) bool { return x < 0 || positive && x == 0 })
	if k < 0 {
		return nil
	} else if positive {
		return fault.Rowf(key, int(p.Manifold.RowOf[t.Nodes[k]]), "the value is 0 or less: give a number above 0")
	}
	return fault.Rowf(key, int(p.Manifold.RowOf[t.Nodes[k]]), "the value is negative: give 0 or more")
}
