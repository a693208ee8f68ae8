package geometry

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
)

// moved is the n x n grid on the unit square, scaled along y and then shifted.
func moved(n int, scale, x, y, z float64) shapes.Shape {
	return shapes.Square(n).Map(func(p []float64) []float64 { return []float64{p[0] + x, scale*p[1] + y, z} })
}

func without(s shapes.Shape, faces ...int) shapes.Shape {
	s.Faces = slices.Clone(s.Faces)
	for _, k := range slices.Backward(faces) {
		s.Faces = slices.Delete(s.Faces, k, k+1)
	}
	return s
}

func TestTrueGapsAreNotStitched(t *testing.T) {
	triangle := without(shapes.Square(9), 27)
	triangle.Faces = append(triangle.Faces, shapes.Square(9).Faces[27][:3])
	for name, c := range map[string]struct {
		shape        shapes.Shape
		parts, loops int
	}{
		"one missing triangle":        {triangle, 1, 2},
		"one missing face":            {without(shapes.Square(9), 27), 1, 2},
		"a hole among long faces":     {without(moved(9, 0.01, 0, 0, 0), 26, 27, 28), 1, 2},
		"a slit of a third of a step": {shapes.Join(moved(9, 1, 0, 0, 0), moved(9, 1, 1.04, 0, 0)), 2, 2},
		"one sheet upon another":      {shapes.Join(moved(9, 1, 0, 0, 0), moved(12, 1, 0, 0, 0.002)), 2, 2},
		"a step between sheets":       {shapes.Join(moved(9, 1, 0, 0, 0), moved(12, 1, 1, 0, 0.03)), 2, 2},
		"corners that nearly meet":    {shapes.Join(moved(9, 1, 0, 0, 0), moved(9, 1, 1.002, 0.998, 0)), 2, 2},
		"a narrow strip":              {shapes.Grid(9, 2, false, func(a, b float64) []float64 { return []float64{a, 0.002 * b} }), 1, 1},
	} {
		if d := Describe(meshed(c.shape)); d.Components != c.parts || len(d.Loops) != c.loops || mentions(d.Warnings, "stitched") {
			t.Errorf("%s: %+v", name, d)
		}
	}
}

// seamed is a square of k x k patches, whose nodes do not match.
func seamed(k int) shapes.Shape {
	var patches []shapes.Shape
	for i := range k * k {
		x, y := i%k, i/k
		patches = append(patches, moved(9+3*((x+y)%2), 1, 1.001*float64(x), 1.001*float64(y), 0))
	}
	return shapes.Join(patches...)
}

func TestManyPatchesBecomeOneSheet(t *testing.T) {
	if m := must(t, meshed(seamed(5))); len(m.Loops) != 1 || m.Kinds[0] != Ring || !near.Equal(m.Measure(), 5.004*5.004, 0.01) {
		t.Errorf("%d loops, area %g", len(m.Loops), m.Measure())
	}
}

func BenchmarkStitching(b *testing.B) {
	for _, k := range []int{30, 95} {
		b.Run(fmt.Sprint(k*k, "-patches"), func(b *testing.B) {
			in := meshed(seamed(k))
			b.ReportAllocs()
			for b.Loop() {
				if m, err := New(in); err != nil || len(m.Loops) != 1 {
					b.Fatal("not one sheet", err)
				}
			}
		})
	}
}

func TestHonestCoordinatesAreLeftAlone(t *testing.T) {
	prism := shapes.Grid(24, 2, true, func(a, b float64) []float64 {
		return []float64{math.Cos(2 * math.Pi * a), math.Sin(2 * math.Pi * a), -9999 * b}
	})
	for name, s := range map[string]shapes.Shape{
		"a grid's first column": shapes.Square(12).Map(func(p []float64) []float64 { return []float64{-9999 + 110*p[0], 110 * p[1], 0} }),
		"a slope through it":    shapes.Square(11).Map(func(p []float64) []float64 { return []float64{100 * p[0], 100 * p[1], -10004 + 10*p[0]} }),
		"a plane at that level": moved(9, 1, 0, 0, -9999),
		"the end of a prism":    prism,
		"a huge unit":           shapes.Square(9).Map(func(p []float64) []float64 { return []float64{1e20 * p[0], 1e20 * p[1], 0} }),
	} {
		if d := Describe(meshed(s)); d.Aside != nil || d.Distinct != s.Len() || mentions(d.Warnings, "no data") {
			t.Errorf("%s: %+v", name, d)
		}
	}
}

