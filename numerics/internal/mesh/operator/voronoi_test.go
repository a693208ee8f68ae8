package operator

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
)

func TestErrorFallsUnderRefinement(t *testing.T) {
	random := func(n int) shapes.Shape { return shapes.RandomHemisphere(n*n, 1) }
	for _, c := range []struct {
		name    string
		problem exact
		shape   func(int) shapes.Shape
		n       int
		input   func(shapes.Shape) geometry.Input
		method  method
		bound   float64 // at 2n
	}{
		{"voronoi curve", ellipse, shapes.SemiEllipse, 315, bare, Voronoi, 3e-5},
		{"voronoi grid", torus, shapes.SemiTorus, 18, bare, Voronoi, 0.006},
		{"voronoi mesh", torus, shapes.SemiTorus, 18, meshed, Voronoi, 0.006},
		{"voronoi random", hemisphere, random, 30, listed, Voronoi, 0.001},
		{"voronoi random, boundary found", hemisphere, random, 30, bare, Voronoi, 0.001},
		{"gpdm curve", ellipse, shapes.SemiEllipse, 315, bare, automaticGPDM, 2.5e-4},
		{"gpdm grid", torus, shapes.SemiTorus, 18, listed, automaticGPDM, 0.02},
	} {
		coarse, fine := c.shape(c.n), c.shape(2*c.n)
		before, after := c.problem.miss(t, coarse, c.input(coarse), c.method), c.problem.miss(t, fine, c.input(fine), c.method)
		below(t, c.name, after, min(c.bound, before/3))
	}
}

func TestGridGivesTheFivePointStencil(t *testing.T) {
	s := shapes.Square(7)
	for _, in := range []geometry.Input{bare(s), meshed(s)} {
		_, op := build(t, in, Voronoi)
		for node, want := range map[int]struct {
			cols    []int32
			weights []float64
			mass    float64
		}{
			24: {[]int32{17, 23, 25, 31}, []float64{1, 1, 1, 1}, 1},
			3:  {[]int32{2, 4, 10}, []float64{0.5, 0.5, 1}, 0.5},
			0:  {[]int32{1, 7}, []float64{0.5, 0.5}, 0.25},
		} {
			cols, weights := op.Weights.Row(node)
			if !slices.Equal(cols, want.cols) || !near.AtMost(relative(weights, want.weights), 1e-12) || !near.Equal(36*op.Mass[node], want.mass, 1e-12) {
				t.Errorf("node %d: %v %v, mass %g cells; want %v", node, cols, weights, 36*op.Mass[node], want)
			}
		}
	}
}

// On the sphere, and the circle, the Laplacian of a coordinate is the dimension times that coordinate.
func TestClosedManifolds(t *testing.T) {
	for _, s := range []shapes.Shape{shapes.Circle(200), shapes.Sphere(2000)} {
		for name, make := range map[string]method{"voronoi": Voronoi, "gpdm": automaticGPDM} {
			m, op := build(t, bare(s), make)
			var energy, square float64
			for i := range m.Len() {
				cols, weights := op.Weights.Row(i)
				for k, j := range cols {
					energy += weights[k] * (s.At(i)[0] - s.At(int(j))[0]) * s.At(i)[0]
				}
				square += op.Mass[i] * s.At(i)[0] * s.At(i)[0]
			}
			below(t, fmt.Sprint(name, " eigenvalue in dimension ", s.Dim-1), math.Abs(energy/square/float64(s.Dim-1)-1), 0.005)
		}
	}
}

