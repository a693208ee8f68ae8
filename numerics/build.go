package numerics

import (
	"context"

	"github.com/graphpcn/graphpcn/numerics/internal/mesh/spectral"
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
	stage("building the operator")
	d, err := discretise(ctx, p)
	if err != nil {
		return nil, err
	}
	c, err := d.compose(ctx, stage)
	if err != nil {
		return nil, err
	}
	m := &Model{info: c.info(), posterior: c.posterior, points: d.pointIndex(c.readings, c.basis.Expansion), trendMeans: c.trendMeans}
	if c.basis.Detailed {
		if m.detail = (&detailParts{operator: d.Operator, loops: c.basis.Loops}); c.laplacian.Kind != spectral.Beltrami {
			m.detail.selfTuned = c.laplacian.Matrix
		}
	}
	stage("finding the mode")
	factory := func(mode []float64) (mcmc.Target, error) { return m.posterior.Target(ctx, mode) }
	if m.plan, err = mcmc.Prepare(ctx, factory, s); err != nil {
		return nil, err
	}
	m.info.Warnings, m.info.Format = append(m.info.Warnings, c.advise(ctx, m.plan.Mode())...), m.record().Format
	if ctx.Err() != nil {
		return nil, ctx.Err()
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
