package numerics

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/forward/diffusion"
	"github.com/graphpcn/graphpcn/numerics/internal/forward/elliptic"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/operator"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/spectral"
)

// discrete is a problem's geometry and equation on the graph. Its fields have a value for each node: each point that
// is left once repeated ones are merged.
type discrete struct {
	spectral.Domain
	problem  Problem
	operator string
	equation forward.Equation
	warnings []string

	experiments *diffusion.Equation // the equation, if it has such

	// Each is made on first use.
	graph     func() (*elliptic.Graph, error)
	laplacian func() (*spectral.Laplacian, error)
}

func (g Geometry) input() geometry.Input {
	return geometry.Input{
		Ambient: g.Cloud.Dim, Coords: g.Cloud.Coords, Faces: g.Cloud.Faces,
		Boundary: g.Boundary, Closed: g.Closed, Dimension: g.Dimension,
		Curve: g.Curve, Largest: g.Keep == keepLargest, Slits: g.Slits,
	}
}

// Inspect describes a geometry. It does not fail: what would stop a run is among the warnings.
func Inspect(g Geometry) Shape {
	if err := g.validate(); err != nil {
		return Shape{Warnings: []string{err.Error()}}
	}
	d := geometry.Describe(g.input())
	return Shape{
		Distinct: d.Distinct, Dimension: d.Dimension, Components: d.Components, Loops: d.Loops, Warnings: d.Warnings, Aside: d.Aside,
		Boundary: d.Boundary,
	}
}

func discretise(ctx context.Context, p Problem) (*discrete, error) {
	g, points := p.Geometry, p.Geometry.Cloud.Len()
	if err := cmp.Or(g.validate(), p.Equation.validate(points), p.validateExperiments(), p.Prior.validate(points)); err != nil {
		return nil, err
	}
	m, err := geometry.New(g.input())
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	if err := p.validateBetween(m.Dimension); err != nil {
		return nil, err
	}
	d := &discrete{Domain: spectral.Domain{Manifold: m}, problem: p, operator: g.Operator}
	if d.operator == "" || d.operator == "auto" {
		if d.operator = operatorVoronoi; m.Dimension > 2 {
			d.operator = operatorGPDM
		}
	}
	if d.operator == operatorGPDM {
		d.Operator, err = operator.GPDM(m, operator.GPDMOptions{Ghosts: g.Ghosts, Neighbors: g.Neighbors, Epsilon: g.Epsilon})
	} else {
		d.Operator, err = operator.Voronoi(m)
	}
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	d.warnings = slices.Concat(m.Warnings, d.Operator.Warnings)
	return d, d.pose()
}

// pose holds the boundary, and sets up the equation.
func (d *discrete) pose() (err error) {
	p, boundary := d.problem, d.Manifold.Boundary()
	if len(boundary) >= d.Manifold.Len() {
		return fault.Keyf("geometry.boundary", "all %d points lie on the boundary: there must be points inside it", d.Manifold.Len())
	}
	d.graph = sync.OnceValues(func() (*elliptic.Graph, error) { return elliptic.NewGraph(d.Operator, boundary) })
	d.laplacian = sync.OnceValues(func() (*spectral.Laplacian, error) {
		return spectral.New(d.Domain, p.Prior.kind(), p.Prior.Neighbors, p.Geometry.Ghosts)
	})
	if d.equation, err = equations[p.Equation.Kind].pose(d, p.Equation); err == nil && len(boundary) > 0 {
		d.Dirichlet, err = d.graph()
	}
	return err
}

func (d *discrete) warn(format string, args ...any) {
	d.warnings = append(d.warnings, fmt.Sprintf(format, args...))
}

// atNodes returns a field's values at the nodes. A repeated point takes its first row's.
func (d *discrete) atNodes(values []float64) []float64 { return field.Gather(values, d.Manifold.RowOf) }

func (p Prior) kind() string { return cmp.Or(p.Laplacian, spectral.Beltrami) }

// Solve runs the forward map for the field θ, and returns u at each point with any warnings. Heat flows through the
// whole field, with no cut to the prior's modes; of the prior only the Laplacian matters, which sets the unit of time.
func Solve(ctx context.Context, p Problem, theta []float64) (u []float64, warnings []string, err error) {
	if err := finiteField("parameter", theta, p.Geometry.Cloud.Len()); err != nil {
		return nil, nil, err
	}
	d, err := discretise(ctx, p)
	if err != nil {
		return nil, nil, err
	}
	if u, warnings, err = d.equation.Solve(ctx, d.atNodes(theta)); err != nil {
		return nil, nil, err
	}
	return field.Gather(u, d.Manifold.NodeOf), append(d.warnings, warnings...), nil
}
