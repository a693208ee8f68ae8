// Package testrun samples small problems in one process, for the tests of what reads a run.
package testrun

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/numerics"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// Line returns n points from (0, 0) to (1, 0), three times as far apart at the right end as at the left.
func Line(n int) numerics.Geometry {
	cloud := numerics.Cloud{Dim: 2}
	for i := range n {
		s := float64(i) / float64(n-1)
		cloud.Coords = append(cloud.Coords, (s+s*s)/2, 0)
	}
	return numerics.Geometry{Cloud: cloud, Boundary: []int{0, n - 1}}
}

// Along returns f(x) at each point of a geometry.
func Along(g numerics.Geometry, f func(x float64) float64) []float64 {
	values := make([]float64, g.Cloud.Len())
	for i := range values {
		values[i] = f(g.Cloud.At(i)[0])
	}
	return values
}

// Observe returns readings of u(x) at every point, with noise of the given sd.
func Observe(g numerics.Geometry, u func(x float64) float64, sd float64) numerics.Observations {
	rng := rand.New(rand.NewPCG(1, 1))
	o := numerics.Observations{Values: Along(g, u), SD: []float64{sd}}
	for i := range o.Values {
		o.Index = append(o.Index, i)
		o.Values[i] += sd * rng.NormFloat64()
	}
	return o
}

// Regression observes theta = sin πx itself, on a line of n points whose ends are known.
func Regression(n int) numerics.Problem {
	g := Line(n)
	return numerics.Problem{
		Geometry: g, Equation: numerics.Equation{Kind: "heat"},
		Prior:        numerics.Prior{Modes: 12, BoundaryModes: new(0)},
		Observations: Observe(g, func(x float64) float64 { return math.Sin(math.Pi * x) }, 0.1),
	}
}

// Learned is Regression with a reading at one point in so many, and nothing said of the prior or the noise.
func Learned(n, every int) numerics.Problem {
	p := Regression(n)
	all := p.Observations
	p.Equation.Kind, p.Prior, p.Observations = "regression", numerics.Prior{Learn: true}, numerics.Observations{}
	for i := 0; i < n; i += every {
		p.Observations.Index, p.Observations.Values = append(p.Observations.Index, i), append(p.Observations.Values, all.Values[i])
	}
	return p
}

// Elliptic observes u = x(1-x)/2, which solves -(κu')' = 1 for κ = 1, on a line of n points.
func Elliptic(n int) numerics.Problem {
	g := Line(n)
	return numerics.Problem{
		Geometry: g, Equation: numerics.Equation{Kind: "elliptic", Source: Along(g, func(float64) float64 { return 1 })},
		Prior:        numerics.Prior{Modes: 5, SD: 0.3},
		Observations: Observe(g, func(x float64) float64 { return x * (1 - x) / 2 }, 0.05),
	}
}

// Sample runs four chains of the given length, under the default stop rule.
func Sample(t testing.TB, problem numerics.Problem, draws int) posterior.Run {
	t.Helper()
	model, err := numerics.Build(t.Context(), problem, mcmc.Settings{Method: "laplace-pcn", Seed: 1, Thin: 2}, func(string) {})
	if err != nil {
		t.Fatal(err)
	}
	sampler, err := model.NewSampler()
	if err != nil {
		t.Fatal(err)
	}
	run := posterior.Run{Model: model, TargetESS: 400, MaxRhat: 1.01}
	for chain := range 4 {
		segment, err := sampler.Advance(model.Plan().Start(chain), draws, func() bool { return false })
		if err != nil {
			t.Fatal(err)
		}
		run.Chains = append(run.Chains, segment.Draws)
	}
	return run
}

// Values returns q at every point in every draw, by point, chain and draw. It
// evaluates one draw at a time, so it shares no blocking with the code under test.
func Values(t testing.TB, run posterior.Run, q numerics.Quantity) [][][]float64 {
	t.Helper()
	n := run.Model.Cloud().Len()
	values, places, out := make([][][]float64, n), make([]numerics.Place, n), make([]float64, n)
	for row := range n {
		values[row], places[row] = make([][]float64, len(run.Chains)), numerics.AtRow(row)
	}
	for c, chain := range run.Chains {
		for i := range chain.Len() {
			if err := run.Model.Evaluate(q, places, chain.At(i), out); err != nil {
				t.Fatal(err)
			}
			for row, v := range out {
				values[row][c] = append(values[row][c], v)
			}
		}
	}
	return values
}
