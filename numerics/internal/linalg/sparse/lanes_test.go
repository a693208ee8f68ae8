package sparse_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse/sparsetest"
)

// laneError solves a x = a want in every lane, with a different want in each, and returns the largest error.
func laneError(a *sparse.CSR, lanes *sparse.Lanes) (worst float64) {
	x, b := make([][8]float32, a.Rows), make([]float64, a.Rows)
	var want [8][]float64
	for l := range want {
		want[l] = sparsetest.Random(a.Rows, uint64(l))
		a.MulVec(b, want[l])
		for i, v := range b {
			x[i][l] = float32(v)
		}
	}
	lanes.Solve(x)
	for l := range want {
		for i := range b {
			b[i] = float64(x[i][l])
		}
		worst = max(worst, relativeError(b, want[l]))
	}
	return worst
}

func TestLanesAreAccurateInAnyUnits(t *testing.T) {
	bothForms(t, func(t *testing.T) {
		for name, g := range shapes() {
			base := ordered(g.Laplacian(0.05 + slices.Max(g.Laplacian(0).Val)/20)) // condition number at most 41
			for unit, a := range map[float64]*sparse.CSR{1e-20: skewed(base), 1e20: base} {
				floats.Scale(unit, a.Val)
				if e := laneError(a, factorize(t, a, a == base).Lanes()); !(e < 1e-6) {
					t.Errorf("%s in units of %g: error %g", name, unit, e)
				}
			}
		}
	})
}

func TestLanesKeepEntriesThatMatterToSmallRows(t *testing.T) {
	a := ordered(sparsetest.Mesh(20).Laplacian(0.1))
	for i, r := range sparsetest.Random(a.Rows, 5) {
		_, vals := a.Row(i)
		floats.Scale(math.Pow(1e3, r), vals)
	}
	if e := laneError(a, factorize(t, a, false).Lanes()); !(e < 3e-6) {
		t.Errorf("error %g", e)
	}
}

func TestALaneDependsOnNothingElse(t *testing.T) {
	bothForms(t, func(t *testing.T) {
		a := ordered(sparsetest.Mesh(25).Laplacian(0.01))
		lanes, b, nan := factorize(t, a, true).Lanes(), sparsetest.Random(a.Rows, 1), float32(math.NaN())
		var first []float32
		for l := range 8 {
			x, got := make([][8]float32, a.Rows), make([]float32, a.Rows)
			for i, v := range b {
				x[i] = [8]float32{nan, 1, nan, 1e38, nan, 0, nan, nan}
				x[i][l] = float32(v)
			}
			lanes.Solve(x)
			for i := range x {
				got[i] = x[i][l]
			}
			if l == 0 {
				first = got
			}
			if !slices.Equal(got, first) {
				t.Errorf("lane %d differs from lane 0", l)
			}
		}
	})
}
