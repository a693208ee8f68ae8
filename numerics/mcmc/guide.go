package mcmc

import (
	"context"
	"fmt"
	"math"
)

// guide is a Target that also has a much cheaper approximation Φ̃ of its misfit. hmc then runs its trajectories on
// Φ̃, and accepts the point that one picks with probability min(1, exp(gap here - gap there)), where gap = Φ - Φ̃.
// The trajectory's transition is reversible for the approximate posterior, so the whole step is reversible for the
// exact one (the surrogate transition of Liu 2001), however poor Φ̃ may be. It costs one exact solve.
type guide interface {
	// RoughGradient returns Φ̃(z) and sets grad to its gradient.
	RoughGradient(z, grad []float64) float64
}

const (
	guideWarmup, guideSteps = 30, 24 // of the trial chain
	// guideLanding is how many steps at the end of warm-up heed the exact misfit.
	guideLanding = 10
	// guideAcceptance is the least share of picked points that the exact misfit must let through.
	guideAcceptance = 0.6
)

// tryGuide follows a short chain on the approximation alone, and plans to use it if the gap varies little along it.
func (p *plan) tryGuide(ctx context.Context, factory Factory) error {
	if p.Warmup < guideWarmup+guideLanding || len(p.Others) > 0 { // the approximation is fitted at one mode
		return nil
	}
	trial := &Plan{*p}
	trial.p.Step, trial.p.Adapt, trial.p.Warmup, trial.p.Thin = hmcStep, true, guideWarmup, 1
	target, err := factory(trial.Mode())
	g, ok := target.(guide)
	if err != nil || !ok {
		return err
	}
	sampler, err := trial.NewSampler(func([]float64) (Target, error) { return rough{target, g}, nil })
	if err != nil {
		return err
	}
	draws, err := sampler.advance(trial.p.start(streamGuide, 1), guideSteps, cancelled(ctx))
	if err != nil || ctx.Err() != nil {
		return ctx.Err() // an approximation that cannot even start is not used
	}
	var gaps []float64
	for i := range draws.Len() {
		gap := target.Misfit(draws.At(i)) - draws.Misfit[i]
		if !finite(gap) {
			gap = math.Inf(1)
		}
		gaps = append(gaps, gap)
	}
	accept := acceptance(gaps)
	if p.Guided = accept >= guideAcceptance; p.Guided {
		p.Reason += fmt.Sprintf("; trajectories follow a coarse model, and the exact one accepts %.0f%% of their ends", 100*accept)
	}
	return nil
}

// rough is a guide's approximation as a target for hmc.
type rough struct {
	Target
	guide guide
}

func (r rough) Gradient(z, grad []float64) float64 { return r.guide.RoughGradient(z, grad) }
