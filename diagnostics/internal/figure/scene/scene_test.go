package scene

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

func cloud(dimension, n int, point func(i int) []float64) Input {
	in := Input{Dimension: dimension}
	for i := range n {
		p := point(i)
		in.Ambient, in.Coords = len(p), append(in.Coords, p...)
	}
	return in
}

// square is a grid on the unit square, with its cells as faces.
func square(columns, rows int) Input {
	in := cloud(2, columns*rows, func(i int) []float64 {
		return []float64{float64(i%columns) / float64(columns-1), float64(i/columns) / float64(rows-1)}
	})
	for i := range columns * (rows - 1) {
		if (i+1)%columns != 0 {
			in.Faces = append(in.Faces, []int{i, i + 1, i + 1 + columns, i + columns})
		}
	}
	return in
}

func bare(in Input) Input {
	in.Faces = nil
	return in
}

func hemisphere(n int, place func(x, y, z float64) []float64) Input {
	random := rand.New(rand.NewPCG(3, 4))
	return cloud(2, n, func(int) []float64 {
		z := random.Float64()
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		return place(math.Sqrt(1-z*z)*cos, math.Sqrt(1-z*z)*sin, z)
	})
}

// area adds up the triangles in the input's own coordinates, by Heron's formula.
func area(s *Scene) (sum float64) {
	for _, t := range s.Triangles {
		a, b, c := s.distance(int(t[0]), int(t[1])), s.distance(int(t[1]), int(t[2])), s.distance(int(t[2]), int(t[0]))
		sum += math.Sqrt(max((a+b+c)*(b+c-a)*(a+c-b)*(a+b-c), 0)) / 4
	}
	return sum
}

func TestTrianglesCoverTheSurfaceOnce(t *testing.T) {
	for name, c := range map[string]struct {
		in   Input
		area float64
	}{
		"mesh":       {square(20, 20), 1},
		"grid":       {bare(square(20, 20)), 1},
		"long cells": {bare(square(10, 80)), 1},
		"random":     {hemisphere(3000, func(x, y, z float64) []float64 { return []float64{x, y, z} }), 2 * math.Pi},
		"far away":   {hemisphere(3000, func(x, y, z float64) []float64 { return []float64{6e6 + x/10, y / 10, z / 10} }), 0.02 * math.Pi},
		"with a hole": {cloud(2, 1500, func(i int) []float64 {
			sin, cos := math.Sincos(2 * math.Pi * float64(i%150) / 150)
			return []float64{(1 + float64(i/150)/9) * cos, (1 + float64(i/150)/9) * sin}
		}), 3 * math.Pi},
		"flat torus": {cloud(2, 900, func(i int) []float64 {
			a, b := 2*math.Pi*float64(i%30)/30, 2*math.Pi*float64(i/30)/30
			return []float64{math.Cos(a), math.Sin(a), 0.8 * math.Cos(b), 0.8 * math.Sin(b)}
		}), 0.8 * 4 * math.Pi * math.Pi},
	} {
		s := New(c.in)
		if got := area(s); !near.Equal(got/c.area, 1, 0.02) {
			t.Errorf("%s: the triangles' area is %g, want %g", name, got, c.area)
		}
		if !reflect.DeepEqual(s, New(c.in)) {
			t.Errorf("%s: two scenes of one input differ", name)
		}
		for v, p := range s.Project(s.coords) {
			if !near.AtMost(r3.Norm(r3.Sub(p, s.Points[v])), 1e-9) || !near.AtMost(r3.Norm(p), 1+1e-9) || !slices.Equal(s.at(v), c.in.at(s.Rows[v])) {
				t.Fatalf("%s: vertex %d is at %v, and its row projects to %v", name, v, s.Points[v], p)
			}
		}
	}
}

func TestRepeatedVerticesAreWeldedAndUnusedOnesLeftOut(t *testing.T) {
	mesh, soup := square(5, 5), Input{Ambient: 2, Dimension: 2, Coords: []float64{50, 50}}
	for _, face := range mesh.Faces {
		n := len(soup.Coords) / 2
		soup.Faces = append(soup.Faces, []int{n, n + 1, n + 2, n + 3})
		for _, row := range face {
			soup.Coords = append(soup.Coords, mesh.at(row)...)
		}
	}
	if s := New(soup); len(s.Points) != 25 || s.Distinct != 25 || len(s.Triangles) != 32 {
		t.Errorf("%d vertices, %d distinct and %d triangles, want 25, 25 and 32", len(s.Points), s.Distinct, len(s.Triangles))
	}
}

func TestThinningKeepsTheShape(t *testing.T) {
	for _, in := range []Input{square(150, 150), bare(square(150, 150))} {
		s := build(in, 4000)
		if n := len(s.Points); n > 4000 || n < 3000 || s.Distinct != 150*150 || !near.Equal(area(s), 1, 0.05) {
			t.Errorf("%d of %d vertices with area %g, want nearly 4000 of 22500 with area 1", n, s.Distinct, area(s))
		}
	}
}

