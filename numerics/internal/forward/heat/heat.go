// Package heat is the forward map from an initial state θ to the state after heat has flowed for a time. Each of the
// Laplacian's eigenfunctions only decays, and a harmonic function stays, so the map is linear and needs no solve.
package heat

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/format"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/spectral"
)

// Equation is ∂u/∂t = -Δu, with the boundary held at its initial values.
type Equation struct {
	Laplacian func() (*spectral.Laplacian, error)
	Time      float64 // times the diffusivity
	Level     float64 // the temperature that stays where no boundary holds one
}

func (e Equation) Solve(ctx context.Context, theta []float64) (u []float64, warnings []string, err error) {
	l, err := e.Laplacian()
	if err != nil {
		return nil, nil, err
	}
	if l.Kind == spectral.SelfTuned && l.Bounded() && e.Time > 0 {
		warnings = append(warnings, "self-tuned modes are not zero on the boundary, so near it this solution differs from the one that "+
			`an inversion assumes: under laplacian = "beltrami" they agree`)
	}
	u = slices.Clone(theta)
	return u, warnings, l.Evolve(ctx, u, e.Time, e.Level)
}

func (e Equation) Bind(ctx context.Context, b forward.Binding) (forward.Map, []string, error) {
	evolved, _, err := e.Solve(ctx, field.Gather(b.Theta.Mean, b.Theta.Index))
	if err != nil {
		return nil, nil, err
	}
	m := &flow{
		theta: b.Theta, evolved: field.Gather(evolved, field.Inverse(b.Theta.Index)),
		decay: slices.Repeat([]float64{1}, b.Theta.Basis.Cols), probe: b.Probe(b.Theta.Index),
	}
	for n, value := range b.Eigenvalues {
		if m.decay[n] = math.Exp(-value * e.Time); value*e.Time > 100 {
			m.decay[n] = 0 // its square would be subnormal, and slow
		}
	}
	return m, nil, nil
}

// flow is u = evolved + Basis (decay ∘ x), in θ's order.
type flow struct {
	theta          *field.Expansion
	evolved, decay []float64
	probe          *sparse.CSR
}

func (m *flow) linear() forward.Linear {
	l := forward.Linear{Offset: make([]float64, m.probe.Rows), Scale: m.decay, Design: dense.New(m.probe.Rows, len(m.decay))}
	m.probe.MulVec(l.Offset, m.evolved)
	m.probe.Mul(l.Design, m.theta.Basis)
	return l
}

func (m *flow) NewSolver() forward.Solver    { return m.linear() }
func (m *flow) Abilities() forward.Abilities { return forward.Abilities{Linear: m.linear} }
func (m *flow) Fields() []forward.Field      { return []forward.Field{{Name: "theta"}, {Name: "u"}} }

func (m *flow) Show(_ context.Context, name string, places []field.Place, x, out dense.Matrix) error {
	switch name {
	case "theta":
		m.theta.Evaluate(out, places, x, nil)
	case "u":
		(&field.Expansion{Mean: m.evolved, Basis: m.theta.Basis, Index: m.theta.Index}).Evaluate(out, places, x, m.decay)
	default:
		return fault.Inputf("heat inversion has no %s: use theta, the initial state, or u", name)
	}
	return nil
}

func (m *flow) Store(r *format.Model) { r.Evolved, r.Decay = m.evolved, m.decay }

// Restore returns the map that a record holds.
func Restore(r *format.Model, b forward.Binding) (forward.Map, error) {
	if b.Places == nil || len(r.Evolved) != len(b.Theta.Mean) || len(r.Decay) != b.Theta.Basis.Cols || !pack.Finite(r.Evolved) || !pack.Finite(r.Decay) {
		return nil, errors.New("heat: the map is inconsistent")
	}
	return &flow{theta: b.Theta, evolved: r.Evolved, decay: r.Decay, probe: b.Probe(b.Theta.Index)}, nil
}
