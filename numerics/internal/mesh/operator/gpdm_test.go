package operator

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
)

func with(o GPDMOptions) method {
	return func(m *geometry.Manifold) (*Operator, error) { return GPDM(m, o) }
}

// withSecantGhosts appends count ghosts to each end of an ordered curve, by the definition.
func withSecantGhosts(s shapes.Shape, count int) (points [][]float64) {
	points = slices.Collect(slices.Chunk(s.Coords, s.Dim))
	for _, end := range [][2]int{{0, 1}, {s.Len() - 1, s.Len() - 2}} {
		for k := 1.0; k <= float64(count); k++ {
			points = append(points, floats.AddScaledTo(make([]float64, 2), s.At(end[0]), k, floats.SubTo(make([]float64, 2), s.At(end[0]), s.At(end[1]))))
		}
	}
	return points
}

func entry(a *sparse.CSR, i, j int) float64 {
	if k := a.Find(i, j); k >= 0 {
		return a.Val[k]
	}
	return 0
}

func TestGPDMEqualsTheDenseFormula(t *testing.T) {
	const epsilon = 0.02
	s := shapes.SemiEllipse(40)
	points := withSecantGhosts(s, 3)
	h := mat.NewDense(len(points), len(points), nil)
	h.Apply(func(i, j int, _ float64) float64 { return math.Exp(-cloud.Dist2(points[i], points[j]) / (4 * epsilon)) }, h)
	_, op := build(t, bare(s), with(GPDMOptions{new(3), len(points), epsilon}))
	worst := 0.0
	for i := 1; i < s.Len()-1; i++ {
		for j := range points {
			if i != j {
				worst = max(worst, math.Abs(epsilon*entry(op.Weights, i, j)/op.Mass[i]-h.At(i, j)/floats.Sum(h.RawRowView(j))))
			}
		}
	}
	below(t, "largest difference", worst, 1e-9)
}

func TestSelfTunedEqualsTheDenseFormula(t *testing.T) {
	s := shapes.SemiEllipse(40)
	for _, ghosts := range []int{0, 10} {
		points := withSecantGhosts(s, ghosts)
		var scale []float64
		for _, p := range points {
			var d []float64
			for _, q := range points {
				d = append(d, floats.Distance(p, q, 2))
			}
			slices.Sort(d)
			scale = append(scale, d[2])
		}
		w := mat.NewDense(len(points), len(points), nil)
		w.Apply(func(i, j int, _ float64) float64 {
			return math.Exp(-cloud.Dist2(points[i], points[j]) / (2 * scale[i] * scale[j]))
		}, w)
		a, err := SelfTuned(manifold(t, bare(s)), 0, &ghosts)
		if err != nil || a.Rows != s.Len() || a.Cols != s.Len() {
			t.Fatal(a, err)
		}
		worst := 0.0
		for i := range a.Rows {
			for j := range a.Cols {
				want := -w.At(i, j) / math.Sqrt(floats.Sum(w.RawRowView(i))*floats.Sum(w.RawRowView(j)))
				if i == j {
					want++
				}
				worst = max(worst, math.Abs(entry(a, i, j)-want))
			}
		}
		below(t, fmt.Sprint("largest difference with ghosts: ", ghosts), worst, 2e-9)
	}
}

func TestGhostsContinueTheRowsOfAGrid(t *testing.T) {
	const n = 20
	_, op := build(t, bare(shapes.SemiTorus(n)), with(GPDMOptions{Ghosts: new(2)}))
	if len(op.Ghosts) != 4*n {
		t.Fatalf("%d ghosts, want %d", len(op.Ghosts), 4*n)
	}
	for k, g := range op.Ghosts {
		if step := g.Inward - g.Boundary; step != n && step != -n || g.K != float64(1+k%2) {
			t.Fatalf("ghost %d is %+v", k, g)
		}
	}
	if ratio := op.Mass[0] / op.Mass[5*n]; !near.Equal(ratio, 0.5, 0.06) {
		t.Errorf("a boundary node has %.3f of an interior node's mass, want half", ratio)
	}
}

func TestGhostsImproveTheCurve(t *testing.T) {
	s := shapes.SemiEllipse(630)
	below(t, "error with ghosts over error without", ellipse.miss(t, s, bare(s), automaticGPDM)/ellipse.miss(t, s, bare(s), with(GPDMOptions{Ghosts: new(0)})), 0.25)
}

func TestGPDMOnUnorderedPoints(t *testing.T) {
	for seed := range uint64(2) {
		s := shapes.RandomHemisphere(700, seed)
		m, op := build(t, listed(s), automaticGPDM)
		if !mentions(op.Warnings, "too uneven for one bandwidth") {
			t.Errorf("warnings %q", op.Warnings)
		}
		var down []float64
		for _, g := range op.Ghosts {
			down = append(down, s.At(int(g.Inward))[2]/m.Points().Dist(g.Boundary, g.Inward))
		}
		below(t, "median angle between ghosts and the normal", math.Acos(cloud.Quantile(down, 0.5)), 0.3)
		u := solve(t, m, op, s.Field(constant(1)), s.Field(constant(1)), s.Field(constant(0)))
		if below(t, "error", relative(u, s.Field(hemisphere.u)), 0.15); !(slices.Min(u[:700]) > 0) {
			t.Errorf("seed %d: a positive source gives u = %g", seed, slices.Min(u))
		}
	}
}

