package sparse_test

import (
	"errors"
	"flag"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse/sparsetest"
)

func init() {
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.nofailfile", "true")
}

// bothForms runs a test with the kernels of this processor and with the portable ones.
func bothForms(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	native := dense.AVX2
	defer func() { dense.AVX2 = native }()
	t.Run("native", test)
	dense.AVX2 = false
	t.Run("portable", test)
}

func ordered(a *sparse.CSR) *sparse.CSR { return a.Permute(sparse.Order(a)) }

// skewed shrinks the entries off the diagonal unevenly, which keeps a Laplacian's pivots positive.
func skewed(a *sparse.CSR) *sparse.CSR {
	b := *a
	b.Val = slices.Clone(a.Val)
	for k, r := range sparsetest.Random(len(b.Val), 9) {
		if b.Val[k] < 0 {
			b.Val[k] *= 1 - 0.01/(1+r*r)
		}
	}
	return &b
}

func factorize(t testing.TB, a *sparse.CSR, symmetric bool) *sparse.Factor {
	t.Helper()
	f := sparse.Analyze(a).NewFactor(symmetric)
	if err := f.Factorize(a.Val); err != nil {
		t.Fatal(err)
	}
	return f
}

func toDense(a *sparse.CSR) *mat.Dense {
	d := mat.NewDense(a.Rows, a.Cols, nil)
	for i := range a.Rows {
		cols, vals := a.Row(i)
		for k, j := range cols {
			d.Set(i, int(j), vals[k])
		}
	}
	return d
}

func relativeError(got, want []float64) float64 {
	return floats.Distance(got, want, 2) / floats.Norm(want, 2)
}

func shapes() map[string]sparsetest.Graph {
	star := make(sparsetest.Graph, 400)
	for i := range star {
		star.Join(0, i, 1)
	}
	return map[string]sparsetest.Graph{
		"mesh": sparsetest.Mesh(60), "kernel": sparsetest.Kernel(30, 6), "curve": sparsetest.Curve(630, 5, 25),
		"solid": sparsetest.Grid(false, 13, 12, 11), "ring": sparsetest.Grid(true, 501), "star": star,
		"clique": sparsetest.Curve(150, 150, 150), "isolated": make(sparsetest.Graph, 300), "point": make(sparsetest.Graph, 1),
	}
}

func randomGraph(t *rapid.T, limit int) sparsetest.Graph {
	n := rapid.IntRange(1, limit).Draw(t, "n")
	g, noise := make(sparsetest.Graph, n), sparsetest.Random(2*rapid.IntRange(0, 4*n).Draw(t, "edges"), rapid.Uint64().Draw(t, "seed"))
	reach := rapid.Float64Range(1, float64(n)).Draw(t, "reach")
	for k := 0; k < len(noise); k += 2 {
		i := int(1e6*math.Abs(noise[k])) % n
		g.Join(i, (i+int(reach*math.Abs(noise[k+1])))%n, 1+math.Abs(noise[k]))
	}
	return g
}

func TestSolvesMatchDenseLU(t *testing.T) {
	bothForms(t, func(t *testing.T) {
		rapid.Check(t, func(rt *rapid.T) {
			a, symmetric := randomGraph(rt, 260).Laplacian(0.1), rapid.Bool().Draw(rt, "symmetric")
			if !symmetric {
				a = skewed(a)
			}
			if rapid.Bool().Draw(rt, "order") {
				a = ordered(a)
			}
			n, k := a.Rows, rapid.IntRange(1, 19).Draw(rt, "columns")
			f, b := factorize(t, a, symmetric), sparsetest.Random(n*k, 1)
			var lu mat.LU
			lu.Factorize(toDense(a))
			check := func(name string, k int, trans bool, solve func(x []float64)) {
				var want mat.Dense
				if err := lu.SolveTo(&want, trans, mat.NewDense(n, k, b[:n*k])); err != nil {
					rt.Fatal(err)
				}
				x := slices.Clone(b[:n*k])
				solve(x)
				if e := relativeError(x, want.RawMatrix().Data); !(e < 1e-11) {
					rt.Errorf("%s is off by %g", name, e)
				}
			}
			check("Solve", 1, false, f.Solve)
			check("SolveTrans", 1, true, f.SolveTrans)
			check("SolveBlock", k, false, func(x []float64) { f.SolveBlock(x, k) })
		})
	})
}

func TestShapesInAnyUnitsOnAnyCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	bothForms(t, func(t *testing.T) {
		for name, g := range shapes() {
			base := ordered(sparsetest.Shuffle(g.Laplacian(1e-3)))
			for unit, a := range map[float64]*sparse.CSR{1e-120: skewed(base), 1e120: base} {
				floats.Scale(unit, a.Val)
				f, want, x := factorize(t, a, a == base), sparsetest.Random(a.Rows, 1), make([]float64, a.Rows)
				a.MulVec(x, want)
				y, other := slices.Clone(x), f.NewFactor(a == base)
				if err := other.FactorizeParallel(a.Val); err != nil {
					t.Fatal(err)
				}
				f.Solve(x)
				other.Solve(y)
				if e := relativeError(x, want); !(e < 1e-11) || !slices.Equal(x, y) {
					t.Errorf("%s in units of %g: error %g, serial and parallel differ by %g", name, unit, e, relativeError(x, y))
				}
			}
		}
	})
}

// Nearly coincident points and a rough coefficient give weights that differ by many orders of magnitude.
func TestRoughWeightsLeaveASmallResidual(t *testing.T) {
	pattern, noise := sparsetest.Mesh(40).Laplacian(0), sparsetest.Random(7*1600, 4)
	g := make(sparsetest.Graph, pattern.Rows)
	for i := range g {
		for k := pattern.Ptr[i]; int(pattern.Col[k]) < i; k++ {
			g.Join(i, int(pattern.Col[k]), math.Exp(4*noise[k]))
		}
	}
	a := ordered(g.Laplacian(1e-2))
	x, b := slices.Repeat([]float64{1}, a.Rows), make([]float64, a.Rows)
	factorize(t, a, true).Solve(x)
	a.MulVec(b, x)
	for i, v := range b {
		if scale := a.Val[a.Find(i, i)] * x[i]; !(math.Abs(v-1) < 1e-13*scale) {
			t.Fatalf("row %d: residual %g beside %g", i, v-1, scale)
		}
	}
}

func TestBadMatricesAreRefusedAndLeaveNoTrace(t *testing.T) {
	bothForms(t, func(t *testing.T) {
		a := ordered(sparsetest.Mesh(40).Laplacian(0.1))
		for _, symmetric := range []bool{true, false} {
			f, want := factorize(t, a, symmetric), sparsetest.Random(a.Rows, 1)
			f.Solve(want)
			bad := map[string][]float64{"zero": make([]float64, len(a.Val))}
			for name, v := range map[string]float64{"NaN": math.NaN(), "infinite": math.Inf(1), "indefinite": -1e3} {
				for place, k := range map[string]int{" diagonal": 0, " coupling": 1} {
					if symmetric || name != "indefinite" {
						bad[name+place] = slices.Clone(a.Val)
						bad[name+place][k] = v
					}
				}
			}
			for name, val := range bad {
				if !errors.Is(f.Factorize(val), sparse.ErrPivot) || !errors.Is(f.FactorizeParallel(val), sparse.ErrPivot) {
					t.Errorf("%s was accepted (symmetric: %v)", name, symmetric)
				}
			}
			x, err := sparsetest.Random(a.Rows, 1), f.Factorize(a.Val)
			if f.Solve(x); err != nil || !slices.Equal(x, want) {
				t.Errorf("after a failure: %v, off by %g", err, relativeError(x, want))
			}
			singular := sparsetest.Grid(true, 12).Laplacian(0)
			if sparse.Analyze(singular).NewFactor(symmetric).Factorize(singular.Val) == nil {
				t.Error("a singular matrix was accepted")
			}
		}
	})
}

func TestNegativeEigenvaluesOfATorus(t *testing.T) {
	const side = 40
	for _, level := range []float64{-0.1, 0.01, 0.37, 2.1, 9} {
		want := 0
		for i := range side * side {
			if 4-2*math.Cos(2*math.Pi*float64(i/side)/side)-2*math.Cos(2*math.Pi*float64(i%side)/side) < level {
				want++
			}
		}
		a := ordered(sparsetest.Grid(true, side, side).Laplacian(-level))
		if got, err := sparse.Analyze(a).NegativeEigenvalues(a.Val); got != want || err != nil {
			t.Errorf("below %g: got %d, %v; want %d", level, got, err, want)
		}
	}
}

func TestHotPathsDoNotAllocate(t *testing.T) {
	a := ordered(sparsetest.Mesh(50).Laplacian(1))
	for _, symmetric := range []bool{true, false} {
		f, x, y := factorize(t, a, symmetric), make([]float64, a.Rows), make([][8]float32, a.Rows)
		lanes := f.Lanes()
		if count := testing.AllocsPerRun(5, func() {
			_ = f.Factorize(a.Val)
			f.Solve(x)
			f.SolveTrans(x)
			lanes.Solve(y)
		}); count != 0 {
			t.Errorf("%v allocations", count)
		}
	}
}
