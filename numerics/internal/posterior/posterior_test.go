package posterior

import (
	"context"
	"errors"
	"math"
	"reflect"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/likelihood"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/prior"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

var errOffline = errors.New("offline")

// remote predicts (θ, θ k) for an unknown number k. It has no solution for θ > 1.2, and fails once when calls reaches 0.
type remote struct {
	forward.Map
	calls *atomic.Int64
}

type remoteSolver struct {
	remote
	x [2]float64
}

func (r remote) Abilities() forward.Abilities { return forward.Abilities{} }
func (r remote) NewSolver() forward.Solver    { return &remoteSolver{remote: r} }

func (s *remoteSolver) Predict(_ context.Context, x, out []float64) error {
	if s.calls.Add(-1) == 0 {
		return errOffline
	} else if x[0] > 1.2 {
		return forward.ErrNoSolution
	}
	s.x, out[0], out[1] = [2]float64(x), x[0], x[0]*x[1]
	return nil
}

func (s *remoteSolver) Pull(_ context.Context, w, grad []float64) error {
	grad[0], grad[1] = w[0]+s.x[1]*w[1], s.x[0]*w[1]
	return nil
}

func (s *remoteSolver) Jacobian(_ context.Context, out dense.Matrix) error {
	copy(out.Data, []float64{1, 0, s.x[1], s.x[0]})
	return nil
}

func compose(t *testing.T) (mcmc.Factory, *atomic.Int64) {
	noise, err := likelihood.New([]float64{1, 2}, []float64{1, 1}, []float64{1, 0.5, 0.5, 1})
	if err != nil {
		t.Fatal(err)
	}
	model := remote{calls: new(atomic.Int64)}
	p := &Posterior{
		Prior: &prior.Prior{Coefficients: 1, Numbers: []prior.Number{{Centre: 0.1, Spread: 0.3, Bounded: true, Floor: 1}}}, Forward: model, Likelihood: noise,
	}
	return func(mode []float64) (mcmc.Target, error) { return p.Target(t.Context(), mode) }, model.calls
}

func TestTheThreePartsCompose(t *testing.T) {
	want := func(z []float64) float64 {
		a, b := z[0]-1, z[0]*(1+math.Exp(0.1+0.3*z[1]))-2
		return (a*a - a*b + b*b) / 0.75 / 2
	}
	factory, _ := compose(t)
	target, _ := factory(nil)
	z, adjoint, tangent := []float64{0.4, -0.7}, make([]float64, 2), make([]float64, 2)
	misfits := []float64{target.Misfit(z), target.Gradient(z, adjoint), target.GaussNewton(z, tangent, make([]float64, 4))}
	slope := fd.Gradient(nil, want, z, &fd.Settings{Formula: fd.Central})
	if !near.All(misfits, []float64{want(z), want(z), want(z)}, 1e-12) || !near.All(adjoint, slope, 1e-8) || !near.All(tangent, slope, 1e-8) {
		t.Errorf("misfits %v, want %v; gradients %v and %v, want %v", misfits, want(z), adjoint, tangent, slope)
	}
}

func TestNoSolutionRejectsAndAnOutageChangesNoDraw(t *testing.T) {
	for _, method := range []string{"laplace-pcn", "hmc"} {
		factory, calls := compose(t)
		settings := mcmc.Settings{Method: method, Warmup: new(50)}
		calls.Store(3)
		if _, err := mcmc.Prepare(t.Context(), factory, settings); !errors.Is(err, errOffline) {
			t.Fatalf("%s: an outage in the set-up gave %v", method, err)
		}
		plan, err := mcmc.Prepare(t.Context(), factory, settings)
		if err != nil {
			t.Fatal(err)
		}
		sampler, _ := plan.NewSampler(factory)
		calm, err := sampler.Advance(plan.Start(0), 100, nil)
		if err != nil || !(floats.Sum(calm.Draws.Failed) > 0) {
			t.Fatalf("%s: no point was rejected for want of a solution; %v", method, err)
		}
		for _, after := range []int64{1, 70} {
			calls.Store(after)
			if _, err := sampler.Advance(plan.Start(0), 100, nil); !errors.Is(err, errOffline) {
				t.Errorf("%s: an outage gave %v", method, err)
			}
			if again, err := sampler.Advance(plan.Start(0), 100, nil); err != nil || !reflect.DeepEqual(again, calm) {
				t.Errorf("%s: the second try drew otherwise; %v", method, err)
			}
		}
	}
}
