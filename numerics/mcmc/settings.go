package mcmc

import "github.com/graphpcn/graphpcn/internal/base/fault"

const (
	methodAuto    = "auto"
	methodPCN     = "pcn"
	methodLaplace = "laplace-pcn"
	methodHMC     = "hmc"

	defaultChains = 4
	maxChains     = 4096
	maxDim        = 8192
)

// Settings choose the sampler. A zero value selects the default.
type Settings struct {
	// Method is "pcn" (proposals about the prior), "laplace-pcn" (about the Gauss-Newton Gaussian at the mode),
	// "hmc" (Hamiltonian trajectories about that Gaussian) or "auto", the default, which chooses by a pilot.
	Method string
	Chains int     // 4 by default
	Seed   uint64  // with the chain's number, it fixes every draw
	Step   float64 // pCN's ζ, in (0, 1], or the integrator's step; adapted in warm-up by default
	Warmup *int    // steps per chain before the first draw; by default as many as the method needs
	Thin   int     // steps per stored draw; chosen in warm-up by default
}

// Validate returns an error that names the first setting out of range.
func (s Settings) Validate() error {
	switch s.Method {
	case "", methodAuto, methodPCN, methodLaplace, methodHMC:
	default:
		return fault.Keyf("sampler.method", `%q is no sampler: use "auto", "pcn", "laplace-pcn" or "hmc"`, s.Method)
	}
	switch {
	case s.Chains < 0 || s.Chains > maxChains:
		return fault.Keyf("sampler.chains", "%d is out of range: use 1 to %d", s.Chains, maxChains)
	case s.Method == methodHMC && !(s.Step >= 0 && s.Step <= maxHMCStep):
		return fault.Keyf("sampler.step", "%g is out of range: use a step above 0 and at most %g, or leave it out", s.Step, maxHMCStep)
	case s.Method != methodHMC && !(s.Step >= 0 && s.Step <= 1):
		return fault.Keyf("sampler.step", "%g is out of range: use a step above 0 and at most 1, or leave it out", s.Step)
	case s.Warmup != nil && *s.Warmup < 0:
		return fault.Keyf("sampler.warmup", "%d is negative: use 0 or more steps", *s.Warmup)
	case s.Thin < 0:
		return fault.Keyf("sampler.thin", "%d is negative: use 1 or more steps per draw", s.Thin)
	}
	return nil
}
