package elliptic

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
)

// Equation is the boundary value problem on a manifold.
type Equation struct {
	graph             *Graph
	manifold          *geometry.Manifold
	source, dirichlet []float64 // at the nodes
	structure         *Structure
	Unknown           Unknown // where a constant is unknown, the field holds a typical value
}

// Pose returns the equation with a source, and with u = dirichlet on the boundary. Both are given at all nodes.
func Pose(g *Graph, m *geometry.Manifold, source, dirichlet []float64) (e *Equation, warnings []string, err error) {
	for _, node := range m.Boundary() {
		if value := dirichlet[node]; value-value != 0 {
			return nil, nil, fault.Rowf("model.dirichlet", int(m.RowOf[node]), "the value at this boundary point is %v: give a finite number", value)
		}
	}
	if g.structure.closed() {
		warnings = checkClosed(g.op.Mass, source, dirichlet)
	}
	return &Equation{graph: g, manifold: m, source: source, dirichlet: dirichlet, structure: g.with(source, dirichlet)}, warnings, nil
}

func nonzero(x float64) bool { return x != 0 }

// checkClosed warns of the data that a problem without a boundary cannot honour.
func checkClosed(masses, source, dirichlet []float64) (warnings []string) {
	var area, mean, size float64
	for node, mass := range masses {
		area, mean, size = area+mass, mean+mass*source[node], size+mass*math.Abs(source[node])
	}
	if math.Abs(mean) > 1e-3*size {
		warnings = append(warnings, fmt.Sprintf("the source has mean %.4g, but on a closed manifold only a source of mean zero has a solution: "+
			"that mean was subtracted", mean/area))
	}
	if slices.ContainsFunc(dirichlet, nonzero) {
		warnings = append(warnings, "model.dirichlet is not used, since the manifold has no boundary: the solution has mean zero instead")
	}
	return warnings
}

func (e *Equation) Solve(_ context.Context, theta []float64) ([]float64, []string, error) {
	u := make([]float64, len(theta))
	if err := e.structure.NewDirect().Solve(u, field.Gather(theta, e.graph.order)); err != nil {
		return nil, nil, forward.Unsolvable(err)
	}
	return field.Gather(u, e.graph.slot), nil, nil
}

// known returns the source and the boundary values with which the map's system is posed.
func (e *Equation) known() (source, dirichlet []float64) {
	if source, dirichlet = e.source, e.dirichlet; e.Unknown.Source {
		source = slices.Repeat([]float64{1}, len(source))
	}
	if e.Unknown.Dirichlet {
		dirichlet = nil
	}
	return source, dirichlet
}

// Guess takes the uniform κ at which the source's share of the solution is as large as the readings leave for it. With no
// source nothing tells κ's level, and the guess is 1.
func (e *Equation) Guess(b forward.Binding, values []float64) forward.Guess {
	guess, probe := forward.Guess{LevelSD: 3, Low: 0.05, High: 3}, field.Probe(b.Places, e.graph.slot)
	read := func(source, dirichlet []float64) []float64 {
		u, at := make([]float64, probe.Cols), make([]float64, probe.Rows)
		if e.graph.with(source, dirichlet).NewDirect().Solve(u, slices.Clone(u)) == nil {
			probe.MulVec(at, u)
		}
		return at
	}
	driven, left := read(e.source, nil), floats.SubTo(make([]float64, len(values)), values, read(nil, e.dirichlet))
	if e.Unknown.Dirichlet && len(values) > 1 { // only differences between the readings tell
		floats.AddConst(-stat.Mean(driven, nil), driven)
		floats.AddConst(-stat.Mean(left, nil), left)
	}
	if level := math.Log(floats.Norm(driven, 2) / floats.Norm(left, 2)); level-level == 0 {
		guess.Level = level
	}
	return guess
}

func (e *Equation) Bind(_ context.Context, b forward.Binding) (m forward.Map, warnings []string, err error) {
	s := e.graph.with(e.known())
	if !b.Once && !slices.ContainsFunc(s.Load, nonzero) && slices.Min(s.Fixed) == slices.Max(s.Fixed) {
		warnings = append(warnings, "with no source and constant boundary values, u does not depend on kappa, so the posterior is the prior: "+
			"set model.source or model.dirichlet")
	}
	b.Theta.Arrange(e.graph.slot)
	return &Map{
		Structure: s, unknown: e.Unknown, Expansion: b.Theta, probe: b.Probe(e.graph.slot), coarse: e.coarsen(b), curve: e.manifold.Dimension == 1,
	}, warnings, nil
}
