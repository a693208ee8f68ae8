// Package posterior is the one place that composes a prior, a forward map and a likelihood into an mcmc.Target.
package posterior

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/likelihood"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/prior"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// Posterior has the misfit Φ(z) = Likelihood(Forward(Prior(z))). Goroutines share it.
type Posterior struct {
	Prior      *prior.Prior
	Forward    forward.Map
	Likelihood *likelihood.Gaussian
	Quadratic  *likelihood.Quadratic // Φ itself, where the first two are linear; sampling then needs nothing else

	mu   sync.Mutex
	near *neighborhood
}

// neighborhood holds what the forward map offers about one mode, each made on first use.
type neighborhood struct {
	mode      []float64
	forward   func() (forward.Map, error)
	surrogate func() *surrogate
}

// New composes the three parts.
func New(p *prior.Prior, f forward.Map, l *likelihood.Gaussian) (post *Posterior, err error) {
	post = &Posterior{Prior: p, Forward: f, Likelihood: l}
	if linear := f.Abilities().Linear; linear != nil && len(p.Numbers) == 0 {
		model := linear()
		post.Quadratic, err = l.Quadratic(model.Offset, model.Design, model.Scale)
	}
	return post, err
}

// Target returns a target for one goroutine. Unless mode is nil, it has the forward map's abilities near there.
func (p *Posterior) Target(ctx context.Context, mode []float64) (mcmc.Target, error) {
	if p.Quadratic != nil {
		return p.Quadratic.NewTarget(), nil
	}
	if mode == nil {
		return p.newTarget(ctx, p.Forward).extended(), nil
	}
	if d := p.Prior.Dim(); len(mode) != d {
		return nil, fmt.Errorf("numerics: the mode has %d coefficients, but the model %d", len(mode), d)
	}
	near := p.about(mode)
	f, err := near.forward()
	if err != nil {
		return nil, fmt.Errorf("numerics: at the posterior mode: %w", err)
	}
	t := p.newTarget(ctx, f)
	out := t.extended()
	if batch := f.Abilities().Batch; batch != nil {
		out.Batch = t.batch(batch())
	}
	if f.Abilities().Surrogate != nil {
		out.Surrogate = near.surrogate().gradient(t)
	}
	return out, nil
}

func (p *Posterior) about(mode []float64) *neighborhood {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.near == nil || !slices.Equal(p.near.mode, mode) {
		mode, can := slices.Clone(mode), p.Forward.Abilities()
		p.near = &neighborhood{
			mode: mode,
			forward: sync.OnceValues(func() (forward.Map, error) {
				if can.Near == nil {
					return p.Forward, nil
				}
				return can.Near(p.inputs(dense.View(mode, len(mode))).Data, p.Likelihood)
			}),
			surrogate: sync.OnceValue(func() *surrogate { return &surrogate{coarse: can.Surrogate(), mode: mode} }),
		}
	}
	return p.near
}

// inputs returns the forward map's input for each row of z.
func (p *Posterior) inputs(z dense.Matrix) dense.Matrix {
	if len(p.Prior.Numbers) == 0 {
		return z
	}
	x, slopes := dense.New(z.Rows, z.Cols), make([]float64, z.Cols)
	for i := range z.Rows {
		p.Prior.Transform(x.Row(i), slopes, z.Row(i))
	}
	return x
}

// Solves reports whether a field costs a solve for each draw.
func (p *Posterior) Solves(name string) bool {
	return slices.Contains(p.Forward.Fields(), forward.Field{Name: name, Solves: true})
}

// Show sets out, places × draws, to a field's values under each row of z. The draws lie about mode.
func (p *Posterior) Show(ctx context.Context, name string, places []field.Place, mode []float64, z, out dense.Matrix) (err error) {
	f := p.Forward
	if p.Solves(name) {
		f, err = p.about(mode).forward()
	}
	if err != nil {
		return err
	}
	return f.Show(ctx, name, places, p.inputs(z), out)
}
