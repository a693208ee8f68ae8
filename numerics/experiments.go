package numerics

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
)

// Varying is a field that may change in time. At most one of its parts is set; with none it is zero.
type Varying struct {
	Field   []float64                                // constant in time
	Formula func(point []float64, t float64) float64 // followed from time 0 to the last reading
	Times   []float64                                // of a series that is the same everywhere; a repeated time is a jump
	Values  []float64                                // at those times, and linear between them
}

// Boundary is a condition on a part of the boundary. An edge belongs to the last one that selects it.
type Boundary struct {
	Where      []bool   // for each point; it selects the edges with both ends marked, and nil selects all
	Edges      [][2]int // unless nil, only these pairs of points are selected
	Experiment string   // in which it acts; all if empty

	// Kind is "value": u is Value; "flux": Value flows in for each unit of boundary; or "transfer": that flow is
	// Transfer (Value - u).
	Kind     string
	Value    Varying
	Transfer []float64 // a field
}

// PointSources are wells, heaters and the like, one rate in each row. Places are given as those of [Observations].
type PointSources struct {
	Index       []int
	Coords      []float64
	Rates       []float64 // the whole inflow there
	Times       []float64 // unless nil, a rate holds from then until that place's next row in its experiment
	Experiments []string  // unless nil, the one in which each row acts; all if empty
}

// Experiment describes one test of the field.
type Experiment struct {
	Name     string  // empty if the problem names none
	End      float64 // the last time at which u is known, which may be +Inf; 0 for a steady state
	Sources  []Place // of its point sources
	Boundary []Edge
}

// Edge is a piece of the boundary between two points, which are the same at a curve's end.
type Edge struct {
	Rows  [2]int
	Entry int    // its condition among Equation.Boundaries, from 1; 0 if it is held at Dirichlet
	Kind  string // "value", "flux" or "transfer"
}

// Experiments describes the model's experiments. There are none unless its equation is transient, or has a reaction,
// point sources or conditions on its boundary.
func (m *Model) Experiments() []Experiment {
	all, _ := m.schedule()
	if m.points == nil {
		return nil
	}
	return describeExperiments(m.points.Manifold, all)
}

// Experiments is [Model.Experiments] without a model.
func Experiments(ctx context.Context, p Problem) ([]Experiment, error) {
	d, err := discretise(ctx, p)
	if err != nil || d.experiments == nil {
		return nil, err
	}
	return describeExperiments(d.Manifold, d.experiments.Experiments()), nil
}

// schedule returns the experiments, and each reading's time and experiment.
func (m *Model) schedule() ([]forward.Experiment, []field.When) {
	if f := m.posterior.Forward; f != nil && f.Abilities().Experiments != nil {
		return f.Abilities().Experiments()
	}
	return nil, nil
}

func describeExperiments(m *geometry.Manifold, all []forward.Experiment) (described []Experiment) {
	for _, e := range all {
		out := Experiment{Name: e.Name, End: e.End}
		for _, p := range e.Sources {
			out.Sources = append(out.Sources, Place{Rows: widen(slice.Pick(m.RowOf, p.Nodes)), Weights: slices.Clone(p.Weights), Experiment: e.Name})
		}
		for _, edge := range e.Edges {
			out.Boundary = append(out.Boundary, Edge{[2]int(widen(slice.Pick(m.RowOf, edge.Nodes[:]))), edge.Entry, edge.Kind})
		}
		described = append(described, out)
	}
	return described
}

// findExperiment returns the position of a name, or an error that lists the known ones.
func findExperiment(all []forward.Experiment, name string) (int, error) {
	if k := slices.IndexFunc(all, func(e forward.Experiment) bool { return e.Name == name }); k >= 0 {
		return k, nil
	}
	if len(all) == 0 || all[0].Name == "" {
		return 0, fault.Inputf("no point source or boundary names the experiment %.60q, or any other: give them the experiment in which they act, or leave it out here", name)
	}
	known := fmt.Sprintf("%.60q", slice.Map(all[:min(len(all), 10)], func(e forward.Experiment) string { return e.Name }))
	if len(all) > 10 {
		known += " and others"
	}
	if name == "" {
		return 0, fault.Inputf("the experiment is not given: add a column experiment, with one of %s in each row", known)
	}
	return 0, fault.Inputf("no point source or boundary names the experiment %.60q: use one of %s, or add a point source with that name and rate 0", name, known)
}

// schedule returns the time and the experiment of the readings that are kept.
func (d *discrete) schedule(r readings, kept []int) ([]field.When, error) {
	o := d.problem.Observations
	if d.experiments == nil {
		if len(o.Times)+len(o.Experiments) > 0 {
			return nil, fault.Keyf(keyReadings, "the readings have times or experiments, but the equation has neither: leave them out")
		}
		return nil, nil
	}
	all, when := d.experiments.Experiments(), make([]field.When, len(kept))
	switch transient := all[0].End > 0; {
	case transient && len(o.Times) != len(o.Values):
		return nil, fault.Keyf(keyReadings, "u changes in time, so each reading needs one: add a column time")
	case !transient && o.Times != nil:
		return nil, fault.Keyf(keyReadings, `the readings have times, but the equation is steady: leave them out, or use kind = "transient"`)
	case o.Experiments != nil && len(o.Experiments) != len(o.Values):
		return nil, fault.Keyf(keyReadings, "there are %d experiments for %d readings: give one for each", len(o.Experiments), len(o.Values))
	}
	for i, row := range kept {
		var name string
		var err error
		if o.Times != nil {
			when[i].Time = o.Times[row]
		}
		if o.Experiments != nil {
			name = o.Experiments[row]
		}
		if when[i].Experiment, err = findExperiment(all, name); err == nil {
			err = d.experiments.Check(when[i])
		}
		if err != nil {
			return nil, fault.Rowf(keyReadings, row, "%v", err)
		}
		nodes, weights := r.Nodes.Row(i)
		if d.Manifold.Dimension > 1 && slices.ContainsFunc(all[when[i].Experiment].Sources, field.Place{Nodes: nodes, Weights: weights}.Coincides) {
			return nil, fault.Rowf(keyReadings, row, "the sensor is on a point source, where u is infinite: move it out to the radius of the well, or remove the row")
		}
	}
	return when, nil
}

// poolingPlaces returns the readings' coordinates, with two more where they have times or experiments. The ranks of the
// times span as much as the sensors do, and experiments lie so far apart that they are parted first.
func (r readings) poolingPlaces(ambient int) dense.Matrix {
	coords := dense.View(r.Coords, ambient)
	if r.When == nil {
		return coords
	}
	extent, across := 0.0, coords.Transposed()
	for k := range ambient {
		extent = max(extent, floats.Max(across.Row(k))-floats.Min(across.Row(k)))
	}
	if extent == 0 {
		extent = 1
	}
	times := slices.Compact(slices.Sorted(slices.Values(slice.Map(r.When, func(w field.When) float64 { return w.Time }))))
	places := dense.New(coords.Rows, ambient+2)
	for i, w := range r.When {
		rank, _ := slices.BinarySearch(times, w.Time)
		copy(places.Row(i), coords.Row(i))
		copy(places.Row(i)[ambient:], []float64{extent * float64(rank) / float64(len(times)), 1e6 * extent * float64(w.Experiment)})
	}
	return places
}