func TestPrincipalAxesKeepTheDistancesOfAnEmbeddedSurface(t *testing.T) {
	s := New(hemisphere(200, func(x, y, z float64) []float64 { return []float64{0.6 * x, 7, 0.8 * y, 0.8 * x, z, -0.6 * y} }))
	for v := range s.Points {
		if got := s.frame.radius * r3.Norm(r3.Sub(s.Points[v], s.Points[0])); !s.Projected || !near.Equal(got, s.distance(v, 0), 1e-9) {
			t.Fatalf("vertex %d is %g from the first, want %g", v, got, s.distance(v, 0))
		}
	}
}

func TestFirstView(t *testing.T) {
	direction := func(s *Scene, to ...float64) r3.Vec {
		p := s.Project(append(make([]float64, len(to)), to...))
		return r3.Unit(r3.Sub(p[1], p[0]))
	}
	plane := New(square(6, 9))
	if x, y := plane.View.Camera().See(direction(plane, 1, 0)), plane.View.Camera().See(direction(plane, 0, 1)); !near.AtLeast(x.X, 0.999) || !near.AtLeast(y.Y, 0.999) {
		t.Errorf("a plane figure shows x as %v and y as %v, want rightwards and upwards", x, y)
	}
	dome := hemisphere(800, func(x, y, z float64) []float64 { return []float64{y, -z, x} })
	if up := direction(New(dome), 0, -1, 0); !near.AtLeast(up.Z, 0.999) {
		t.Errorf("a dome's top points to %v, want up", up)
	}
	for name, axis := range map[string][]float64{"x": {1, 0, 0}, "-x": {-1, 0, 0}, "y": {0, 1, 0}, "-y": {0, -1, 0}, "z": {0, 0, 1}, "-z": {0, 0, -1}} {
		dome.Up, _ = ParseAxis(name)
		s := New(dome)
		volume := r3.Dot(r3.Cross(direction(s, 1, 0, 0), direction(s, 0, 1, 0)), direction(s, 0, 0, 1))
		if up := direction(s, axis...); !near.AtLeast(up.Z, 0.999) || !near.AtLeast(volume, 0.999) {
			t.Errorf("with %s up, it points to %v, and the unit cube has volume %g", name, up, volume)
		}
	}
}

func TestCurvesAreFollowedInAnyOrder(t *testing.T) {
	for name, c := range map[string]struct {
		at     func(t float64) []float64 // at unit speed
		length float64
		closed bool
	}{
		"line":   {func(t float64) []float64 { return []float64{t} }, 2, false},
		"arc":    {func(t float64) []float64 { return []float64{math.Cos(t), math.Sin(t)} }, 5.5, false},
		"circle": {func(t float64) []float64 { return []float64{math.Cos(t), math.Sin(t)} }, 2 * math.Pi, true},
		"helix in four dimensions": {func(t float64) []float64 {
			return []float64{0.8 * math.Cos(t), 0.8 * math.Sin(t), 0.36 * t, 0.48 * t}
		}, 20, false},
	} {
		for seed := range uint64(10) {
			random, times := rand.New(rand.NewPCG(seed, 1)), []float64{0, c.length}
			for range 600 {
				times = append(times, c.length*random.Float64())
			}
			times = append(times, times[5:50]...)
			s := New(cloud(1, len(times), func(i int) []float64 { return c.at(times[i]) }))
			if len(s.Pieces) != 1 || s.Pieces[0].Closed != c.closed || !near.Equal(s.Pieces[0].End/c.length, 1, 0.002) {
				t.Fatalf("%s, seed %d: pieces %v, want one of length %g", name, seed, s.Pieces, c.length)
			}
			want, between := s.Sample(times), 1.234
			if c.closed && want[1] > 1 { // followed the other way round
				floats.Scale(-1, want[1:])
				floats.AddConst(c.length, want[1:])
				between = c.length - between
			}
			if off := near.Distance(s.Arc[1:], want[1:]); !near.AtMost(off, 0.002*c.length) {
				t.Fatalf("%s, seed %d: arc length is off by %g", name, seed, off)
			}
			if got := s.Along(c.at(1.234))[0]; !near.Equal(got, between, 0.002) {
				t.Fatalf("%s, seed %d: a point between vertices is at %g, want %g", name, seed, got, between)
			}
		}
	}
}

func TestComponentsOfACurveStayApart(t *testing.T) {
	s := New(cloud(1, 200, func(i int) []float64 {
		if sin, cos := math.Sincos(2 * math.Pi * float64(i) / 100); i < 100 {
			return []float64{cos, sin}
		}
		return []float64{3, float64(i-100) / 99}
	}))
	if p := s.Pieces; len(p) != 2 || !p[0].Closed || p[1].Closed || p[1].From != 100 || !near.Equal(p[1].End-2*math.Pi, 1, 0.01) {
		t.Errorf("pieces %v, want a circle and a segment", p)
	}
}

func TestDegenerateCloudsGiveFiniteScenes(t *testing.T) {
	for dimension := 1; dimension <= 3; dimension++ {
		for n := 1; n < 40; n += 1 + n/4 {
			for _, step := range []float64{0, 1e-9, 1} {
				s := New(cloud(dimension, n, func(i int) []float64 { return []float64{step * float64(i), 1, 2} }))
				for _, p := range s.Points {
					if !(r3.Norm(s.View.Camera().See(p)) <= 1+1e-9) {
						t.Fatalf("%d points %g apart in dimension %d: vertex %v, view %v", n, step, dimension, p, s.View)
					}
				}
			}
		}
	}
}
