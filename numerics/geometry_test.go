package numerics

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/format"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// squarePeak is the greatest u for -Δu = 1 on the unit square, with u = 0 on its edge.
const squarePeak = 0.073671

func meshOf(parts ...shapes.Shape) Geometry {
	s := shapes.Join(parts...)
	return Geometry{Cloud: Cloud{Dim: s.Dim, Coords: s.Coords, Faces: s.Faces}}
}

func poisson(g Geometry) Problem {
	return Problem{Geometry: g, Equation: Equation{Kind: "elliptic", Source: slices.Repeat([]float64{1}, g.Cloud.Len())}}
}

// peaks checks the greatest u of -Δu = 1 to a relative tolerance, and that a warning has the given words.
func peaks(t *testing.T, g Geometry, want, tolerance float64, words string) []float64 {
	t.Helper()
	u, warnings, err := Solve(t.Context(), poisson(g), nil)
	if err != nil {
		t.Fatal(err)
	}
	got := slices.Max(slices.DeleteFunc(slices.Clone(u), math.IsNaN))
	if !near.Equal(got/want, 1, tolerance) || !strings.Contains(strings.Join(warnings, "\n"), words) || words == "" && len(warnings) > 0 {
		t.Errorf("peak %.5g and the warnings %q; want %.5g and %q", got, warnings, want, words)
	}
	return u
}

// strip is the part of the unit square between two values of x.
func strip(from, to float64, nx, ny int) shapes.Shape {
	return shapes.Grid(nx, ny, false, func(a, b float64) []float64 { return []float64{from + (to-from)*a, b, 0} })
}

// zone is the part of the unit sphere between two angles from the pole.
func zone(from, to float64, around, down int) shapes.Shape {
	return shapes.Grid(around, down, true, func(a, b float64) []float64 {
		sin, cos := math.Sincos(from + (to-from)*b)
		return []float64{sin * math.Cos(2*math.Pi*a), sin * math.Sin(2*math.Pi*a), cos}
	})
}

func TestSeamsAndCracksAreNoBoundary(t *testing.T) {
	rng := seeded(1)
	shake := func(p []float64) []float64 {
		return slice.Map(p, func(x float64) float64 { return x + 1e-3*(rng.Float64()-0.5) })
	}
	flatten := func(p []float64) []float64 {
		r := math.Acos(p[2]) / max(math.Hypot(p[0], p[1]), 1e-300)
		return []float64{r * p[0], r * p[1], 0}
	}
	var soup []shapes.Shape
	for square, k := shapes.Square(17), 0; k < len(square.Faces); k++ {
		soup = append(soup, square.Pick(square.Faces[k]).Map(shake))
	}
	for name, c := range map[string]struct {
		g    Geometry
		want float64
	}{
		"hanging nodes":         {meshOf(strip(0, 0.5, 9, 17), strip(0.5, 1, 17, 33)), squarePeak},
		"eight to one":          {meshOf(strip(0, 0.5, 9, 13), strip(0.5, 1, 17, 97)), squarePeak},
		"no node in common":     {meshOf(strip(0, 0.5, 9, 18), strip(0.5, 1, 12, 24)), squarePeak},
		"a crack":               {meshOf(strip(0, 0.499, 9, 17), strip(0.501, 1, 9, 17)), squarePeak},
		"an overlap":            {meshOf(strip(0, 0.501, 9, 17), strip(0.499, 1, 9, 20)), squarePeak},
		"shaken patches":        {meshOf(strip(0, 0.3, 6, 17).Map(shake), strip(0.3, 0.6, 9, 29).Map(shake), strip(0.6, 1, 9, 21).Map(shake)), squarePeak},
		"every face apart":      {meshOf(soup...), squarePeak},
		"off the chord":         {meshOf(zone(0, 0.8, 24, 12), zone(0.8, math.Pi/2, 72, 12)), math.Ln2},
		"curved and unmatched":  {meshOf(zone(0, 0.8, 29, 12), zone(0.8, math.Pi/2, 47, 12)), math.Ln2},
		"a circle in the plane": {meshOf(zone(0, 0.6, 20, 12).Map(flatten), zone(0.6, 1, 80, 12).Map(flatten)), 0.25},
	} {
		t.Run(name, func(t *testing.T) {
			if peaks(t, c.g, c.want, 0.01, "were stitched"); len(Inspect(c.g).Loops) != 1 {
				t.Errorf("loops %v", Inspect(c.g).Loops)
			}
		})
	}
}

func TestASlitStaysIfAskedOrListed(t *testing.T) {
	const halfPeak = 0.028468 // of a rectangle 1 by 1/2
	g := meshOf(strip(0, 0.5, 9, 17), strip(0.5, 1, 17, 33))
	g.Slits = true
	peaks(t, g, halfPeak, 0.01, "")
	g.Slits = false
	for row := range g.Cloud.Len() {
		if p := g.Cloud.At(row); math.Mod(p[0], 0.5) == 0 || math.Mod(p[1], 1) == 0 {
			g.Boundary = append(g.Boundary, row)
		}
	}
	peaks(t, g, halfPeak, 0.01, "")
}

