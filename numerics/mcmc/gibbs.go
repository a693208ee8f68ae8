package mcmc

import (
	"math"
	"slices"
)

// updateHyper follows a step with the target's own update of its hyperparameters, and reports whether they moved.
// Where trajectories follow a surrogate this update does too, and is then accepted by the gap, as they are.
func (s *Sampler) updateHyper(st *state) bool {
	if len(s.plan.Hyper) == 0 {
		return false
	}
	block, hmc := s.target.Hyper, s.plan.Method == methodHMC
	before, misfit, gap := slices.Clone(st.Hyper), st.Misfit, 0.0
	exact := s.plan.Surrogate && st.Steps >= s.plan.Warmup-surrogateLanding
	if exact {
		gap = st.Misfit - st.HMC.Here.Misfit
	}
	s.rng.seek(st.Chain, st.Steps, partHyper)
	if !block.Update(s.rng.Rand, st.Hyper, st.Z, s.plan.Surrogate, hmc, st.Steps < s.plan.Warmup) {
		return false
	}
	st.Evaluations++
	accept := s.kernel.evaluate(st)
	if accept && exact {
		st.Misfit = s.target.Misfit(st.Z)
		accept = s.rng.Float64() < math.Exp(gap-(st.Misfit-st.HMC.Here.Misfit))
	}
	if !accept {
		copy(st.Hyper[:len(s.plan.Hyper)], before)
		block.Resume(st.Hyper)
		s.kernel.evaluate(st)
		st.Misfit = misfit
	}
	return true
}

// draw returns what is stored of a state.
func (s *Sampler) draw(st *state) (z []float64, misfit float64) {
	if len(s.plan.Hyper) == 0 {
		return st.Z, st.Misfit
	}
	return s.target.Hyper.Draw(st.Z, st.Misfit)
}
