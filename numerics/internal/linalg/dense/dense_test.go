package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// bothForms runs a test with the kernels of this processor and with the portable ones.
func bothForms(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	t.Helper()
	native := AVX2
	defer func() { AVX2 = native }()
	for name, on := range map[string]bool{"native": native, "portable": false} {
		AVX2 = on
		t.Run(name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

// random returns a view with a random offset and stride. The entries around it are random too.
func random(rng *rand.Rand, rows, cols int) Matrix {
	stride, offset := cols+rng.IntN(4), rng.IntN(8)
	data := make([]float64, offset+rows*stride)
	for i := range data {
		data[i] = rng.NormFloat64()
	}
	return Matrix{rows, cols, stride, data[offset:]}
}

func (m Matrix) gonum() *mat.Dense {
	d := mat.NewDense(m.Rows, m.Cols, nil)
	for i := range m.Rows {
		d.SetRow(i, m.Row(i))
	}
	return d
}

func (m Matrix) clone() Matrix {
	m.Data = slices.Clone(m.Data)
	return m
}

func TestProductsMatchGonum(t *testing.T) {
	bothForms(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 150 {
			limit := 40
			if trial%15 == 0 {
				limit = 330
			}
			m, n, k := 1+rng.IntN(limit), 1+rng.IntN(limit), 1+rng.IntN(limit)
			a, at, b, bt := random(rng, m, k), random(rng, k, m), random(rng, k, n), random(rng, n, k)
			start := random(rng, m, n)
			check := func(name string, run func(c Matrix), x, y mat.Matrix, keep float64, upper bool) {
				var want mat.Dense
				want.Mul(x, y)
				c := start.clone()
				run(c)
				for p, got := range c.Data {
					i, j, expected := p/c.Stride, p%c.Stride, start.Data[p]
					if j < n {
						expected = keep*expected + want.At(i, j)
					}
					if (!upper || j >= n || j/4 >= i/4) && !(math.Abs(got-expected) < 1e-11) {
						t.Fatalf("%s %d×%d×%d: entry (%d, %d) is %g, want %g", name, m, k, n, i, j, got, expected)
					}
				}
			}
			check("Mul", func(c Matrix) { Mul(c, a, b) }, a.gonum(), b.gonum(), 0, false)
			check("MulAdd", func(c Matrix) { MulAdd(c, a, b) }, a.gonum(), b.gonum(), 1, false)
			check("MulAddUpper", func(c Matrix) { MulAddUpper(c, a, b) }, a.gonum(), b.gonum(), 1, true)
			check("MulTransA", func(c Matrix) { MulTransA(c, at, b) }, at.gonum().T(), b.gonum(), 0, false)
			check("MulTransB", func(c Matrix) { MulTransB(c, a, bt) }, a.gonum(), bt.gonum().T(), 0, false)
		}
	})
}

func TestProductInPiecesGivesTheSameBits(t *testing.T) {
	bothForms(t, func(t *testing.T, rng *rand.Rand) {
		a, b, whole := random(rng, 61, 130), random(rng, 130, 77), random(rng, 61, 77)
		pieces := whole.clone()
		MulAdd(whole, a, b)
		for _, i := range [][2]int{{0, 7}, {7, 61}} {
			for _, j := range [][2]int{{0, 3}, {3, 13}, {13, 77}} {
				for _, k := range [][2]int{{0, 5}, {5, 130}} {
					MulAdd(pieces.Slice(i[0], i[1], j[0], j[1]), a.Slice(i[0], i[1], k[0], k[1]), b.Slice(k[0], k[1], j[0], j[1]))
				}
			}
		}
		if !slices.Equal(whole.Data, pieces.Data) {
			t.Error("the pieces differ from the whole")
		}
	})
}

func TestVectorKernelsMatchGonum(t *testing.T) {
	bothForms(t, func(t *testing.T, rng *rand.Rand) {
		for range 200 {
			m, n := 1+rng.IntN(12), 1+rng.IntN(50)
			a, x, y := random(rng, m, n), random(rng, 1, n).Row(0), random(rng, 1, m).Row(0)
			vx, vy, row := mat.NewVecDense(n, x), mat.NewVecDense(m, y), a.gonum().RowView(0)
			var ax, ay, sum mat.VecDense
			ax.MulVec(a.gonum(), vx)
			ay.MulVec(a.gonum().T(), vy)
			sum.AddScaledVec(row, 0.3, vx)
			gotX, gotY, gotSum := slices.Clone(y), slices.Clone(x), slices.Clone(a.Row(0))
			MulVec(gotX, a, x)
			MulVecTrans(gotY, a, y)
			Axpy(0.3, x, gotSum)
			for name, pair := range map[string][2][]float64{
				"MulVec":      {gotX, ax.RawVector().Data},
				"MulVecTrans": {gotY, ay.RawVector().Data},
				"Axpy":        {gotSum, sum.RawVector().Data},
				"Dot":         {{Dot(a.Row(0), x)}, {mat.Dot(row, vx)}},
			} {
				if !slices.EqualFunc(pair[0], pair[1], func(u, v float64) bool { return math.Abs(u-v) < 1e-12 }) {
					t.Fatalf("%s %d×%d: got %v, want %v", name, m, n, pair[0], pair[1])
				}
			}
			if Dot(a.Row(0), x) != Dot(slices.Clone(a.Row(0)), slices.Clone(x)) {
				t.Fatal("Dot depends on alignment")
			}
		}
	})
}

func TestEmptySumIsZero(t *testing.T) {
	c, y := Matrix{1, 2, 2, []float64{1, 2}}, []float64{1, 2, 3, 4, 5}
	Mul(c, New(1, 0), New(0, 2))
	MulVec(y, New(5, 0), nil)
	if slices.Max(c.Data) != 0 || slices.Max(y) != 0 {
		t.Errorf("got %v and %v", c.Data, y)
	}
}

func TestShortOperandPanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("a product read beyond its operand")
		}
	}()
	Mul(New(4, 4), Matrix{4, 4, 4, make([]float64, 15)}, New(4, 4))
}

