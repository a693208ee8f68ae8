// Package heat is the forward map from an initial state θ to the state after heat has flowed for a time. Each of the
// Laplacian's eigenfunctions only decays, and a harmonic function stays, so the map is linear and needs no solve.
package heat

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/spectral"
)

// Equation is ∂u/∂t = -diffusivity Δu, with the boundary held at its initial values.
type Equation struct {
	Laplacian         func() (*spectral.Laplacian, error)
	Time, Diffusivity float64
	Unknown           bool    // the diffusivity is an input of the map, and Diffusivity only typical of it
	Level             float64 // the temperature that stays where no boundary holds one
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
	return u, warnings, l.Evolve(ctx, u, e.Time*e.Diffusivity, e.Level)
}

// Guess takes the readings for samples of θ.
func (e Equation) Guess(_ forward.Binding, values []float64) forward.Guess {
	scale := forward.Spread(values)
	return forward.Guess{Level: stat.Mean(values, nil), LevelSD: 5 * scale, Low: scale / 15, High: 15 * scale}
}

func (e Equation) Bind(ctx context.Context, b forward.Binding) (forward.Map, []string, error) {
	d := b.Theta.Basis.Cols
	m := &flow{theta: b.Theta, probe: b.Probe(b.Theta.Index), weights: forward.Linear{
		Inputs: d, Scale: slices.Repeat([]float64{1}, d), Source: slice.Span[int32](0, d), Smoothing: e.Time * e.Diffusivity,
	}}
	w := &m.weights
	if e.Unknown {
		w.Rate, w.Smoothing = make([]float64, d), e.Time
	}
	for n, value := range b.Eigenvalues {
		if decay := value * w.Smoothing; e.Unknown {
			w.Rate[n] = decay
		} else if w.Scale[n] = math.Exp(-decay); decay > 100 {
			w.Scale[n] = 0 // its square would be subnormal, and slow
		}
	}
	// The mean and the trends are no eigenfunctions, so what becomes of them goes into further columns.
	var flows []float64
	evolve := func(values []float64, source int, level float64) (stays []float64, err error) {
		l, err := e.Laplacian()
		if err != nil {
			return nil, err
		}
		u, order := field.Gather(values, b.Theta.Index), slice.Inverse(b.Theta.Index)
		if !e.Unknown {
			err = l.Evolve(ctx, u, w.Smoothing, level)
			return field.Gather(u, order), err
		}
		rates, parts, err := l.Split(ctx, u, e.Time*e.Diffusivity, level)
		for j, rate := range rates {
			flows = append(flows, field.Gather(parts.Row(j), order)...)
			w.Scale, w.Source, w.Rate = append(w.Scale, 1), append(w.Source, int32(source)), append(w.Rate, rate*e.Time)
		}
		return field.Gather(u, order), err
	}
	var err error
	m.evolved, err = evolve(b.Theta.Mean, -1, e.Level)
	for k := d - b.Trends; k < d && e.Time > 0 && err == nil; k++ {
		trend := b.Theta.Basis.Slice(0, len(b.Theta.Mean), k, k+1).Transposed().Data
		if trend, err = evolve(trend, k, slices.Min(trend)/2+slices.Max(trend)/2); e.Unknown {
			w.Rate = append(w.Rate, 0)
		}
		flows, w.Scale[k] = append(flows, trend...), 0
		w.Scale, w.Source = append(w.Scale, 1), append(w.Source, int32(k))
	}
	m.flows = dense.View(flows, len(b.Theta.Mean)).Transposed()
	return m, nil, err
}
