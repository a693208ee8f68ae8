package numerics

import (
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// correlate gives the readings a covariance that decays along their list.
func correlate(p Problem) Problem {
	m, sd := len(p.Observations.Values), p.Observations.SD[0]
	p.Observations.SD = nil
	for i := range m * m {
		p.Observations.Covariance = append(p.Observations.Covariance, sd*sd*math.Pow(0.7, math.Abs(float64(i/m-i%m))))
	}
	return p
}

// simulate replaces a problem's readings by those of a smooth θ.
func simulate(t testing.TB, p Problem, every int, sd float64) Problem {
	c := p.Geometry.Cloud
	theta := make([]float64, c.Len())
	for i := range theta {
		theta[i] = 0.4 * math.Sin(2*c.At(i)[0]+c.At(i)[1])
	}
	p.Observations = noisy(solve(t, p, theta), every, sd, 3)
	return p
}

// ellipticCases has every path of the solvers: ghosts, closed manifolds, correlated noise, and exact or few readings.
func ellipticCases(t testing.TB) map[string]built {
	if len(builtCases) > 0 {
		return maps.Clone(builtCases)
	}
	sphere, dome := shapes.Sphere(500), shapes.RandomHemisphere(1500, 1)
	closed := Problem{
		Geometry: Geometry{Cloud: cloudOf(sphere)}, Prior: Prior{Modes: 16},
		Equation: Equation{Kind: kindElliptic, Source: sphere.B},
	}
	open := Problem{
		Geometry: Geometry{Cloud: cloudOf(dome), Boundary: dome.Boundary}, Prior: Prior{Modes: 20, BoundaryModes: new(3)},
		Equation: Equation{Kind: kindElliptic, Source: constant(dome, 1), Dirichlet: constant(dome, 290)},
	}
	rough := open
	rough.Prior.S, rough.Prior.Modes = 1.5, 60
	for name, p := range map[string]Problem{
		"rough prior":    simulate(t, rough, 50, 0.01),
		"torus, gpdm":    torusProblem(operatorGPDM, 24),
		"torus, voronoi": torusProblem(operatorVoronoi, 36),
		"curve":          ellipseProblem(shapes.SemiEllipse(200)),
		"closed":         simulate(t, closed, 3, 0.01),
		"correlated":     correlate(simulate(t, closed, 10, 0.01)),
		"exact readings": simulate(t, open, 5, 1e-5),
		"two readings":   simulate(t, open, 1000, 0.05),
	} {
		builtCases[name] = built{p, build(t, p, quick)}
	}
	return maps.Clone(builtCases)
}

type built struct {
	problem Problem
	model   *Model
}

var builtCases = map[string]built{}

var quick = mcmc.Settings{Method: "laplace-pcn", Step: 1, Warmup: new(0), Thin: 1, Chains: 1}

func target(t testing.TB, m *Model, mode []float64) mcmc.Target {
	t.Helper()
	target, err := m.Target(mode)
	if err != nil {
		t.Fatal(err)
	}
	return target
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	cases := ellipticCases(t)
	heat := cases["correlated"].problem
	heat.Equation = Equation{Kind: kindHeat, Time: 0.05}
	cases["heat"] = built{heat, build(t, heat, quick)}
	for name, c := range cases {
		p, m := c.problem, c.model
		d, direct, rng := m.Info().Coefficients, target(t, m, nil), seeded(1)
		z, along := normals(rng, d), normals(rng, d)
		floats.Scale(0.3, z)
		const h = 1e-4
		ahead, behind := floats.AddScaledTo(make([]float64, d), z, h, along), floats.AddScaledTo(make([]float64, d), z, -h, along)
		want := (direct.Misfit(ahead) - direct.Misfit(behind)) / (2 * h)

		adjoint, tangent, hess := make([]float64, d), make([]float64, d), make([]float64, d*d)
		direct.Gradient(z, adjoint)
		direct.GaussNewton(z, tangent, hess)
		if got := floats.Dot(adjoint, along); !(math.Abs(got/want-1) < 1e-5) {
			t.Errorf("%s: the adjoint gives a slope of %v, differences %v", name, got, want)
		}
		if off := floats.Distance(adjoint, tangent, 2) / floats.Norm(adjoint, 2); !(off < 1e-8) {
			t.Errorf("%s: adjoint and Jacobian differ by %v", name, off)
		}
		if p.Observations.SD == nil {
			continue
		}
		// alongᵀ JᵀJ along is the squared slope of the whitened readings.
		uAhead, uBehind, curvature := fieldOf(t, m, Theta, ahead), fieldOf(t, m, Theta, behind), 0.0
		uAhead, uBehind = solve(t, p, uAhead), solve(t, p, uBehind)
		for _, i := range p.Observations.Index {
			slope := (uAhead[i] - uBehind[i]) / (2 * h) / p.Observations.SD[0]
			curvature += slope * slope
		}
		dense.MulVec(tangent, dense.Matrix{Rows: d, Cols: d, Stride: d, Data: hess}, along)
		if got := floats.Dot(tangent, along); !(math.Abs(got/curvature-1) < 1e-5) {
			t.Errorf("%s: JᵀJ gives a curvature of %v, differences %v", name, got, curvature)
		}
	}
}

// spy notes the points that a sampler asks about.
type spy struct {
	mcmc.Target
	seen *[][]float64
}

func (s spy) Misfit(z []float64) float64 {
	*s.seen = append(*s.seen, slices.Clone(z))
	return s.Target.Misfit(z)
}

// proposals returns the points that the model's sampler visits in n steps, rejected ones included.
func proposals(t testing.TB, m *Model, n int) (seen [][]float64) {
	watched := func([]float64) (mcmc.Target, error) { return spy{target(t, m, nil), &seen}, nil }
	if _, err := m.Plan().Sample(t.Context(), watched, n); err != nil {
		t.Fatal(err)
	}
	return seen
}

func TestBatchSolveKeepsTheMisfit(t *testing.T) {
	native := dense.AVX2
	defer func() { dense.AVX2 = native }()
	for name, c := range ellipticCases(t) {
		m := c.model
		if m.Info().Dimension == 1 {
			continue // curves are solved directly
		}
		direct, points := target(t, m, nil), proposals(t, m, 95)
		var want []float64
		for _, z := range points {
			want = append(want, direct.Misfit(z))
		}
		least := direct.Misfit(m.Plan().Mode())
		for _, dense.AVX2 = range []bool{false, native} {
			batch := target(t, m, m.Plan().Mode()).(mcmc.Extended)
			got, worst, stalled := make([]float64, len(points)), 0.0, 0
			for from := 0; from < len(points); from += 8 {
				batch.Batch(points[from:from+8], got[from:from+8])
			}
			for i := range points {
				if math.IsNaN(got[i]) {
					stalled++
				} else if !near.AtLeast(want[i], least+1e4) { // further out, no chain goes
					worst = max(worst, math.Abs(got[i]-want[i]))
				}
			}
			t.Logf("%s: off by at most %.1e; %d of %d stalled", name, worst, stalled, len(points))
			if !near.AtMost(worst, 1e-4) || stalled > len(points)/10 {
				t.Errorf("%s: off by %v, and %d stalled", name, worst, stalled)
			}

			// Alone, or beside a point that cannot be solved, a point gets the very same bits.
			wild := slices.Repeat([]float64{1e6}, len(points[0]))
			var pair [2]float64
			for i := range 8 {
				if batch.Batch([][]float64{wild, points[i]}, pair[:]); !math.IsNaN(pair[0]) || !floats.Same(pair[1:], got[i:i+1]) {
					t.Errorf("%s: point %d gave %v in a batch and %v beside a wild one", name, i, got[i], pair)
				}
			}
		}
	}
}

func TestSolvesDoNotAllocate(t *testing.T) {
	for name, c := range ellipticCases(t) {
		m := c.model
		batch, points := target(t, m, m.Plan().Mode()), proposals(t, m, 7)
		phi, grad := make([]float64, 8), m.Plan().Mode()
		if n := testing.AllocsPerRun(5, func() {
			if lanes := batch.(mcmc.Extended); lanes.Batch != nil {
				lanes.Batch(points, phi)
			}
			batch.Misfit(points[0])
			batch.Gradient(points[1], grad)
		}); n > 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	}
}

func TestEvaluateAgreesWithSolve(t *testing.T) {
	for name, c := range ellipticCases(t) {
		p, m := c.problem, c.model
		z := slices.Concat(proposals(t, m, 10)...)
		thetas, kappas, us := fields(t, m, Theta, z), fields(t, m, Kappa, z), fields(t, m, U, z)
		for _, draw := range []int{0, 10} {
			var theta, u []float64
			for i := range thetas {
				theta, u = append(theta, thetas[i][draw]), append(u, us[i][draw])
				if kappas[i][draw] != math.Exp(theta[i]) {
					t.Fatalf("%s: kappa is not exp theta", name)
				}
			}
			want := solve(t, p, theta)
			if off := near.Distance(u, want) / (slices.Max(want) - slices.Min(want)); !(off < 1e-6) {
				t.Errorf("%s: u is off by %v of its range", name, off)
			}
		}
	}
}
