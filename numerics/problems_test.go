package numerics

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

func cloudOf(s shapes.Shape) Cloud { return Cloud{Dim: s.Dim, Coords: s.Coords} }

func constant(s shapes.Shape, value float64) []float64 {
	return slices.Repeat([]float64{value}, s.Len())
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

func normals(rng *rand.Rand, n int) []float64 {
	z := make([]float64, n)
	for i := range z {
		z[i] = rng.NormFloat64()
	}
	return z
}

// noisy reads u at every so many points.
func noisy(u []float64, every int, sd float64, seed uint64) Observations {
	o, rng := Observations{SD: []float64{sd}}, seeded(seed)
	for i := 0; i < len(u); i += every {
		o.Index, o.Values = append(o.Index, i), append(o.Values, u[i]+sd*rng.NormFloat64())
	}
	return o
}

// torusProblem is the paper's elliptic problem on an n × n semi-torus.
func torusProblem(operator string, n int) Problem {
	s := shapes.SemiTorus(n)
	kappa := func(a, b float64) float64 { return 10 + 8*math.Sin(a)*math.Cos(b) }
	u := func(a, b float64) float64 { return 10 * math.Sin(2*a) * math.Cos(b) }
	p := Problem{
		Geometry:     Geometry{Cloud: cloudOf(s), Boundary: s.Boundary, Operator: operator},
		Equation:     Equation{Kind: kindElliptic, Source: s.Field(shapes.TorusSource(kappa, u)), Dirichlet: s.Field(u)},
		Prior:        Prior{Mean: constant(s, 2), Tau: 1, Modes: 20},
		Observations: noisy(s.Field(u), 1, 0.1, 1),
	}
	if operator == operatorGPDM {
		p.Geometry.Ghosts, p.Geometry.Neighbors, p.Geometry.Epsilon = new(6), 128, 0.0167*36*36/float64(n*n)
		p.Prior = Prior{Laplacian: "self-tuned", Neighbors: 4, Tau: 0.24, S: 4, Modes: 20, BoundaryModes: new(10)}
	}
	return p
}

// ellipseProblem is the paper's first elliptic problem on a curve.
func ellipseProblem(s shapes.Shape) Problem {
	u := func(a, _ float64) float64 { return math.Sin(a) }
	return Problem{
		Geometry:     Geometry{Cloud: cloudOf(s), Boundary: s.Boundary, Operator: operatorGPDM, Ghosts: new(10), Neighbors: 51},
		Equation:     Equation{Kind: kindElliptic, Source: s.Field(shapes.EllipseSource(ellipseKappa, u)), Dirichlet: s.Field(u)},
		Prior:        Prior{Laplacian: "self-tuned", Neighbors: 2, Tau: 0.2, S: 4, Modes: 20},
		Observations: noisy(s.Field(u), 1, 0.1, 1),
	}
}

func ellipseKappa(a, _ float64) float64 { return 2 + math.Cos(3*a) }

func build(t testing.TB, p Problem, s mcmc.Settings) *Model {
	t.Helper()
	m, err := Build(t.Context(), p, s, nil)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func solve(t testing.TB, p Problem, theta []float64) []float64 {
	t.Helper()
	u, _, err := Solve(t.Context(), p, theta)
	if err != nil {
		t.Fatal(err)
	}
	return u
}

// drawAll returns the coefficients of every chain's draws, one after another.
func drawAll(t testing.TB, m *Model, draws int) (z []float64) {
	t.Helper()
	chains, err := m.Plan().Sample(t.Context(), m.Target, draws)
	if err != nil {
		t.Fatal(err)
	}
	for _, chain := range chains {
		z = append(z, chain.Z...)
	}
	return z
}

// fields returns a quantity's draws at each point.
func fields(t testing.TB, m *Model, q Quantity, z []float64) [][]float64 {
	t.Helper()
	places := make([]Place, m.Cloud().Len())
	for i := range places {
		places[i] = AtRow(i)
	}
	draws := len(z) / m.Info().Coefficients
	out := make([]float64, len(places)*draws)
	if err := m.Evaluate(q, places, z, out); err != nil {
		t.Fatal(err)
	}
	return slices.Collect(slices.Chunk(out, draws))
}

// fieldOf returns a quantity at each point for one draw.
func fieldOf(t testing.TB, m *Model, q Quantity, z []float64) []float64 {
	t.Helper()
	return slices.Concat(fields(t, m, q, z)...)
}
