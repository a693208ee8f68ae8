package eigen

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse/sparsetest"
)

func TestEvolveMatchesTheDenseExponential(t *testing.T) {
	for _, leak := range []float64{0, 0.01} {
		a := sparsetest.Mesh(16).Laplacian(leak)
		n, mass, start := a.Rows, sparsetest.Random(a.Rows, 1), sparsetest.Random(a.Rows, 2)
		for i, r := range mass {
			mass[i] = math.Exp(r)
		}
		e := reference(a, mass, true)
		var vectors mat.Dense
		e.VectorsTo(&vectors)
		for _, time := range []float64{0, 1e-300, 1e-9, 1e-3, 0.1, 1, 10, 300, 1e4} {
			want, x := make([]float64, n), slices.Clone(start)
			for c, value := range e.Values(nil) {
				weight := 0.0
				for i, v := range start {
					weight += vectors.At(i, c) * math.Sqrt(mass[i]) * v
				}
				for i := range want {
					want[i] += math.Exp(-time*value) * weight * vectors.At(i, c) / math.Sqrt(mass[i])
				}
			}
			err := Evolve(t.Context(), a, mass, time, x)
			if off := near.Distance(x, want); err != nil || !(off < 1e-10) {
				t.Errorf("leak %g, time %g: off by %g, %v", leak, time, off, err)
			}
		}
	}
}

// Two rings, each with a constant, a faint slow wave and a strong fast one. The rings keep their own heat for ever.
func TestEvolveOnRingsForAnyTime(t *testing.T) {
	const side = 1000
	g := make(sparsetest.Graph, 2*side)
	for i := range g {
		g.Join(i, i-i%side+(i+1)%side, 1)
	}
	exact := func(time float64) []float64 {
		x := make([]float64, len(g))
		for i := range x {
			x[i] = float64(1 + i/side)
			for wave, size := range map[float64]float64{1: 1e-6, 333: 1} {
				angle := 2 * math.Pi * wave / side
				x[i] += size * math.Exp(-time*(2-2*math.Cos(angle))) * math.Cos(angle*float64(i))
			}
		}
		return x
	}
	for _, time := range []float64{0.5, 100, 3e4, 1e9, 1e18, 1e300, math.Inf(1)} {
		x := exact(0)
		err := Evolve(t.Context(), g.Laplacian(0), constant(len(x), 1e-30), time*1e-30, x)
		if off := near.Distance(x, exact(time)); err != nil || !(off < 1e-10) {
			t.Errorf("time %g: off by %g, %v", time, off, err)
		}
	}
}

func TestEvolveLeavesTheStateOnFailure(t *testing.T) {
	a, start := sparsetest.Mesh(5).Laplacian(0), sparsetest.Random(25, 1)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for time, ctx := range map[float64]context.Context{-1: t.Context(), math.NaN(): t.Context(), 1: cancelled} {
		x := slices.Clone(start)
		if err := Evolve(ctx, a, constant(25, 1), time, x); err == nil || !slices.Equal(x, start) {
			t.Errorf("time %g: error %v, state %v", time, err, x)
		}
	}
}