func TestTwoSidedFaces(t *testing.T) {
	twoSided := func(s shapes.Shape, from int) shapes.Shape {
		s.Faces = slices.Clone(s.Faces)
		for _, face := range s.Faces[from:] {
			back := slices.Clone(face)
			slices.Reverse(back)
			s.Faces = append(s.Faces, back)
		}
		return s
	}
	fin := func(n int, height float64) shapes.Shape {
		return twoSided(shapes.Grid(n, n, false, func(a, b float64) []float64 { return []float64{0.5 + a*float64(n-1)/16, 0.5, b * height} }), 0)
	}
	square := shapes.Square(17)
	peaks(t, meshOf(square, fin(2, 0.001)), squarePeak, 0.01, "1 fins")
	peaks(t, meshOf(twoSided(square, 0)), squarePeak, 0.01, "repeated faces")
	peaks(t, meshOf(twoSided(square, 200)), squarePeak, 0.01, "repeated faces")

	// A large fin is insulated: it is the same as one stored once, with the square's edge listed as the boundary.
	once := fin(6, 0.4)
	once.Faces = once.Faces[:25]
	listed := meshOf(square, once)
	listed.Boundary = square.Boundary
	peaks(t, meshOf(square, fin(6, 0.4)), slices.Max(solve(t, poisson(listed), nil)), 1e-9, "1 fins")
}

func TestPointsWithoutAPlaceAreSetAside(t *testing.T) {
	gaps := []int{0, 40, 143, 144, 160, 161}
	for _, fill := range []float64{math.NaN(), math.Inf(1), -9999, -32768, 1e20, 9.97e36, -math.MaxFloat32, -math.MaxFloat64} {
		s := shapes.Square(17).Map(func(p []float64) []float64 { return []float64{160 * p[0], 160 * p[1], 400 + p[0]*p[1]} })
		for _, row := range gaps {
			s.At(row)[2] = fill
		}
		g := meshOf(s)
		u := peaks(t, g, 160*160*squarePeak, 0.03, "rows 0, 40, 143, 144, 160, 161;")
		if blank := slices.DeleteFunc(slice.Span[int](0, len(u)), func(row int) bool { return !math.IsNaN(u[row]) }); !slices.Equal(blank, gaps) {
			t.Errorf("%g: NaN in rows %v, want %v", fill, blank, gaps)
		}
		if g.Cloud.Faces = nil; !slices.Equal(Inspect(g).Aside, gaps) {
			t.Errorf("%g: of bare points, rows %v are set aside", fill, Inspect(g).Aside)
		}
	}
}

func TestTheLargestComponentGivesItsOwnPosterior(t *testing.T) {
	square := shapes.Square(9)
	islet := shapes.Square(4).Map(func(p []float64) []float64 { return []float64{p[0] / 3, p[1] / 3, 5} })
	alone, both := poisson(meshOf(square)), poisson(meshOf(islet, square))
	alone.Observations = Observations{Index: []int{40, 22}, Values: []float64{0.06, 0.05}, SD: []float64{0.01}}
	both.Observations = Observations{Index: []int{56, 5, 38}, Values: []float64{0.06, 9, 0.05}, SD: []float64{0.01}}
	alone.Prior.Modes, both.Prior.Modes = 6, 6
	if _, err := Check(t.Context(), both); err == nil || !strings.Contains(err.Error(), `keep = "largest"`) {
		t.Errorf("without the key: %v", err)
	}
	both.Geometry.Keep = "largest"
	want, got := build(t, alone, mcmc.Settings{}), decoded(t, build(t, both, mcmc.Settings{}))
	for _, q := range got.Quantities() {
		values := fieldOf(t, got, q, got.Plan().Mode())
		if !slices.Equal(values[16:], fieldOf(t, want, q, want.Plan().Mode())) || slice.Count(values[:16], math.IsNaN) != 16 {
			t.Errorf("%s is %v", q, values)
		}
	}
	if _, err := got.Locate([]float64{0.1, 0.1, 5}); err == nil || !strings.Contains(err.Error(), "set aside") {
		t.Errorf("a place on the islet: %v", err)
	}
	both.Observations.Index, both.Observations.Coords = nil, []float64{0.5, 0.5, 0, 0.1, 0.1, 5, 0.5, 0.25, 0}
	if byPlace := build(t, both, mcmc.Settings{}); !slices.Equal(byPlace.Plan().Mode(), want.Plan().Mode()) {
		t.Errorf("readings by place give the mode %v, want %v", byPlace.Plan().Mode(), want.Plan().Mode())
	}
	if info := got.Info(); info.Format != format.Latest || slices.Max(got.Areas()[:16]) != 0 || !strings.Contains(strings.Join(info.Warnings, "\n"), "in row 5, are set aside") {
		t.Errorf("format %d, areas %v, warnings %q", info.Format, got.Areas()[:16], info.Warnings)
	}
}

func TestRowsInOrderAreThatCurve(t *testing.T) {
	var jagged, eight shapes.Shape
	rng := seeded(3)
	for k := range 200 {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / 200)
		r := 1 + 0.3*rng.Float64()
		jagged.Add(0, 0, r*cos, r*sin)
		eight.Add(0, 0, sin, sin*cos) // passes through the origin twice
	}
	for _, s := range []shapes.Shape{jagged, eight} {
		g, length := Geometry{Cloud: cloudOf(s), Curve: "open"}, 0.0
		for k := 1; k < s.Len(); k++ {
			length += math.Hypot(s.At(k)[0]-s.At(k - 1)[0], s.At(k)[1]-s.At(k - 1)[1])
		}
		if got := slices.Max(solve(t, poisson(g), nil)); !near.Equal(got/(length*length/8), 1, 1e-3) {
			t.Errorf("peak %g on a length of %g", got, length)
		}
		if g.Curve = "closed"; Inspect(g).Dimension != 1 || Inspect(g).Loops != nil {
			t.Errorf("closed: %+v", Inspect(g))
		}
	}
}
