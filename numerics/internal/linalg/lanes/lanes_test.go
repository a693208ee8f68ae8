package lanes

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

func fill[T float32 | float64](rng *rand.Rand, n int) [][Width]T {
	x := make([][Width]T, n)
	for i := range x {
		for l := range Width {
			x[i][l] = T(0.5 + rng.Float64())
		}
	}
	return x
}

func flat[T float32 | float64](all ...[][Width]T) (out []float64) {
	for _, x := range all {
		for _, row := range x {
			for _, value := range row {
				out = append(out, float64(value))
			}
		}
	}
	return out
}

// everyKernel runs the kernels on seeded inputs of n rows, with empty, odd and even matrix rows.
func everyKernel(n int) (double, single map[string][]float64) {
	rng := rand.New(rand.NewPCG(1, uint64(n)))
	cols := n + 3
	b := sparse.NewBuilder(cols, 0)
	for range n {
		for range rng.IntN(7) {
			b.Add(rng.Int32N(int32(cols)), rng.Float64())
		}
		b.EndRow()
	}
	a := b.CSR()
	vals := make([]float32, len(a.Val))
	for k, value := range a.Val {
		vals[k] = float32(value)
	}
	scalars := func() []float64 { return flat(fill[float64](rng, cols)) }
	singles := func() []Single { return fill[float32](rng, n) }
	double, single = map[string][]float64{}, map[string][]float64{}

	r, v := fill[float64](rng, cols), make([]Double, cols)
	Root(r, v, scalars(), scalars())
	double["Root"] = flat(r, v)
	out := make([]Double, n)
	sum := Mismatch(out, a, v, r, scalars())
	double["Mismatch"] = flat(out, []Double{sum})
	x := singles()
	Correct(v, x, 0.3)
	double["Correct"] = append(flat(v), flat(x)...)

	res, shift, p, m, ap, z := singles(), singles(), singles(), singles(), singles(), singles()
	Residual(res, shift, a, r, v, scalars(), scalars(), 0.7)
	single["Residual"] = flat(res, shift)
	single["Dot"] = flat([]Single{Dot(p, m)})
	Direction(p, m, ap, z, res, shift, &fill[float32](rng, 1)[0])
	single["Direction"] = flat(p, m, ap)
	Step(x, res, z, p, ap, &fill[float32](rng, 1)[0])
	single["Step"] = flat(x, res, z)
	Subtract(x, a, vals, fill[float32](rng, cols))
	single["Subtract"] = flat(x)
	return double, single
}

func TestAssemblyMatchesPortable(t *testing.T) {
	native := dense.AVX2
	defer func() { dense.AVX2 = native }()
	compare := func(got, want map[string][]float64, tolerance float64) {
		for name := range want {
			for i, w := range want[name] {
				if !near.Equal(got[name][i], w, tolerance*(1+math.Abs(w))) {
					t.Fatalf("%s: value %d is %v, but %v in portable code", name, i, got[name][i], w)
				}
			}
		}
	}
	for n := range 40 {
		dense.AVX2 = native
		double, single := everyKernel(n)
		dense.AVX2 = false
		wantDouble, wantSingle := everyKernel(n)
		compare(double, wantDouble, 2e-12)
		compare(single, wantSingle, 1e-5)
	}
}

func TestRootOverItsRange(t *testing.T) {
	r, v := make([]Double, 1), make([]Double, 1)
	for x := -1399.0; x < 1399; x += 0.37 {
		r[0] = Double{x, math.NaN(), 1e300}
		Root(r, v, []float64{0}, []float64{1})
		if want := math.Exp(x / 2); !(math.Abs(r[0][0]/want-1) < 1e-12) {
			t.Fatalf("exp(%v) = %v, want %v", x/2, r[0][0], want)
		}
	}
	if !math.IsNaN(r[0][1]) || !(r[0][2] > 1e300) {
		t.Errorf("NaN and 1e300 gave %v and %v", r[0][1], r[0][2])
	}
}
