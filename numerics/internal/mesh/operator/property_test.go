package operator

import (
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
)

func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "40", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func TestUnitsPositionRotationAndOrderChangeNothing(t *testing.T) {
	curve := shapes.SemiEllipse(80).Map(func(p []float64) []float64 { return []float64{p[0], p[1], 0} })
	cases := []struct {
		shape  shapes.Shape
		input  func(shapes.Shape) geometry.Input
		method method
	}{
		{curve, bare, Voronoi},
		{curve, bare, automaticGPDM},
		{shapes.SemiTorus(16), bare, Voronoi},
		{shapes.SemiTorus(16), meshed, Voronoi},
		{shapes.SemiTorus(16), listed, automaticGPDM},
		{shapes.RandomHemisphere(400, 3), bare, Voronoi},
		{shapes.RandomHemisphere(200, 3), listed, automaticGPDM},
	}
	var want [][]float64
	for _, c := range cases {
		want = append(want, torsion(t, c.input(c.shape), c.method))
	}
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		k, unit := rng.IntN(len(cases)), math.Pow(10, rapid.Float64Range(-9, 9).Draw(t, "log unit"))
		vector := func() r3.Vec { return r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()} }
		turn, shift, rows := r3.NewRotation(6*rng.Float64(), vector()), r3.Scale(1000, vector()), rng.Perm(cases[k].shape.Len())
		moved := cases[k].shape.Pick(rows).Map(func(p []float64) []float64 {
			q := r3.Scale(unit, r3.Add(shift, turn.Rotate(r3.Vec{X: p[0], Y: p[1], Z: p[2]})))
			return []float64{q.X, q.Y, q.Z}
		})
		got := make([]float64, len(rows))
		for i, u := range torsion(t, cases[k].input(moved), cases[k].method) {
			got[rows[i]] = u / (unit * unit)
		}
		if miss := relative(got, want[k]); !(miss < 1e-6) {
			t.Fatalf("case %d changed by %.3g", k, miss)
		}
	})
}

func TestCoresChangeNothing(t *testing.T) {
	in := bare(shapes.RandomHemisphere(5000, 1))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	m, op := build(t, in, Voronoi)
	runtime.GOMAXPROCS(4)
	if m4, op4 := build(t, in, Voronoi); !reflect.DeepEqual(m, m4) || !reflect.DeepEqual(op, op4) {
		t.Error("one core and four differ")
	}
}

// nonsense makes points, faces and a boundary with no sense to them: repeated, in line, on a lattice or anywhere.
func nonsense(seed uint64) geometry.Input {
	rng := rand.New(rand.NewPCG(seed, 0))
	in := geometry.Input{Ambient: 1 + rng.IntN(4)}
	n, values := 1+rng.IntN(1<<rng.IntN(8)), []int{1, 2, 3, 6, 1000}[rng.IntN(5)]
	stretch := []float64{1, math.Pow(0.1, float64(rng.IntN(2))), math.Pow(0.1, float64(rng.IntN(9))), float64(rng.IntN(2))}
	for k := range n * in.Ambient {
		in.Coords = append(in.Coords, float64(rng.IntN(values))*stretch[k%in.Ambient])
	}
	some := func(count int) (rows []int) {
		for range count {
			rows = append(rows, rng.IntN(n))
		}
		return rows
	}
	if rng.IntN(3) == 0 {
		for range 1 + rng.IntN(2*n) {
			in.Faces = append(in.Faces, some(rng.IntN(7)))
		}
	}
	if rng.IntN(3) == 0 {
		in.Boundary = some(rng.IntN(n))
	}
	if rng.IntN(3) == 0 {
		in.Dimension = rng.IntN(in.Ambient + 1)
	}
	return in
}

// survive demands sound operators or an input error.
func survive(t *testing.T, seed uint64) {
	t.Helper()
	in := nonsense(seed)
	usable := func(err error) bool {
		if err != nil && fault.ExitStatus(err) != 2 {
			t.Fatalf("seed %d: %v is not an input error", seed, err)
		}
		return err == nil
	}
	m, err := geometry.New(in)
	if !usable(err) {
		return
	}
	if err := m.Validate(); err != nil {
		t.Fatalf("seed %d: %v", seed, err)
	}
	for _, make := range []method{Voronoi, automaticGPDM} {
		if op, err := make(m); usable(err) {
			checkOperator(t, m, op)
		}
	}
	if a, err := SelfTuned(m, 0, nil); usable(err) && a.Validate() != nil {
		t.Fatalf("seed %d: self-tuned: %v", seed, a.Validate())
	}
	for loop := range m.Loops {
		if a, mass := Loop(m, loop, seed%2 == 0); a.Validate() != nil || !(slices.Min(mass) > 0) {
			t.Fatalf("seed %d: loop %d has the masses %v: %v", seed, loop, mass, a.Validate())
		}
	}
	place := m.Points().Mean(nil, []int32{0, 1})
	if _, weights, err := m.Locator().Locate(place); usable(err) && !(math.Abs(floats.Sum(weights)-1) < 1e-6) {
		t.Fatalf("seed %d: the weights at %v are %v", seed, place, weights)
	}
}

func FuzzNonsense(f *testing.F) {
	for seed := range uint64(400) {
		f.Add(seed)
	}
	f.Fuzz(survive)
}
