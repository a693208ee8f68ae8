package numerics

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/forward/elliptic"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/operator"
	"github.com/graphpcn/graphpcn/numerics/internal/prior"
)

// A point is known by three numbers: its row in the input, its node once repeated points are merged, and that
// node's slot, which is its place in the order of elimination. Users see rows; solvers and the basis see slots.

// discrete is a problem's geometry and equation on the graph.
type discrete struct {
	prior.Domain
	problem  Problem
	operator string
	warnings []string
}

func (g Geometry) input() geometry.Input {
	return geometry.Input{
		Ambient: g.Cloud.Dim, Coords: g.Cloud.Coords, Faces: g.Cloud.Faces,
		Boundary: g.Boundary, Closed: g.Closed, Dimension: g.Dimension,
	}
}

// Inspect describes a geometry. It does not fail: what would stop a run is among the warnings.
func Inspect(g Geometry) Shape {
	if err := g.validate(); err != nil {
		return Shape{Warnings: []string{err.Error()}}
	}
	d := geometry.Describe(g.input())
	return Shape{Distinct: d.Distinct, Dimension: d.Dimension, Components: d.Components, Loops: d.Loops, Warnings: d.Warnings}
}

func discretise(ctx context.Context, p Problem) (*discrete, error) {
	g, points := p.Geometry, p.Geometry.Cloud.Len()
	if err := first(g.validate(), p.Equation.validate(points), p.Prior.validate(points)); err != nil {
		return nil, err
	}
	m, err := geometry.New(g.input())
	if err = first(err, ctx.Err()); err != nil {
		return nil, err
	}
	d := &discrete{Domain: prior.Domain{Manifold: m}, problem: p, operator: g.Operator}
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
	if err = first(err, ctx.Err()); err != nil {
		return nil, err
	}
	d.warnings = slices.Concat(m.Warnings, d.Operator.Warnings)
	return d, d.pose()
}

// pose sets up the boundary value problem, which also gives each node its slot.
func (d *discrete) pose() error {
	m, e := d.Manifold, d.problem.Equation
	boundary := slices.Concat(m.Loops...)
	if len(boundary) >= m.Len() {
		return fault.Keyf("geometry.boundary", "all %d points lie on the boundary: there must be points inside it", m.Len())
	}
	if e.Kind == kindHeat && len(boundary) == 0 {
		for node := range int32(m.Len()) {
			d.Slot = append(d.Slot, node)
		}
		return nil
	}
	source, dirichlet := d.atNodes(e.Source), d.atNodes(e.Dirichlet)
	for _, node := range boundary {
		if notFinite(dirichlet[node]) {
			return fault.Rowf("model.dirichlet", int(m.RowOf[node]), "the value at this boundary point is %v: give a finite number", dirichlet[node])
		}
	}
	if len(boundary) == 0 {
		d.checkClosed(source, dirichlet)
	}
	var system *elliptic.System
	system, d.Slot = elliptic.NewSystem(d.Operator, boundary, source, dirichlet)
	if d.Dirichlet = system.Analyze(); len(d.Operator.Ghosts) == 0 {
		return nil
	}
	_, err := d.Dirichlet.NewDirect().Torsion(d.inSlots(d.Operator.Mass)[:system.Unknowns()])
	return err
}

// checkClosed warns of the data that an elliptic problem without a boundary cannot honour.
func (d *discrete) checkClosed(source, dirichlet []float64) {
	var area, mean, size float64
	for node, mass := range d.Operator.Mass {
		area, mean, size = area+mass, mean+mass*source[node], size+mass*math.Abs(source[node])
	}
	if math.Abs(mean) > 1e-3*size {
		d.warn("the source has mean %.4g, but on a closed manifold only a source of mean zero has a solution: "+
			"that mean was subtracted", mean/area)
	}
	if slices.ContainsFunc(dirichlet, nonzero) {
		d.warn("model.dirichlet is not used, since the manifold has no boundary: the solution has mean zero instead")
	}
}

func (d *discrete) warn(format string, args ...any) {
	d.warnings = append(d.warnings, fmt.Sprintf(format, args...))
}

// atNodes returns a field's values at the nodes. A repeated point takes its first row's.
func (d *discrete) atNodes(field []float64) []float64 {
	out := make([]float64, d.Manifold.Len())
	for node := 0; field != nil && node < len(out); node++ {
		out[node] = field[d.Manifold.RowOf[node]]
	}
	return out
}

func (d *discrete) atSlots(field []float64) []float64 { return d.inSlots(d.atNodes(field)) }

func (d *discrete) inSlots(atNodes []float64) []float64 {
	out := make([]float64, len(d.Slot))
	for node, value := range atNodes {
		out[d.Slot[node]] = value
	}
	return out
}

func (d *discrete) laplacian() (*prior.Laplacian, error) {
	p := d.problem
	return prior.NewLaplacian(d.Domain, p.Prior.kind(), p.Prior.Neighbors, p.Geometry.Ghosts)
}

func (p Prior) kind() string { return cmp.Or(p.Laplacian, prior.Beltrami) }

// heatTime returns the time in units where the diffusivity is 1.
func (e Equation) heatTime() float64 { return e.Time * cmp.Or(e.Diffusivity, 1) }

// level returns the middle of the prior's mean.
func (p Prior) level() float64 {
	if len(p.Mean) == 0 {
		return 0
	}
	return (slices.Min(p.Mean) + slices.Max(p.Mean)) / 2
}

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
	field := d.atSlots(theta)
	if p.Equation.Kind == kindHeat {
		l, err := d.laplacian()
		if err != nil {
			return nil, nil, err
		}
		if p.Prior.kind() == prior.SelfTuned && len(d.Manifold.Loops) > 0 && p.Equation.Time > 0 {
			d.warn("self-tuned modes are not zero on the boundary, so near it this solution differs from the one that " +
				`an inversion assumes: under laplacian = "beltrami" they agree`)
		}
		if err := l.Evolve(ctx, field, p.Equation.heatTime(), p.Prior.level()); err != nil {
			return nil, nil, err
		}
	} else if err := d.Dirichlet.NewDirect().Solve(field, d.atSlots(theta)); err != nil {
		return nil, nil, fault.Keyf("parameter", "the equation cannot be solved for this field (%v): "+
			"it must be log kappa, not kappa, and vary by no more than about 30", err)
	}
	u = make([]float64, len(d.Manifold.NodeOf))
	for row, node := range d.Manifold.NodeOf {
		u[row] = field[d.Slot[node]]
	}
	return u, d.warnings, nil
}