func TestVoidsAreBridgedOrLeftOpenAndOddSpikesNamed(t *testing.T) {
	terrain := func(void func(a, b float64) bool, fill float64) Input {
		s := shapes.Square(41).Map(func(p []float64) []float64 { return []float64{p[0], p[1], 30 + 1e-3*p[0]} })
		for _, row := range s.Where(void) {
			s.At(row)[2] = fill
		}
		return meshed(s)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	m := must(t, terrain(func(a, b float64) bool { return min(a, b, 1-a, 1-b) > 0 && rng.Float64() < 0.1 }, math.NaN()))
	if len(m.Loops) != 1 || !near.Equal(m.Measure(), 1, 0.01) {
		t.Errorf("scattered dropouts leave %d loops and an area of %g", len(m.Loops), m.Measure())
	}
	if m = must(t, terrain(func(a, b float64) bool { return math.Hypot(a-0.5, b-0.5) < 0.2 }, -9999)); len(m.Loops) != 2 || !mentions(m.Warnings, "free edge") {
		t.Errorf("a lake leaves %d loops and the warnings %q", len(m.Loops), m.Warnings)
	}
	for _, fill := range []float64{0, -8888} {
		if m = must(t, terrain(func(a, b float64) bool { return a == 0.5 && b == 0.5 }, fill)); !mentions(m.Warnings, fmt.Sprintf("z = %g, in row 840, are spikes", fill)) {
			t.Errorf("a spike to %g gives the warnings %q", fill, m.Warnings)
		}
	}
}

func TestASolidIsCalledASolid(t *testing.T) {
	const n = 5
	var tetrahedra, walls, boxes [][]int
	for i := range n * n * n {
		if max(i%n, i/n%n, i/n/n) == n-1 {
			continue
		}
		for _, s := range [][2]int{{1, n}, {n, 1}, {1, n * n}, {n * n, 1}, {n, n * n}, {n * n, n}} {
			c := []int{i, i + s[0], i + s[0] + s[1], i + 1 + n + n*n}
			tetrahedra, walls = append(tetrahedra, c), append(walls, c[:3], c[1:], []int{c[0], c[1], c[3]}, []int{c[0], c[2], c[3]})
			boxes = append(boxes, []int{c[0], c[1], c[2], i + s[1]}, []int{c[3], c[3] - s[0], c[3] - s[0] - s[1], c[3] - s[1]})
		}
	}
	for _, faces := range [][][]int{tetrahedra, walls, boxes} {
		in := Input{Ambient: 3, Coords: shapes.Cube(n).Coords, Faces: faces}
		if _, err := New(in); err == nil || !mentions([]string{err.Error()}, "this is a solid") {
			t.Errorf("faces such as %v: %v", faces[0], err)
		}
		if in.Dimension = 3; must(t, in).Dimension != 3 {
			t.Errorf("faces such as %v are not taken as a solid", faces[0])
		}
	}
}

func TestTheLargestOfBareParts(t *testing.T) {
	far := func(p []float64) []float64 { return append([]float64{p[0] + 50}, p[1:]...) }
	for _, parts := range [][2]shapes.Shape{{shapes.Circle(30), shapes.Circle(90)}, {shapes.Sphere(60), shapes.Sphere(400)}, {shapes.Cube(5), shapes.Cube(8)}} {
		in := bare(shapes.Join(parts[0].Map(far), parts[1]))
		in.Largest = true
		got, want := must(t, in), must(t, bare(parts[1]))
		if !slices.Equal(got.Coords, want.Coords) || !near.Equal(got.Measure(), want.Measure(), 1e-3) || len(got.Boundary()) != len(want.Boundary()) ||
			slices.Max(got.NodeOf[:parts[0].Len()]) != Aside {
			t.Errorf("dimension %d: %d nodes of measure %g, want %d of %g", want.Dimension, got.Len(), got.Measure(), want.Len(), want.Measure())
		}
	}
}

func TestDoubtAboutBarePointsIsSaid(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	sphere := shapes.Sphere(1500)
	jagged := traced(400, func(a float64) []float64 {
		r := 1 + 0.025*rng.NormFloat64()
		return []float64{r * math.Cos(6.27*a), r * math.Sin(6.27*a)}
	})
	for _, c := range []struct {
		shape shapes.Shape
		say   string
	}{
		{sphere.Pick(sphere.Where(func(_, z float64) bool { return z < 0.995 })), "if they are holes"},
		{shapes.SemiTorus(10), "folds back"},
		{jagged, "jagged curve"},
		{traced(120, func(float64) []float64 {
			sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
			return []float64{cos, 0.08 * sin}
		}), "jagged curve"},
		{traced(400, func(a float64) []float64 { return []float64{math.Cos(6.2 * a), math.Sin(6.2 * a)} }), "nearly meet"},
	} {
		if d := Describe(bare(c.shape)); !mentions(d.Warnings, c.say) {
			t.Errorf("warnings %q, want %q", d.Warnings, c.say)
		}
	}
	for k, s := range []shapes.Shape{sphere, shapes.RandomHemisphere(3000, 2), shapes.SemiTorus(24), shapes.Square(12), shapes.SemiEllipse(60), shapes.Circle(40)} {
		if m := must(t, bare(s)); m.Warnings != nil {
			t.Errorf("good cloud %d has the warnings %q", k, m.Warnings)
		}
	}
}

func TestTheRowsOfASmallGridAreNoCurve(t *testing.T) {
	const degree = math.Pi / 180
	for nx := 6; nx <= 30; nx += 5 {
		for _, ny := range []int{4, 7, 11} {
			for _, ratio := range []float64{1.2, 1.5, 3, 5} {
				if ratio > float64(nx)/2 {
					continue
				}
				s := shapes.Grid(nx, ny, false, func(a, b float64) []float64 {
					lon, lat := 0.5*degree*a*float64(nx-1), 0.3+0.5*degree*ratio*b*float64(ny-1)
					return []float64{math.Cos(lat) * math.Cos(lon), math.Cos(lat) * math.Sin(lon), math.Sin(lat)}
				})
				for _, given := range []int{0, 2} {
					in := bare(s)
					in.Dimension = given
					if d := Describe(in); d.Dimension != 2 || !slices.Equal(d.Loops, []int{2*nx + 2*ny - 4}) || d.Warnings != nil {
						t.Errorf("%d x %d, rows %g steps apart, dimension %d: dimension %d, loops %v, %q", nx, ny, ratio, given, d.Dimension, d.Loops, d.Warnings)
					}
				}
			}
		}
	}
	for name, s := range map[string]shapes.Shape{
		"spiral":  traced(120, func(a float64) []float64 { return []float64{(1 + 2*a) * math.Cos(19*a), (1 + 2*a) * math.Sin(19*a)} }),
		"hairpin": traced(120, func(a float64) []float64 { return []float64{(2*a - 1) * (2*a - 1), 0.05 * (2*a - 1)} }),
		"helix":   traced(120, func(a float64) []float64 { return []float64{math.Cos(30 * a), math.Sin(30 * a), 6 * a} }),
	} {
		if d := Describe(bare(s)); d.Dimension != 1 || d.Components != 1 {
			t.Errorf("%s: %+v", name, d)
		}
	}
}

func TestASlitOfNoWidthIsKeptOnRequest(t *testing.T) {
	// The faces on one side of the slit use copies of its three inner points.
	s := shapes.Square(9)
	in, soup := meshed(s), Input{Ambient: s.Dim, Slits: true}
	in.Coords, in.Faces = slices.Clone(in.Coords), slice.Map(in.Faces, slices.Clone)
	for _, row := range s.Where(func(x, y float64) bool { return x == 0.5 && y > 0.3 && y < 0.7 }) {
		for _, face := range in.Faces {
			if k := slices.Index(face, row); k >= 0 && slices.ContainsFunc(face, func(i int) bool { return in.Coords[i*in.Ambient] > 0.5 }) {
				face[k] = len(in.Coords) / in.Ambient
			}
		}
		in.Coords = append(in.Coords, s.At(row)...)
	}
	if d := Describe(in); d.Distinct != 81 || len(d.Loops) != 1 {
		t.Errorf("by default: %+v", d)
	}
	in.Slits = true
	if d := Describe(in); d.Distinct != 84 || !slices.Equal(slices.Sorted(slices.Values(d.Loops)), []int{8, 32}) {
		t.Errorf("kept: %+v", d)
	}
	if finer, _ := must(t, in).Subdivide(); len(must(t, finer).Boundary()) != 80 {
		t.Error("subdividing closes the slit")
	}
	for _, face := range s.Faces {
		first := len(soup.Coords) / soup.Ambient
		soup.Faces = append(soup.Faces, slice.Span[int](first, first+len(face)))
		for _, row := range face {
			soup.Coords = append(soup.Coords, s.At(row)...)
		}
	}
	if d := Describe(soup); d.Distinct != 81 || len(d.Loops) != 1 {
		t.Errorf("separate facets: %+v", d)
	}
}

func TestCoordinatesHaveTheFillValuesOfReadings(t *testing.T) {
	for _, fill := range []float64{-999.999, 9999.9, -99999.9, -1e6, 32768} {
		s := shapes.Square(15).Map(func(p []float64) []float64 { return []float64{100 * p[0], 100 * p[1], 50 + 10*p[0]*p[1]} })
		if s.At(50)[2] = fill; !slices.Equal(Describe(bare(s)).Aside, []int{50}) {
			t.Errorf("%g is not set aside", fill)
		}
	}
	pit := shapes.Square(41).Map(func(p []float64) []float64 { return []float64{4000 * p[0], 4000 * p[1], -990 + 160*(p[0]+p[1]/4)} })
	if pit.At(0)[2] = -999; Describe(meshed(pit)).Aside != nil {
		t.Error("the deepest point of a slope is set aside")
	}
}

func TestABeamOfSingleCellsIsASolid(t *testing.T) {
	tube := shapes.Grid(4, 12, true, func(a, b float64) []float64 {
		return []float64{math.Cos(2 * math.Pi * a), math.Sin(2 * math.Pi * a), 11 * b}
	})
	in := meshed(tube)
	for k := range 12 {
		wall := slices.DeleteFunc(slice.Span[int](0, tube.Len()), func(row int) bool { return math.Abs(tube.At(row)[2]-float64(k)) > 0.1 })
		in.Faces = append(in.Faces, wall)
	}
	if d := Describe(in); !mentions(d.Warnings, "this is a solid") {
		t.Errorf("%+v", d)
	}
}
