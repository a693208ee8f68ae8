package numerics

import (
	"cmp"
	"context"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/posterior"
	"github.com/graphpcn/graphpcn/numerics/internal/prior"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// Build discretises a problem, finds its posterior mode and plans the sampling. It calls stage, which may be nil,
// with a few words as each part begins. An error in the problem names its key in the problem file.
func Build(ctx context.Context, p Problem, s mcmc.Settings, stage func(string)) (*Model, error) {
	if stage == nil {
		stage = func(string) {}
	}
	if err := s.Validate(); err != nil {
		return nil, err
	}
	m, err := assemble(ctx, p, stage)
	if err != nil {
		return nil, err
	}
	stage("finding the mode")
	factory := func(mode []float64) (mcmc.Target, error) { return m.posterior.Target(ctx, mode) }
	if m.plan, err = mcmc.Prepare(ctx, factory, s); err != nil {
		return nil, err
	}
	return m, nil
}

// Check does the quick part of Build, up to the operator and the readings' places, and returns its warnings and the
// first error. A problem without readings is checked as Solve would check it.
func Check(ctx context.Context, p Problem) (warnings []string, err error) {
	d, err := discretise(ctx, p)
	if err != nil {
		return nil, err
	}
	if len(p.Observations.Values) > 0 {
		_, _, err = d.observe()
	}
	return d.warnings, err
}

// assemble builds all of a model but its plan.
func assemble(ctx context.Context, p Problem, stage func(string)) (*Model, error) {
	stage("building the operator")
	d, err := discretise(ctx, p)
	if err != nil {
		return nil, err
	}
	readings, noise, err := d.observe()
	if err != nil {
		return nil, err
	}
	stage("building the prior")
	laplacian, err := d.laplacian()
	if err != nil {
		return nil, err
	}
	basis, err := prior.NewBasis(ctx, laplacian, d.atNodes(p.Prior.Mean), p.Prior.options())
	if err != nil {
		return nil, err
	}
	predict, warnings, err := d.equation.Bind(ctx, forward.Binding{
		Theta: basis.Expansion, Eigenvalues: basis.Eigenvalues, Places: readings.Nodes, Units: readings.SD,
	})
	if err != nil {
		return nil, err
	}
	d.warnings = append(d.warnings, warnings...)
	m := &Model{info: d.info(basis, len(readings.Values)), theta: basis.Expansion, points: d.pointIndex(readings, basis.Expansion)}
	if m.posterior, err = posterior.New(&prior.Prior{Coefficients: m.info.Coefficients}, predict, noise); err != nil {
		return nil, err
	}
	m.info.Format = m.record().Format
	return m, nil
}

func (p Prior) options() prior.Options {
	sd := cmp.Or(p.SD, 1)
	return prior.Options{
		Tau: p.Tau, Length: p.Length, S: p.S, Modes: p.Modes, BoundaryModes: p.BoundaryModes,
		SD: sd, BoundarySD: *cmp.Or(p.BoundarySD, &sd),
	}
}

func (d *discrete) info(b *prior.Basis, readings int) Info {
	info := Info{
		Kind: d.problem.Equation.Kind, Operator: d.operator, Laplacian: d.problem.Prior.kind(),
		Dimension: d.Manifold.Dimension, Nodes: d.Manifold.Len(), Epsilon: d.Operator.Epsilon,
		Coefficients: b.Basis.Cols, Modes: len(b.Eigenvalues), Eigenvalues: b.Eigenvalues, Tau: b.Tau, S: b.S,
		Observations: readings, Warnings: slices.Concat(d.warnings, b.Warnings),
	}
	for _, loop := range d.Manifold.Loops {
		info.Loops = append(info.Loops, len(loop))
	}
	return info
}
