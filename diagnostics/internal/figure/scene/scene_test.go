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
	"github.com/graphpcn/graphpcn/numerics"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

func cloud(n int, point func(i int) []float64) (c numerics.Cloud) {
	for i := range n {
		p := point(i)
		c.Dim, c.Coords = len(p), append(c.Coords, p...)
	}
	return c
}

// square is a grid of triangles on the unit square.
func square(columns, rows int) Input {
	c := cloud(columns*rows, func(i int) []float64 {
		return []float64{float64(i%columns) / float64(columns-1), float64(i/columns) / float64(rows-1)}
	})
	for i := range columns * (rows - 1) {
		if (i+1)%columns != 0 {
			c.Faces = append(c.Faces, []int{i, i + 1, i + 1 + columns}, []int{i, i + 1 + columns, i + columns})
		}
	}
	return Input{Cloud: c, Dimension: 2}
}

func hemisphere(n int, place func(x, y, z float64) []float64) numerics.Cloud {
	random := rand.New(rand.NewPCG(3, 4))
	return cloud(n, func(int) []float64 {
		z := random.Float64()
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		return place(math.Sqrt(1-z*z)*cos, math.Sqrt(1-z*z)*sin, z)
	})
}

// solved returns a small model on a geometry.
func solved(t *testing.T, g numerics.Geometry) *numerics.Model {
	t.Helper()
	model, err := numerics.Build(t.Context(), numerics.Problem{
		Geometry: g, Equation: numerics.Equation{Kind: "heat"}, Prior: numerics.Prior{Modes: 2, BoundaryModes: new(0)},
		Observations: numerics.Observations{Index: []int{1}, Values: []float64{0}, SD: []float64{1}},
	}, mcmc.Settings{Method: "pcn"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func (s *Scene) distance(v, w int) float64 { return floats.Distance(s.at(v), s.at(w), 2) }

// area adds up the triangles in the input's own coordinates, by Heron's formula.
func area(s *Scene) (sum float64) {
	for _, t := range s.Triangles {
		a, b, c := s.distance(int(t[0]), int(t[1])), s.distance(int(t[1]), int(t[2])), s.distance(int(t[2]), int(t[0]))
		sum += math.Sqrt(max((a+b+c)*(b+c-a)*(a+c-b)*(a+b-c), 0)) / 4
	}
	return sum
}

// cells lists a scene's segments and triangles by their rows, in order.
func cells(s *Scene) (all [][]int) {
	for _, piece := range s.Pieces {
		vertices, _ := s.Stops(piece)
		for i := 1; i < len(vertices); i++ {
			all = append(all, vertices[i-1:i+1])
		}
	}
	for _, t := range s.Triangles {
		all = append(all, []int{int(t[0]), int(t[1]), int(t[2])})
	}
	return byRows(all, s.Rows)
}

func byRows(faces [][]int, rows []int) (all [][]int) {
	for _, face := range faces {
		var cell []int
		for _, point := range face {
			cell = append(cell, rows[point])
		}
		slices.Sort(cell)
		all = append(all, cell)
	}
	slices.SortFunc(all, slices.Compare)
	return all
}

func TestThePictureShowsTheSolvedCells(t *testing.T) {
	grid, soup := square(5, 5), numerics.Cloud{Dim: 2, Coords: []float64{50, 50}} // that point is in no face
	for _, face := range grid.Faces {
		soup.Faces = append(soup.Faces, []int{soup.Len(), soup.Len() + 1, soup.Len() + 2})
		soup.Coords = slices.Concat(soup.Coords, grid.At(face[0]), grid.At(face[1]), grid.At(face[2]))
	}
	circle := cloud(100, func(i int) []float64 {
		return []float64{math.Cos(float64(i) * math.Pi / 50), math.Sin(float64(i) * math.Pi / 50)}
	})
	hairpin := cloud(20, func(i int) []float64 { return []float64{float64(min(i, 19-i)), 0.1 * float64(i/10)} })
	for i := range 19 {
		hairpin.Faces = append(hairpin.Faces, []int{i, i + 1})
	}
	for name, c := range map[string]struct {
		g        numerics.Geometry
		vertices int
		measure  float64
	}{
		"repeated and unused vertices": {numerics.Geometry{Cloud: soup}, 25, 1},
		"a concave face": {numerics.Geometry{Closed: true, Cloud: numerics.Cloud{
			Dim: 2, Coords: []float64{2, 0, 2, 1, 1, 1, 1, 2, 0, 2, 0, 0}, Faces: [][]int{{0, 1, 2, 3, 4, 5}},
		}}, 6, 3},
		"bare points with a hole": {numerics.Geometry{Cloud: cloud(1500, func(i int) []float64 {
			sin, cos := math.Sincos(2 * math.Pi * float64(i%150) / 150)
			return []float64{(1 + float64(i/150)/9) * cos, (1 + float64(i/150)/9) * sin}
		})}, 1500, 3 * math.Pi},
		"a flat torus": {numerics.Geometry{Cloud: cloud(900, func(i int) []float64 {
			a, b := 2*math.Pi*float64(i%30)/30, 2*math.Pi*float64(i/30)/30
			return []float64{math.Cos(a), math.Sin(a), 0.8 * math.Cos(b), 0.8 * math.Sin(b)}
		})}, 900, 0.8 * 4 * math.Pi * math.Pi},
		"a ring cut between two points": {numerics.Geometry{Cloud: circle, Boundary: []int{40, 41}}, 100, 0.99 * 2 * math.Pi},
		"a hairpin of given segments":   {numerics.Geometry{Cloud: hairpin}, 20, 18.1},
		"a solid": {numerics.Geometry{Cloud: cloud(512, func(i int) []float64 {
			return []float64{float64(i % 8), float64(i / 8 % 8), float64(i / 64)}
		})}, 512, 0},
	} {
		t.Run(name, func(t *testing.T) {
			model := solved(t, c.g)
			s := Of(model, 0)
			if mesh, rows := model.Mesh(); !reflect.DeepEqual(cells(s), byRows(mesh.Faces, rows)) {
				t.Errorf("the picture has %d cells, which are not the model's %d", len(cells(s)), len(mesh.Faces))
			}
			measure := area(s)
			if s.Dimension == 1 {
				measure = s.Pieces[0].End
			}
			if len(s.Points) != c.vertices || s.Distinct != c.vertices || !near.Equal(measure, c.measure, 0.005*c.measure) {
				t.Errorf("%d of %d vertices measure %g, want %d and %g", len(s.Points), s.Distinct, measure, c.vertices, c.measure)
			}
			if want := floats.Sum(model.Areas()); s.Dimension < 3 && !near.Equal(measure, want, 1e-9*want) {
				t.Errorf("the picture measures %g, and the operator's masses %g", measure, want)
			}
			if !reflect.DeepEqual(s, Of(model, 0)) {
				t.Error("two scenes of one model differ")
			}
			for v, p := range s.Project(s.coords) {
				if !near.AtMost(r3.Norm(r3.Sub(p, s.Points[v])), 1e-9) || !near.AtMost(r3.Norm(p), 1+1e-9) || !slices.Equal(s.at(v), c.g.Cloud.At(s.Rows[v])) {
					t.Fatalf("vertex %d is at %v, and its row projects to %v", v, s.Points[v], p)
				}
			}
		})
	}
}

func TestNoisyPointsAndTheirSensorsAreDrawnOnTheSmoothedSurface(t *testing.T) {
	const noise = 0.012
	random := rand.New(rand.NewPCG(5, 6))
	points := hemisphere(4000, func(x, y, z float64) []float64 {
		r := 1 + noise*random.NormFloat64()
		return []float64{r * x, r * y, r * z}
	})
	model := solved(t, numerics.Geometry{Cloud: points})
	s, sum := Of(model, 0), 0.0
	for v := range s.Rows {
		off := floats.Norm(s.at(v), 2) - 1
		sum += off * off
	}
	if rms := math.Sqrt(sum / float64(len(s.Rows))); !near.AtMost(rms, noise/2) {
		t.Errorf("the vertices lie %g off the sphere, and the points %g", rms, noise)
	}
	if got, want := Sensors(model), s.at(slices.Index(s.Rows, 1)); !near.All(got, want, 1e-12) {
		t.Errorf("the sensor of the point %v is at %v, and its vertex at %v", points.At(1), got, want)
	}
}

func TestThinningKeepsTheShape(t *testing.T) {
	s := build(square(150, 150), 4000)
	if n := len(s.Points); n > 4000 || n < 3000 || s.Distinct != 150*150 || !near.Equal(area(s), 1, 0.05) {
		t.Errorf("%d of %d vertices with area %g, want nearly 4000 of 22500 with area 1", n, s.Distinct, area(s))
	}
	line := cloud(1000, func(i int) []float64 { return []float64{float64(i)} })
	for i := range 999 {
		line.Faces = append(line.Faces, []int{i, i + 1})
	}
	s = build(Input{Cloud: line, Dimension: 1}, 300)
	if n := len(s.Points); n > 300 || n < 200 || s.Distinct != 1000 || s.Rows[n-1] != 999 || !slices.Equal(s.Arc, s.Sample(line.Coords)) {
		t.Errorf("a line of %d points keeps the rows %v at %v", s.Distinct, s.Rows, s.Arc)
	}
}

func TestPrincipalAxesKeepTheDistancesOfAnEmbeddedSurface(t *testing.T) {
	points := hemisphere(200, func(x, y, z float64) []float64 { return []float64{0.6 * x, 7, 0.8 * y, 0.8 * x, z, -0.6 * y} })
	s := New(Input{Cloud: points, Dimension: 2})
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
	dome := solved(t, numerics.Geometry{Cloud: hemisphere(800, func(x, y, z float64) []float64 { return []float64{y, -z, x} })})
	if up := direction(Of(dome, 0), 0, -1, 0); !near.AtLeast(up.Z, 0.999) {
		t.Errorf("a dome's top points to %v, want up", up)
	}
	for name, axis := range map[string][]float64{"x": {1, 0, 0}, "-x": {-1, 0, 0}, "y": {0, 1, 0}, "-y": {0, -1, 0}, "z": {0, 0, 1}, "-z": {0, 0, -1}} {
		upright, _ := ParseAxis(name)
		s := Of(dome, upright)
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
			s := Of(solved(t, numerics.Geometry{Cloud: cloud(len(times), func(i int) []float64 { return c.at(times[i]) })}), 0)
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

func TestABranchedCurveIsDrawnFromJunctionToJunction(t *testing.T) {
	lasso := numerics.Cloud{Dim: 2, Coords: []float64{-2, 0, -1, 0, 0, 0, 3, 0, 3, 4}, Faces: [][]int{{3, 4}, {0, 1}, {2, 4}, {2, 3}, {1, 2}}}
	s := New(Input{Cloud: lasso, Dimension: 1})
	if want := []Piece{{0, 3, false, 2}, {3, 6, true, 14}}; !slices.Equal(s.Pieces, want) || !slices.Equal(s.Rows, []int{0, 1, 2, 2, 3, 4}) {
		t.Errorf("pieces %v of the rows %v, want %v", s.Pieces, s.Rows, want)
	}
	if got, want := s.Along([]float64{-0.25, 0, 3, 1, 2.4, 3.2}), []float64{1.75, 6, 10}; !near.All(got, want, 1e-12) {
		t.Errorf("three points lie at %v, want %v", got, want)
	}
}

func TestDegenerateCloudsGiveFiniteScenes(t *testing.T) {
	for dimension := 1; dimension <= 3; dimension++ {
		for n := 1; n < 40; n += 1 + n/4 {
			for _, step := range []float64{0, 1e-9, 1} {
				c := cloud(n, func(i int) []float64 { return []float64{step * float64(i), 1, 2} })
				for i := 0; i < n && dimension < 3; i++ {
					c.Faces = append(c.Faces, []int{i, (i + 1) % n, (i + 2) % n}[:dimension+1])
				}
				s := New(Input{Cloud: c, Dimension: dimension})
				for _, p := range s.Points {
					if !(r3.Norm(s.View.Camera().See(p)) <= 1+1e-9) {
						t.Fatalf("%d points %g apart in dimension %d: vertex %v, view %v", n, step, dimension, p, s.View)
					}
				}
			}
		}
	}
}