func TestAwkwardSampling(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	cloud := shapes.RandomHemisphere(2000, 2)
	noisy := func(sd float64) shapes.Shape {
		return cloud.Map(func(p []float64) []float64 {
			r := 1 + sd*rng.NormFloat64()
			return []float64{r * p[0], r * p[1], r * p[2]}
		})
	}
	lines := shapes.Grid(241, 13, false, func(a, b float64) []float64 { return []float64{math.Cos(2*a) / 2, math.Sin(2*a) / 2, b} })
	polar := shapes.Grid(60, 16, true, func(a, b float64) []float64 {
		r := math.Cos(b * math.Pi / 2)
		return []float64{r * math.Cos(2*math.Pi*a), r * math.Sin(2*math.Pi*a), math.Sin(b * math.Pi / 2)}
	})
	polar.B = polar.Field(func(_, b float64) float64 { return math.Sin(b * math.Pi / 2) })
	for _, c := range []struct {
		name    string
		problem exact
		shape   shapes.Shape
		bound   float64
	}{
		{"scan lines 20 steps apart", onRectangle(1, bump), lines, 0.005},
		{"longitudes that meet at a pole", hemisphere, polar, 0.003},
		{"noise of a fifth of the spacing", hemisphere, noisy(0.011), 0.005},
		{"noise of half the spacing", hemisphere, noisy(0.028), 0.02},
		{"six coordinates", hemisphere, cloud.Map(func(p []float64) []float64 {
			return []float64{0.6 * p[0], 0.8 * p[1], 0.6 * p[2], 0.8 * p[0], -0.6 * p[1], 0.8 * p[2]}
		}), 0.003},
		{"two coordinates", onRectangle(1, bump), shapes.Square(25).Map(func(p []float64) []float64 { return p[:2] }), 0.002},
	} {
		below(t, c.name, c.problem.miss(t, c.shape, bare(c.shape), Voronoi), c.bound)
	}
}

// The solution has opposite signs on the two sides, so any link between them shows. The fold is too tight for the
// points to resolve, so the standard is the error with the true faces.
func TestThinSheetsStayApart(t *testing.T) {
	const n = 30
	for _, steps := range []float64{2, 1, 0.5} {
		for _, jitter := range []float64{0, 0.3} {
			gap := steps / n
			s := shapes.Hairpin(n, gap, jitter)
			problem := onRectangle(2+math.Pi*gap/2, func(a, b float64) float64 { return bump(2*a, b) })
			bound := 1.25 * problem.miss(t, s, meshed(s), Voronoi)
			if steps < 2*jitter {
				bound = 0.05 // the points stray by more than the fold's radius, which blurs its place
			}
			below(t, fmt.Sprintf("gap of %g steps, jitter %g", steps, jitter), problem.miss(t, s, listed(s), Voronoi), bound)
		}
	}
}

func TestUnlistedEdgeIsInsulated(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	problem := onRectangle(1, func(a, b float64) float64 { return math.Sin(math.Pi*a) * math.Cos(math.Pi*b) })
	s := shapes.Square(30)
	for i := range s.Len() {
		if !slices.Contains(s.Boundary, i) {
			s.A[i], s.B[i] = rng.Float64(), rng.Float64()
			copy(s.At(i), []float64{s.A[i], s.B[i]})
		}
	}
	for name, s := range map[string]shapes.Shape{"grid": shapes.Square(30), "random": s} {
		s.Boundary = s.Where(func(a, _ float64) bool { return a == 0 || a == 1 })
		below(t, name, problem.miss(t, s, listed(s), Voronoi), 0.01)
	}
}

