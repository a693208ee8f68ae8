package mcmc

import (
	"math"

	"github.com/graphpcn/graphpcn/internal/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/dense"
)

const (
	maxHMCStep = 1.2  // a little under a quarter turn of the Gaussian flow
	stepJitter = 0.15 // keeps trajectories out of resonance with that flow
	divergence = 1000 // energy error at which a trajectory is given up
)

// hmc is pCN's Hamiltonian form. With y the position against the chain's metric and V(y) = -log π(y) - |y|²/2,
// a step is half a kick by ∇V, an exact rotation of (y, p), and another half kick, so a Gaussian posterior is
// integrated without error. Trajectories double until they turn back (Hoffman and Gelman 2014), and the next
// state is drawn from their points by weight (Betancourt 2017).
type hmc struct {
	*Sampler
	x, z, grad []float64
}

// hamiltonian is what hmc adds to a checkpoint.
type hamiltonian struct {
	Force      pack.Floats // gradient of -log π in x, at the chain's position
	Metric     metric
	Averaging  dualAveraging
	Trajectory trajectory
}

func newHamiltonian(d int, step float64) *hamiltonian {
	return &hamiltonian{
		Force: make(pack.Floats, d), Metric: newMetric(d), Averaging: newDualAveraging(step), Trajectory: newTrajectory(d),
	}
}

func (h *hamiltonian) valid(d int) bool {
	return vectors(d, h.Force) && h.Metric.valid(d) && h.Averaging.valid() && h.Trajectory.valid(d)
}

func newHMC(s *Sampler) *hmc {
	d := len(s.work)
	return &hmc{Sampler: s, x: make([]float64, d), z: make([]float64, d), grad: make([]float64, d)}
}

func (k *hmc) evaluate(st *state) bool {
	st.Misfit = k.gradient(st.X, st.Z, st.HMC.Force)
	return finite(st.Misfit)
}

// gradient sets z and force from x, and returns Φ, or NaN if either it or the force is not finite.
func (k *hmc) gradient(x, z, force []float64) float64 {
	k.plan.Reference.coefficients(z, x, k.work)
	misfit := k.target.Gradient(z, k.grad)
	dense.Axpy(1, z, k.grad)
	k.plan.Reference.pullBack(force, k.grad)
	if !finite(misfit) || !pack.Finite(force) {
		return math.NaN()
	}
	return misfit
}

// move adds one point to the trajectory, so a segment can end within it.
func (k *hmc) move(st *state) {
	h := st.HMC
	t := &h.Trajectory
	if t.Points == 0 {
		k.launch(st)
	}
	k.rng.seek(st.Chain, st.Steps, t.Points)
	end := t.growingEnd(k.rng)
	misfit, energy := k.integrate(&h.Metric, end, t.signedStep())
	st.Evaluations++

	var step tally
	logWeight := t.Energy - energy
	switch {
	case !finite(misfit) && t.Previous > -10:
		step.Failed = 1 // the trajectory was sound until it left the model's domain
	case !(logWeight > -divergence):
		step.Divergent = 1
	}
	more := false
	if step.Failed+step.Divergent == 0 {
		t.Accept += math.Exp(min(logWeight, 0))
		var adopt bool
		if more, adopt = t.add(k.rng, logWeight, k.x, misfit); adopt {
			copy(st.X, t.Candidate.X)
			copy(h.Force, t.Candidate.Force)
			st.Misfit = t.Candidate.Misfit
		}
	} else {
		t.Points++
	}
	if !more {
		step.Accept = t.Accept / float64(t.Points-1)
		t.reset()
		k.plan.Reference.coefficients(st.Z, st.X, k.work)
		k.finish(st, step)
	}
}

// launch draws a momentum and starts a trajectory at the chain's position.
func (k *hmc) launch(st *state) {
	h := st.HMC
	t := &h.Trajectory
	k.rng.seek(st.Chain, st.Steps, 0)
	first := &t.Ends[0]
	k.rng.normals(first.P)
	h.Metric.standardize(first.Y, st.X)
	copy(first.Force, h.Force)
	t.begin(st.Step*(1+stepJitter*(2*k.rng.Float64()-1)), totalEnergy(st.Misfit, st.Z, first.P))
}

// integrate moves an end of the trajectory by one step, leaving its x in k.x.
func (k *hmc) integrate(m *metric, end *phasePoint, step float64) (misfit, energy float64) {
	m.kick(end, step/2, k.work)
	sin, cos := math.Sincos(step)
	for i, y := range end.Y {
		end.Y[i], end.P[i] = cos*y+sin*end.P[i], cos*end.P[i]-sin*y
	}
	m.position(k.x, end.Y)
	misfit = k.gradient(k.x, k.z, end.Force)
	m.kick(end, step/2, k.work)
	return misfit, totalEnergy(misfit, k.z, end.P)
}

func totalEnergy(misfit float64, z, p []float64) float64 {
	return misfit + (dense.Dot(z, z)+dense.Dot(p, p))/2
}

// adapt tunes the step throughout warm-up, and the metric in windows of doubling length over its middle.
func (k *hmc) adapt(st *state, last tally) {
	h, warmup := st.HMC, k.plan.Warmup
	if k.plan.Adapt {
		st.Step = h.Averaging.update(last.Accept)
	}
	if inside, closes := metricWindow(st.Steps, warmup); inside {
		h.Metric.observe(st.X, h.Force)
		if closes {
			h.Metric.update()
			h.Averaging = newDualAveraging(st.Step)
		}
	}
	if k.plan.Adapt && st.Steps == warmup {
		st.Step = h.Averaging.final()
	}
}

func (*hmc) thinning(*state) int { return 1 }
