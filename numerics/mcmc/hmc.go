package mcmc

import (
	"errors"
	"math"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
)

const (
	maxHMCStep = 1.2 // a little under a quarter turn of the Gaussian flow
	stepJitter = 0.3 // the most that a step is shortened by, to keep trajectories out of resonance with that flow

	// earlyPoints bounds trajectories until the metric is first tuned. Far out, where chains start, steps are tiny,
	// and a fresh momentum sheds energy sooner than a whole orbit would.
	earlyPoints = 32

	divergence = 1000 // energy error at which a trajectory is given up
)

// hmc is pCN's Hamiltonian form. With y the position against the chain's metric and V(y) = -log π(y) - |y|²/2,
// a step is half a kick by ∇V, an exact rotation of (y, p), and another half kick, so a Gaussian posterior is
// integrated without error. Trajectories double until they turn back (Hoffman and Gelman 2014), and the next
// state is drawn from their points by weight (Betancourt 2017).
type hmc struct {
	*Sampler
	steer Target // whose gradient the trajectories follow
	x, z  []float64

	integration float64 // mean acceptance probability over the trajectory that has just ended
}

// hamiltonian is what hmc adds to a checkpoint.
type hamiltonian struct {
	Here       sample // the chain's position
	Metric     metric
	Averaging  dualAveraging
	Trajectory trajectory
}

func newHamiltonian(d int, step float64) *hamiltonian {
	return &hamiltonian{
		Here: newSample(d), Metric: newMetric(d), Averaging: newDualAveraging(step), Trajectory: newTrajectory(d),
	}
}

func (h *hamiltonian) valid(d int) bool {
	return h.Here.valid(d) && h.Metric.valid(d) && h.Averaging.valid() && h.Trajectory.valid(d)
}

func newHMC(s *Sampler) (*hmc, error) {
	d := len(s.work)
	k := &hmc{Sampler: s, steer: s.target, x: make([]float64, d), z: make([]float64, d)}
	if s.plan.Surrogate {
		if s.target.Surrogate == nil {
			return nil, errors.New("mcmc: the plan was prepared for another target")
		}
		k.steer = onSurrogate{s.target}
	}
	return k, nil
}

func (k *hmc) evaluate(st *state) bool {
	here := &st.HMC.Here
	copy(here.X, st.X)
	here.Misfit = k.plan.Reference.evaluate(k.steer, st.X, st.Z, here.Force, k.work)
	st.Misfit = here.Misfit
	return finite(here.Misfit)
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
		more = t.add(k.rng, logWeight, k.x, misfit) && (t.Points < earlyPoints || st.Steps >= k.plan.Warmup/5)
	} else {
		t.Points++
	}
	if !more {
		k.land(st, step)
	}
}

// land ends a step at the trajectory's pick, if the exact misfit agrees.
func (k *hmc) land(st *state, step tally) {
	h := st.HMC
	t := &h.Trajectory
	k.integration = t.Accept / float64(t.Points-1)
	step.Accept = k.integration
	// Far out, where chains start, the gap can be so large that no move would pass. So warm-up heeds it only at the end.
	exact := k.plan.Surrogate && st.Steps >= k.plan.Warmup-surrogateLanding
	if exact && st.Steps == k.plan.Warmup-surrogateLanding {
		if st.Misfit = k.target.Misfit(st.Z); !finite(st.Misfit) {
			st.Misfit = math.MaxFloat32 // any point that can be solved will replace this one
		}
	}
	if t.Moved {
		k.plan.Reference.coefficients(k.z, t.Pick.X, k.work)
		misfit, chance := t.Pick.Misfit, 1.0
		if exact {
			if misfit = k.target.Misfit(k.z); finite(misfit) {
				chance = math.Exp(min((st.Misfit-h.Here.Misfit)-(misfit-t.Pick.Misfit), 0))
			} else {
				chance, step.Failed = 0, 1
			}
		}
		if step.Accept *= chance; k.rng.Float64() < chance {
			h.Here.set(t.Pick.X, t.Pick.Force, t.Pick.Misfit)
			copy(st.X, t.Pick.X)
			copy(st.Z, k.z)
			st.Misfit = misfit
		}
	}
	t.reset()
	k.finish(st, step)
}

// launch draws a momentum and starts a trajectory at the chain's position.
func (k *hmc) launch(st *state) {
	h := st.HMC
	t := &h.Trajectory
	k.rng.seek(st.Chain, st.Steps, 0)
	first := &t.Ends[0]
	k.rng.normals(first.P)
	h.Metric.standardize(first.Y, st.X)
	copy(first.Force, h.Here.Force)
	t.begin(st.Step*(1-stepJitter*k.rng.Float64()), totalEnergy(h.Here.Misfit, st.Z, first.P))
}

// integrate moves an end of the trajectory by one step, leaving its x in k.x.
func (k *hmc) integrate(m *metric, end *phasePoint, step float64) (misfit, energy float64) {
	m.kick(end, step/2)
	sin, cos := math.Sincos(step)
	for i, y := range end.Y {
		end.Y[i], end.P[i] = cos*y+sin*end.P[i], cos*end.P[i]-sin*y
	}
	m.position(k.x, end.Y)
	misfit = k.plan.Reference.evaluate(k.steer, k.x, k.z, end.Force, k.work)
	m.kick(end, step/2)
	return misfit, totalEnergy(misfit, k.z, end.P)
}

func totalEnergy(misfit float64, z, p []float64) float64 {
	return misfit + (dense.Dot(z, z)+dense.Dot(p, p))/2
}

// adapt tunes the step throughout warm-up, and the metric in windows of doubling length over its middle.
func (k *hmc) adapt(st *state) {
	h, warmup := st.HMC, k.plan.Warmup
	if k.plan.Adapt {
		st.Step = h.Averaging.update(k.integration)
	}
	if inside, closes := metricWindow(st.Steps, warmup); inside {
		h.Metric.observe(st.X, h.Here.Force)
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
