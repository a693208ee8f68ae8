package numerics

import (
	"context"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/posterior"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// Model is a discretised problem with its sampling plan. It does not change, and may be used from several goroutines.
type Model struct {
	info      Info
	plan      *mcmc.Plan
	posterior *posterior.Posterior
	theta     *field.Expansion
	points    *pointIndex // nil in a worker's copy
}

// Info describes a model, with its defaults resolved.
type Info struct {
	Kind, Operator, Laplacian string

	Dimension int     // of the manifold
	Nodes     int     // distinct points
	Loops     []int   // points on each boundary loop
	Epsilon   float64 // gpdm's bandwidth

	Coefficients int       // in a draw
	Modes        int       // the first so many belong to the interior, and the rest to the boundary
	Eigenvalues  []float64 // of those modes
	Tau, S       float64

	Observations int
	Warnings     []string

	Format int // of its encoding: the least that can hold it
}

// Info describes the model.
func (m *Model) Info() Info {
	info := m.info
	info.Loops, info.Eigenvalues, info.Warnings = slices.Clone(info.Loops), slices.Clone(info.Eigenvalues), slices.Clone(info.Warnings)
	return info
}

// Plan returns the sampling plan.
func (m *Model) Plan() *mcmc.Plan { return m.plan }

// NewSampler returns a sampler for one goroutine.
func (m *Model) NewSampler() (*mcmc.Sampler, error) { return m.plan.NewSampler(m.Target) }

// Target is the model's [mcmc.Factory].
func (m *Model) Target(mode []float64) (mcmc.Target, error) {
	return m.posterior.Target(context.Background(), mode)
}

// ForWorkers returns the part of the model that sampling needs, which for heat does not grow with the points.
// It has no points, readings or fields to ask about.
func (m *Model) ForWorkers() *Model {
	if p := m.posterior; p.Quadratic != nil {
		return &Model{info: m.info, plan: m.plan, posterior: &posterior.Posterior{Prior: p.Prior, Quadratic: p.Quadratic}}
	}
	return &Model{info: m.info, plan: m.plan, posterior: m.posterior, theta: m.theta}
}