func TestDirtyMeshesGiveTheCleanAnswer(t *testing.T) {
	s := shapes.SemiTorus(12)
	want, n := torsion(t, meshed(s), Voronoi), s.Len()
	first := s.Faces[40]
	between := func(i, j int) []float64 {
		return []float64{(s.At(i)[0] + s.At(j)[0]) / 2, (s.At(i)[1] + s.At(j)[1]) / 2, (s.At(i)[2] + s.At(j)[2]) / 2}
	}
	for name, c := range map[string]struct {
		spoil func(in *geometry.Input)
		bound float64
	}{
		"mixed orientation": {func(in *geometry.Input) {
			for k := 0; k < len(in.Faces); k += 3 {
				in.Faces[k] = []int{in.Faces[k][3], in.Faces[k][2], in.Faces[k][1], in.Faces[k][0]}
			}
		}, 1e-12},
		"repeated and collapsed faces": {func(in *geometry.Input) { in.Faces = append(in.Faces, first, []int{5, 5, 6}, []int{7}, nil) }, 1e-12},
		"unreferenced point":           {func(in *geometry.Input) { in.Coords = append(in.Coords, 9, 9, 9) }, 1e-12},
		"sliver without area": {func(in *geometry.Input) {
			in.Coords = append(in.Coords, between(first[0], first[1])...)
			in.Faces[40] = []int{first[0], n, first[1], first[2], first[3]}
			in.Faces = append(in.Faces, []int{first[0], first[1], n})
		}, 1e-3},
		"each face with its own points, rounded": {func(in *geometry.Input) {
			for k, face := range s.Faces[1:] {
				in.Faces[k+1] = nil
				for _, i := range face {
					in.Faces[k+1] = append(in.Faces[k+1], len(in.Coords)/3)
					for _, x := range s.At(i) {
						in.Coords = append(in.Coords, float64(float32(x*(1+float64(k%5)*1e-7))))
					}
				}
			}
		}, 1e-6},
	} {
		in := geometry.Input{Ambient: 3, Coords: slices.Clone(s.Coords), Faces: slices.Clone(s.Faces)}
		c.spoil(&in)
		below(t, name, relative(torsion(t, in, Voronoi)[:n], want), c.bound)
	}
}

// Three pages share a spine, and are held at 0, 0 and 3 along their far edges. The spine takes the mean.
func TestNonManifoldEdgeBalancesFlux(t *testing.T) {
	in := geometry.Input{Ambient: 3}
	var want []float64
	for page, far := range []float64{0, 0, 3} {
		s := shapes.Grid(5, 5, false, func(a, b float64) []float64 {
			return []float64{a * math.Cos(2*float64(page)), a * math.Sin(2*float64(page)), b}
		})
		for _, face := range s.Faces {
			in.Faces = append(in.Faces, []int{face[0] + len(want), face[1] + len(want), face[2] + len(want), face[3] + len(want)})
		}
		for _, row := range s.Where(func(a, _ float64) bool { return a == 1 }) {
			in.Boundary = append(in.Boundary, row+len(want))
		}
		in.Coords, want = append(in.Coords, s.Coords...), append(want, s.Field(func(a, _ float64) float64 { return 1 + a*(far-1) })...)
	}
	m, op := build(t, in, Voronoi)
	below(t, "error", relative(solve(t, m, op, slices.Repeat([]float64{1}, len(want)), make([]float64, len(want)), want), want), 1e-12)
	if !mentions(m.Warnings, "4 edges belong to more than two faces") {
		t.Errorf("warnings %q", m.Warnings)
	}
}

// Faces sheared by four cells are long and obtuse. Flips turn them back into the grid, for which the answer is exact.
func TestFlipsMendObtuseTriangles(t *testing.T) {
	s := shapes.Grid(24, 8, true, func(a, b float64) []float64 { return []float64{24 * a, 7 * b} })
	s.Faces = slices.DeleteFunc(s.Faces, func(face []int) bool { return face[1] < face[0] })
	sheared := s.Map(func(p []float64) []float64 { return []float64{p[0] + 4*p[1], p[1]} })
	_, op := build(t, meshed(sheared), Voronoi)
	node := 4*24 + 12
	if cols, weights := op.Weights.Row(node); !slices.Equal(cols, []int32{int32(node - 20), int32(node - 1), int32(node + 1), int32(node + 20)}) ||
		!near.AtMost(relative(weights, []float64{1, 1, 1, 1}), 1e-9) || !near.Equal(op.Mass[node], 1, 1e-9) {
		t.Errorf("node %d has the neighbours %v, weights %v and mass %g", node, cols, weights, op.Mass[node])
	}
}

// BenchmarkBarePoints is the whole set-up, from a million random points with no boundary given to the operator.
func BenchmarkBarePoints(b *testing.B) {
	in := bare(shapes.RandomHemisphere(1_000_000, 1))
	for b.Loop() {
		m := manifold(b, in)
		if _, err := Voronoi(m); err != nil || len(m.Loops) != 1 {
			b.Fatalf("%d loops, error %v", len(m.Loops), err)
		}
	}
}
