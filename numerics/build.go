package numerics

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/forward/heat"
	"github.com/graphpcn/graphpcn/numerics/internal/observe"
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
	if m.data.Plan, err = mcmc.Prepare(ctx, m.Target, s); err != nil {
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
	readings, whitened, err := d.observe()
	if err != nil {
		return nil, err
	}
	stage("building the prior")
	laplacian, err := d.laplacian()
	if err != nil {
		return nil, err
	}
	basis, err := laplacian.Basis(ctx, p.Prior.options())
	if err != nil {
		return nil, err
	}
	m := &Model{data: modelData{Format: modelFormat, Mean: d.atSlots(p.Prior.Mean), Basis: basis.Matrix.Data}}
	if p.Equation.Kind == kindHeat {
		if err := m.data.addHeat(ctx, p, laplacian, basis, whitened); err != nil {
			return nil, err
		}
	} else {
		m.data.System, m.data.Readings, m.solvers.structure = d.Dirichlet.System, whitened, d.Dirichlet
		m.data.Coarse = d.coarsen(readings, basis.Matrix.Cols)
		if s := m.data.System; !slices.ContainsFunc(s.Load, nonzero) && slices.Min(s.Fixed) == slices.Max(s.Fixed) {
			d.warn("with no source and constant boundary values, u does not depend on kappa, so the posterior is the prior: " +
				"set model.source or model.dirichlet")
		}
	}
	m.data.Info = d.info(basis, len(readings.Values))
	m.data.Atlas = d.pointIndex(readings, basis.Matrix)
	return m, nil
}

func (p Prior) options() prior.Options {
	sd := cmp.Or(p.SD, 1)
	return prior.Options{
		Tau: p.Tau, Length: p.Length, S: p.S, Modes: p.Modes, BoundaryModes: p.BoundaryModes,
		SD: sd, BoundarySD: *cmp.Or(p.BoundarySD, &sd),
	}
}

// addHeat lets the prior's mean evolve, and each interior mode decay by exp(-λt). The harmonic ones stay.
func (data *modelData) addHeat(ctx context.Context, p Problem, l *prior.Laplacian, b *prior.Basis, readings *observe.Map) (err error) {
	t := p.Equation.heatTime()
	data.Evolved, data.Decay = slices.Clone(data.Mean), slices.Repeat(pack.Floats{1}, b.Matrix.Cols)
	if err := l.Evolve(ctx, data.Evolved, t, p.Prior.level()); err != nil {
		return err
	}
	for n, value := range b.Eigenvalues {
		if value*t > 100 {
			data.Decay[n] = 0 // its square would be subnormal, and slow
		} else {
			data.Decay[n] = math.Exp(-value * t)
		}
	}
	data.Quadratic, err = heat.New(readings, data.Evolved, b.Matrix, data.Decay)
	return err
}

func (d *discrete) info(b *prior.Basis, readings int) Info {
	info := Info{
		Kind: d.problem.Equation.Kind, Operator: d.operator, Laplacian: d.problem.Prior.kind(),
		Dimension: d.Manifold.Dimension, Nodes: d.Manifold.Len(), Epsilon: d.Operator.Epsilon,
		Coefficients: b.Matrix.Cols, Modes: len(b.Eigenvalues), Eigenvalues: b.Eigenvalues, Tau: b.Tau, S: b.S,
		Observations: readings, Warnings: slices.Concat(d.warnings, b.Warnings),
	}
	for _, loop := range d.Manifold.Loops {
		info.Loops = append(info.Loops, len(loop))
	}
	return info
}
