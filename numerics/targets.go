package numerics

import (
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/numerics/internal/forward/elliptic"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/coarse"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// solvers is what a model's elliptic targets share.
type solvers struct {
	structure *elliptic.Structure
	near      *neighborhood
}

// neighborhood holds the approximations about one mode, each made on first use.
type neighborhood struct {
	mode           []float64
	preconditioner func() (*elliptic.Preconditioner, error)
	surrogate      func() *elliptic.Surrogate
}

// Target is the model's [mcmc.Factory].
func (m *Model) Target(mode []float64) (mcmc.Target, error) {
	switch d := m.data.Info.Coefficients; {
	case m.data.Quadratic != nil:
		return m.data.Quadratic.NewTarget(), nil
	case mode == nil:
		return m.likelihood().NewTarget(), nil
	case len(mode) != d:
		return nil, fmt.Errorf("numerics: the mode has %d coefficients, but the model %d", len(mode), d)
	case m.data.Info.Dimension == 1 && m.data.Coarse == nil:
		return m.likelihood().NewTarget(), nil
	case m.data.Info.Dimension == 1: // on a curve, factorising costs less than iterating
		return struct {
			*elliptic.Target
			*elliptic.SurrogateSolver
		}{m.likelihood().NewTarget(), m.near(mode).surrogate().NewSolver()}, nil
	}
	near := m.near(mode)
	preconditioner, err := near.preconditioner()
	switch {
	case err != nil:
		return nil, fmt.Errorf("numerics: at the posterior mode: %w", err)
	case m.data.Coarse == nil:
		return preconditioner.NewBatchSolver(), nil
	}
	return struct {
		*elliptic.BatchSolver
		*elliptic.SurrogateSolver
	}{preconditioner.NewBatchSolver(), near.surrogate().NewSolver()}, nil
}

func (m *Model) likelihood() *elliptic.Likelihood {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.solvers.structure == nil {
		m.solvers.structure = m.data.System.Analyze()
	}
	return &elliptic.Likelihood{Structure: m.solvers.structure, Mean: m.data.Mean, Basis: m.data.basis(), Readings: m.data.Readings}
}

func (m *Model) near(mode []float64) *neighborhood {
	l, mode := m.likelihood(), slices.Clone(mode)
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.solvers.near == nil || !slices.Equal(m.solvers.near.mode, mode) {
		m.solvers.near = &neighborhood{
			mode:           mode,
			preconditioner: sync.OnceValues(func() (*elliptic.Preconditioner, error) { return l.NewPreconditioner(mode) }),
			surrogate:      sync.OnceValue(func() *elliptic.Surrogate { return l.NewSurrogate(m.data.Coarse, mode) }),
		}
	}
	return m.solvers.near
}

// coarsen returns the elliptic problem on enough cells to resolve the prior's modes, or nil if that would save little.
func (d *discrete) coarsen(r readings, coefficients int) *elliptic.Coarse {
	cells := max(10*coefficients, 1000)
	if d.Manifold.Dimension == 1 {
		cells = max(8*coefficients, 200)
	}
	if cells = min(cells, d.Manifold.Len()/4); cells < max(3*coefficients, 100) {
		return nil
	}
	grid := coarse.New(d.Manifold, d.Operator, cells)
	if len(grid.Seeds) > d.Manifold.Len()/2 || len(grid.Seeds) < len(grid.Boundary)+2 {
		return nil
	}
	e := d.problem.Equation
	source := d.atNodes(e.Source)
	floats.Mul(source, d.Operator.Mass)
	source = grid.Sum(source)
	floats.Div(source, grid.Operator.Mass)
	atNodes, dirichlet := d.atNodes(e.Dirichlet), make([]float64, len(grid.Seeds))
	for cell, node := range grid.Seeds {
		dirichlet[cell] = atNodes[node]
	}
	system, slot := elliptic.NewSystem(grid.Operator, grid.Boundary, source, dirichlet)
	c := &elliptic.Coarse{System: system, Seeds: make([]int32, len(slot))}
	for cell, node := range grid.Seeds {
		c.Seeds[slot[cell]] = d.Slot[node]
	}
	probe := sparse.NewBuilder(len(slot), 8*len(r.Values))
	for i, sd := range r.SD {
		nodes, weights := r.Nodes.Row(i)
		for k, node := range nodes {
			near, shares := grid.Interpolate(node)
			for a, cell := range near {
				probe.Add(slot[cell], weights[k]*shares[a]/sd)
			}
		}
		probe.EndRow()
	}
	c.Probe = probe.CSR()
	return c
}
