// Package modeltest holds what the tests of priors and forward maps share.
package modeltest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/operator"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/spectral"
)

// Bind expands θ over n evenly spaced nodes of [0, 1] as mean + Σ xₖ columnₖ, kept in a shuffled order. It reads the
// given nodes in units of 1/2.
func Bind(n int, read []int32, mean func(float64) float64, columns ...func(float64) float64) forward.Binding {
	theta := &field.Expansion{Mean: make([]float64, n), Basis: dense.New(n, len(columns))}
	for node, i := range rand.New(rand.NewPCG(1, 2)).Perm(n) {
		x := float64(node) / float64(n-1)
		theta.Index, theta.Mean[i] = append(theta.Index, int32(i)), mean(x)
		for k, column := range columns {
			theta.Basis.Row(i)[k] = column(x)
		}
	}
	places := sparse.NewBuilder(n, len(read))
	for _, node := range read {
		places.Add(node, 1)
		places.EndRow()
	}
	return forward.Binding{Theta: theta, Places: places.CSR(), Units: slices.Repeat([]float64{0.5}, len(read))}
}

// CheckDerivatives holds a solver's Jacobian and its transposed product to central differences at x.
func CheckDerivatives(t *testing.T, s forward.Solver, x []float64, readings int) {
	t.Helper()
	const h = 1e-5
	predict := func(k int, step float64) []float64 {
		at, out := slices.Clone(x), make([]float64, readings)
		at[k] += step
		if err := s.Predict(t.Context(), at, out); err != nil {
			t.Fatal(err)
		}
		return out
	}
	w, pulled, jacobian := predict(0, 0), make([]float64, len(x)), dense.New(readings, len(x))
	if s.Jacobian(t.Context(), jacobian) != nil || s.Pull(t.Context(), w, pulled) != nil {
		t.Fatal("no derivatives")
	}
	tolerance := 1e-6 * floats.Norm(jacobian.Data, math.Inf(1))
	for k := range x {
		want := predict(k, h)
		floats.Sub(want, predict(k, -h))
		floats.Scale(1/(2*h), want)
		for i := range want {
			if !near.Equal(jacobian.Row(i)[k], want[i], tolerance) {
				t.Errorf("J[%d, %d] is %v, and %v by differences", i, k, jacobian.Row(i)[k], want[i])
			}
		}
		if !near.Equal(pulled[k], floats.Dot(w, want), tolerance*floats.Norm(w, 1)) {
			t.Errorf("entry %d of Jᵀw is %v, and %v by differences", k, pulled[k], floats.Dot(w, want))
		}
	}
}

// Rod returns [0, 1] with n evenly spaced nodes.
func Rod(t *testing.T, n int) (*geometry.Manifold, *operator.Operator) {
	t.Helper()
	m, err := geometry.New(geometry.Input{Ambient: 1, Coords: floats.Span(make([]float64, n), 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	op, err := operator.Voronoi(m)
	if err != nil {
		t.Fatal(err)
	}
	return m, op
}

// RodLaplacian returns the Laplacian of Rod, held at both ends.
func RodLaplacian(t *testing.T, n int) *spectral.Laplacian {
	t.Helper()
	m, op := Rod(t, n)
	l, err := spectral.New(spectral.Domain{Manifold: m, Operator: op, Dirichlet: rodEnds{op}}, spectral.Beltrami, 0, nil)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// rodEnds holds a rod's ends, in closed form. Its order, from right to left, is no solver's.
type rodEnds struct{ op *operator.Operator }

func (r rodEnds) Interior() []int32 {
	nodes := slice.Span[int32](1, len(r.op.Mass)-1)
	slices.Reverse(nodes)
	return nodes
}

func (r rodEnds) Matrix() (*sparse.CSR, error) {
	return operator.GraphLaplacian(r.op.Weights).Sub(r.Interior(), r.Interior()), nil
}

func (r rodEnds) Harmonic(u dense.Matrix, index []int32) error {
	last := len(index) - 1
	for _, node := range r.Interior() {
		x, row := float64(node)/float64(last), u.Row(int(index[node]))
		floats.AddScaled(floats.ScaleTo(row, 1-x, u.Row(int(index[0]))), x, u.Row(int(index[last])))
	}
	return nil
}
