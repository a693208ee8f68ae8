package elliptic

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/modeltest"
)

const nodes = 801

var read = []int32{600, 100, 400}

// rod is -(κ u')' = source on [0, 1] with u(0) = 2 and u(1) = 3, and log κ = 0.3 + a x + b sin 3x.
func rod(t *testing.T, source float64) forward.Map {
	m, op := modeltest.Rod(t, nodes)
	graph, err := NewGraph(op, m.Boundary())
	if err != nil {
		t.Fatal(err)
	}
	dirichlet := make([]float64, nodes)
	dirichlet[0], dirichlet[nodes-1] = 2, 3
	equation, _, err := Pose(graph, m, slices.Repeat([]float64{source}, nodes), dirichlet)
	if err != nil {
		t.Fatal(err)
	}
	f, _, err := equation.Bind(t.Context(), modeltest.Bind(nodes, read,
		func(float64) float64 { return 0.3 }, func(x float64) float64 { return x }, func(x float64) float64 { return math.Sin(3 * x) }))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// With κ = c exp(a x) the flux is k - source x, which integrates in closed form.
func exact(a, source, x float64) float64 {
	c := math.Exp(0.3)
	first := func(x float64) float64 { return (1 - math.Exp(-a*x)) / (a * c) }
	second := func(x float64) float64 { return (1 - (1+a*x)*math.Exp(-a*x)) / (a * a * c) }
	return 2 + (1+source*second(1))/first(1)*first(x) - source*second(x)
}

func TestPredictionsAndFieldsAreTheExactOnes(t *testing.T) {
	f, x := rod(t, 5), []float64{1.5, 0}
	for name, c := range map[string]struct {
		f         forward.Map
		tolerance float64
	}{"map": {f, 1e-5}, "surrogate": {f.Abilities().Surrogate(), 1e-2}} {
		got := make([]float64, len(read))
		if err := c.f.NewSolver().Predict(t.Context(), x, got); err != nil {
			t.Fatal(err)
		}
		for i, node := range read {
			if want := exact(1.5, 5, float64(node)/(nodes-1)) / 0.5; !near.Equal(got[i], want, c.tolerance) {
				t.Errorf("%s, node %d: got %v, want %v", name, node, got[i], want)
			}
		}
	}
	for name, want := range map[string]float64{"theta": 0.675, "kappa": math.Exp(0.675), "u": exact(1.5, 5, 0.25)} {
		got, place := dense.New(1, 1), field.Place{Nodes: []int32{200}, Weights: []float64{1}}
		if err := f.Show(t.Context(), name, []field.Place{place}, forward.Inputs{X: dense.View(x, 2)}, got); err != nil || !near.Equal(got.Data[0], want, 1e-5) {
			t.Errorf("%s is %v, want %v; %v", name, got.Data[0], want, err)
		}
	}
}

func TestDerivativesMatchDifferences(t *testing.T) {
	modeltest.CheckDerivatives(t, rod(t, 5).Abilities().Surrogate().NewSolver(), []float64{0.7, -0.4}, len(read))
}

func TestAnOverflowingFieldHasNoSolution(t *testing.T) {
	if err := rod(t, 1).NewSolver().Predict(t.Context(), []float64{1e4, 0}, make([]float64, len(read))); !errors.Is(err, forward.ErrNoSolution) {
		t.Errorf("got %v", err)
	}
}