func TestGPDMInThreeDimensions(t *testing.T) {
	s := shapes.Cube(11)
	m, op := build(t, bare(s), automaticGPDM)
	if m.Dimension != 3 || len(m.Boundary()) != len(s.Boundary) {
		t.Fatalf("dimension %d, %d boundary nodes; want 3 and %d", m.Dimension, len(m.Boundary()), len(s.Boundary))
	}
	want, source := s.Field(bump), make([]float64, s.Len())
	for i := range want {
		want[i] *= math.Sin(math.Pi * s.At(i)[2])
		source[i] = 3 * math.Pi * math.Pi * want[i]
	}
	below(t, "error", relative(solve(t, m, op, s.Field(constant(1)), source, want), want), 0.08)
	below(t, "error of the volume", math.Abs(floats.Sum(op.Mass)-1), 0.15)
	if _, err := Voronoi(m); err == nil {
		t.Error("voronoi took a solid")
	}
}

func TestKernelWarningsAndErrors(t *testing.T) {
	m := manifold(t, bare(shapes.SemiEllipse(200)))
	if op, _ := GPDM(m, GPDMOptions{}); len(op.Warnings) > 0 {
		t.Errorf("warnings %q with automatic settings", op.Warnings)
	}
	if op, _ := GPDM(m, GPDMOptions{Neighbors: 9, Epsilon: 1}); !mentions(op.Warnings, "of the right rate") {
		t.Errorf("warnings %q for a kernel that is cut short", op.Warnings)
	}
	for _, c := range []struct {
		options  GPDMOptions
		key, say string
	}{
		{GPDMOptions{Epsilon: 1e-6}, keyEpsilon, "separate groups"},
		{GPDMOptions{Epsilon: math.NaN()}, keyEpsilon, "not a positive number"},
		{GPDMOptions{Neighbors: 1}, keyNeighbors, "between 3 and"},
		{GPDMOptions{Ghosts: new(-1)}, "geometry.ghosts", "between 0 and"},
	} {
		var input *fault.Input
		if _, err := GPDM(m, c.options); !errors.As(err, &input) || input.Key != c.key || !mentions([]string{input.Msg}, c.say) {
			t.Errorf("%+v: error %v, want %s and %q", c.options, err, c.key, c.say)
		}
	}
	if _, err := SelfTuned(m, 200, nil); fault.ExitStatus(err) != 2 {
		t.Errorf("more neighbours than points: error %v", err)
	}
}

// spectrum returns the eigenvalues of a v = lambda diag(mass) v.
func spectrum(a *sparse.CSR, mass []float64) []float64 {
	dense := mat.NewSymDense(a.Rows, nil)
	for i := range a.Rows {
		for j := range i + 1 {
			dense.SetSym(i, j, entry(a, i, j)/math.Sqrt(mass[i]*mass[j]))
		}
	}
	var eigen mat.EigenSym
	eigen.Factorize(dense, false)
	return eigen.Values(nil)
}

func TestLoopSpectra(t *testing.T) {
	side := shapes.Square(30)
	side.Boundary = side.Where(func(_, b float64) bool { return b == 0 })
	face := shapes.Cube(9)
	face.Boundary = face.Where(func(_, b float64) bool { return b == 0 })
	const pi2 = math.Pi * math.Pi
	for name, c := range map[string]struct {
		in    geometry.Input
		want  []float64
		bound float64
	}{
		"unit circle": {bare(shapes.SemiTorus(36)), []float64{0, 1, 1, 4, 4}, 0.01},
		"unit arc":    {listed(side), []float64{0, pi2, 4 * pi2}, 0.01},
	} {
		below(t, name, relative(spectrum(Loop(manifold(t, c.in), 0, false))[:len(c.want)], c.want), c.bound)
	}
	// A graph Laplacian has the right modes, but no exact scale.
	m := manifold(t, listed(face))
	a, mass := Loop(m, 0, false)
	wave, image, norm := make([]float64, a.Rows), make([]float64, a.Rows), 0.0
	for k, node := range m.Loops[0] {
		wave[k] = math.Cos(math.Pi * face.A[node])
		norm += mass[k] * wave[k] * wave[k]
	}
	a.MulVec(image, wave)
	below(t, "Rayleigh quotient of a square's first mode", math.Abs(floats.Dot(wave, image)/norm/spectrum(a, mass)[1]-1), 0.05)
	if got := spectrum(Loop(manifold(t, bare(shapes.SemiEllipse(20))), 1, true)); !slices.Equal(got, []float64{0}) {
		t.Errorf("a curve's end has the spectrum %v", got)
	}
	// On an even ring the self-tuned kernel is exp(-k^2/2) at k steps, whose second moment is 1.
	got := spectrum(Loop(manifold(t, bare(shapes.SemiTorus(36))), 0, true))
	step := 2 * math.Pi / 36
	below(t, "self-tuned ring", relative(got[:3], []float64{0, step * step / 2, step * step / 2}), 0.01)
}

// BenchmarkPaperTorus is the geometry, operator and prior Laplacian of the paper's largest problem.
func BenchmarkPaperTorus(b *testing.B) {
	in := listed(shapes.SemiTorus(36))
	for b.Loop() {
		m := manifold(b, in)
		_, err := GPDM(m, GPDMOptions{new(6), 128, 0.0167})
		if _, prior := SelfTuned(m, 4, new(6)); errors.Join(err, prior) != nil {
			b.Fatal(err, prior)
		}
	}
}
