package mcmc

import (
	"context"
	"fmt"
	"math"
	"slices"
)

const (
	pilotDraws = 128 // independent draws from the reference Gaussian
	pilotSteps = 512 // of an adapting laplace-pcn chain, where those draws fit badly

	// closeFit is the acceptance rate at step 1 from which the Gaussian is taken to fit.
	closeFit = 0.5
	// longStep is the ζ from which laplace-pcn, at a tenth of the cost of a gradient, outruns hmc.
	longStep = 0.6

	pcnWarmup = 10_000
	hmcWarmup = 300
)

// choose fills in the method, the first step and the length of warm-up.
func (p *plan) choose(ctx context.Context, factory Factory, s Settings) error {
	p.Method, p.Reason, p.Adapt, p.Accept = s.Method, "as asked", s.Step == 0, pcnAcceptance
	switch {
	case s.Method == methodPCN:
		p.Step, p.Warmup = 0.2, pcnWarmup
	case s.Method == methodHMC:
	case s.Method == methodLaplace && s.Step > 0 && s.Warmup != nil && s.Thin > 0:
	default:
		if err := p.pilot(ctx, factory, s); err != nil {
			return err
		}
	}
	if p.Method == methodHMC {
		p.Step, p.Warmup = 0.25, hmcWarmup
	}
	if s.Step > 0 {
		p.Step = s.Step
	}
	if s.Warmup != nil {
		p.Warmup = int64(*s.Warmup)
	}
	return nil
}

// pilot measures how well laplace-pcn does, and turns to hmc if that is allowed and better. A given step is pCN's ζ,
// so it rules out hmc.
func (p *plan) pilot(ctx context.Context, factory Factory, s Settings) error {
	trial := &Plan{*p}
	trial.p.Method, trial.p.Adapt, trial.p.Step, trial.p.Warmup, trial.p.Thin = methodLaplace, true, 0.5, pilotSteps, 1
	sampler, err := trial.NewSampler(factory)
	if err != nil {
		return err
	}
	fit := sampler.independenceAcceptance()
	p.Method, p.Step = methodLaplace, 1
	reason := fmt.Sprintf("the Gaussian at the mode fits the posterior: %.0f%% of its draws are accepted", 100*fit)
	switch {
	case s.Step > 0:
		p.Step, reason = s.Step, "a step was given, which is pCN's"
	case fit >= closeFit:
		p.Accept = fit
	default:
		st := trial.p.start(streamPilotChain, 1)
		if _, err := sampler.advance(st, 1, cancelled(ctx)); err != nil {
			return err
		}
		p.Step = st.Step
		reason = fmt.Sprintf("the Gaussian at the mode fits roughly: pCN about it takes steps of %.2g", st.Step)
		if st.Step < longStep && s.Method != methodLaplace {
			p.Method = methodHMC
			reason = fmt.Sprintf("the posterior is far from Gaussian: pCN about the mode manages steps of only %.2g", st.Step)
		}
	}
	if s.Method != methodLaplace {
		p.Reason = reason
	}
	p.Warmup = int64(min(max(40*relaxation(p.Step, p.Accept), 2*adaptBlock), 2*pcnWarmup))
	return ctx.Err()
}

// independenceAcceptance estimates laplace-pcn's acceptance rate at step 1. With importance weights w = exp(-Ψ) of
// n draws from the reference, it is Σᵢ Σⱼ min(wᵢ, wⱼ) / (n Σ w).
func (s *Sampler) independenceAcceptance() float64 {
	k := s.kernel.(*pcn)
	st := &state{Chain: streamPilot, Step: 1}
	psi := make([]float64, 0, pilotDraws)
	for len(psi) < pilotDraws {
		st.Steps = int64(len(psi))
		for i := range k.lookAhead(st, batchSize) {
			psi = append(psi, k.settle(i))
		}
	}
	slices.Sort(psi)
	var pairs, total float64
	for rank, value := range psi {
		if finite(value) {
			w := math.Exp(psi[0] - value)
			pairs += float64(2*rank+1) * w
			total += w
		}
	}
	return pairs / (float64(len(psi)) * max(total, 1))
}
