package numerics

import (
	"cmp"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/format"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/forward/elliptic"
	"github.com/graphpcn/graphpcn/numerics/internal/forward/heat"
)

const (
	kindElliptic = "elliptic"
	kindHeat     = "heat"
)

// equations has all that this package knows of each kind of equation: how to pose it from a problem's keys, and how
// to restore its forward map from a record.
var equations = map[string]struct {
	pose    func(d *discrete, e Equation) (forward.Equation, error)
	restore func(r *format.Model, b forward.Binding) (forward.Map, error)
}{
	kindElliptic: {poseElliptic, elliptic.Restore},
	kindHeat:     {poseHeat, heat.Restore},
}

func poseElliptic(d *discrete, e Equation) (forward.Equation, error) {
	graph, err := d.graph()
	if err != nil {
		return nil, err
	}
	posed, warnings, err := elliptic.Pose(graph, d.Manifold, d.atNodes(e.Source), d.atNodes(e.Dirichlet))
	d.warnings = append(d.warnings, warnings...)
	return posed, err
}

func poseHeat(d *discrete, e Equation) (forward.Equation, error) {
	if slices.ContainsFunc(slices.Concat(e.Source, e.Dirichlet), func(x float64) bool { return x != 0 }) {
		return nil, fault.Keyf("model.kind", "heat takes no source and no dirichlet values, since the boundary keeps theta's: leave them out")
	}
	posed := heat.Equation{Laplacian: d.laplacian, Time: e.Time * cmp.Or(e.Diffusivity, 1)}
	if mean := d.problem.Prior.Mean; len(mean) > 0 {
		posed.Level = (slices.Min(mean) + slices.Max(mean)) / 2
	}
	return posed, nil
}