func TestRotateMatchesRotationMatrices(t *testing.T) {
	bothForms(t, func(t *testing.T, rng *rand.Rand) {
		const n = 7
		start, rows, rotations := random(rng, n, len(Strip{})), make([]Strip, n), make([]Rotation, n-2)
		want := start.gonum()
		for i := range rows {
			rows[i] = Strip(start.Row(i))
		}
		for i := range rotations {
			s, c := math.Sincos(6 * rng.Float64())
			pair := want.Slice(i, i+2, 0, start.Cols).(*mat.Dense)
			pair.Mul(mat.NewDense(2, 2, []float64{c, s, -s, c}), mat.DenseCopyOf(pair))
			rotations[i] = Rotation{c, s}
		}
		Rotate(rows, rotations)
		for i := range rows {
			if !mat.EqualApprox(mat.NewVecDense(start.Cols, rows[i][:]), want.RowView(i), 1e-14) {
				t.Errorf("row %d: got %v, want %v", i, rows[i], want.RawRowView(i))
			}
		}
	})
}

func TestReflectRowMatchesGonum(t *testing.T) {
	bothForms(t, func(t *testing.T, rng *rand.Rand) {
		const n = 21
		a, in, y := random(rng, n, n), random(rng, 3, n), make([]float64, n)
		v, w, x := in.Row(0), in.Row(1), in.Row(2)
		want, product := mat.NewSymDense(n, a.gonum().RawMatrix().Data), mat.NewVecDense(n, nil)
		want.RankTwo(want, -1, mat.NewVecDense(n, v), mat.NewVecDense(n, w))
		product.MulVec(want, mat.NewVecDense(n, x))
		for i := range n {
			ReflectRow(a.Row(i)[i:], v[i:], w[i:], x[i:], y[i:])
		}
		got := mat.NewSymDense(n, a.gonum().RawMatrix().Data)
		if !mat.EqualApprox(got, want, 1e-13) || !mat.EqualApprox(mat.NewVecDense(n, y), product, 1e-13) {
			t.Errorf("got the product %v, want %v", y, product.RawVector().Data)
		}
	})
}
