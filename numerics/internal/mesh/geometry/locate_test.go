package geometry

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
)

func interpolate(t *testing.T, l *Locator, values, place []float64) (sum float64) {
	t.Helper()
	nodes, weights, err := l.Locate(place)
	if err != nil {
		t.Fatal(err)
	}
	for k, node := range nodes {
		sum += weights[k] * values[l.m.RowOf[node]]
	}
	return sum
}

func TestLocateInterpolatesLinearly(t *testing.T) {
	linear := func(a, b float64) float64 { return 1 + 2*a - 3*b }
	height := func(_, z float64) float64 { return z }
	flat := func(u, v, _ float64) []float64 { return []float64{u, v, 0} }
	// One face far larger than the rest: the nodes nearest to a place on it are not its own.
	mixed := shapes.Grid(8, 8, false, func(a, b float64) []float64 { return []float64{math.Pow(a, 12), math.Pow(b, 12), 0} })
	for i := range mixed.Len() {
		mixed.A[i], mixed.B[i] = mixed.At(i)[0], mixed.At(i)[1]
	}
	dome, fine := shapes.RandomHemisphere(3000, 1), shapes.Hairpin(23, 0.02, 0.3)
	for name, c := range map[string]struct {
		shape, places shapes.Shape
		input         func(shapes.Shape) Input
		field         func(a, b float64) float64
		bound         float64
	}{
		"plane":        {shapes.Square(9), sampled(200, 1, flat), bare, linear, 1e-12},
		"uneven faces": {mixed, sampled(200, 1, flat), meshed, linear, 1e-9},
		"solid":        {shapes.Cube(6), sampled(200, 1, func(u, v, w float64) []float64 { return []float64{u, v, w} }), bare, linear, 1e-12},
		"curve":        {shapes.SemiEllipse(200), shapes.SemiEllipse(77), bare, linear, 1e-3},
		"dome and rim": {dome, shapes.RandomHemisphere(500, 2), bare, height, 5e-3},
		"thin sheet":   {shapes.Hairpin(30, 0.02, 0), fine.Pick(fine.Where(func(a, _ float64) bool { return math.Abs(a-0.5) > 0.03 })), meshed, linear, 1e-9},
	} {
		l, values, worst := must(t, c.input(c.shape)).Locator(), c.shape.Field(c.field), 0.0
		for i, want := range c.places.Field(c.field) {
			worst = max(worst, math.Abs(interpolate(t, l, values, c.places.At(i))-want))
		}
		if !(worst <= c.bound) {
			t.Errorf("%s: off by %.3g, want at most %g", name, worst, c.bound)
		}
		if got := interpolate(t, l, values, c.shape.At(20)); got != values[20] {
			t.Errorf("%s: %g at a node, want exactly %g", name, got, values[20])
		}
	}
}

func TestLocateRefusesPlacesOffTheSurface(t *testing.T) {
	l := must(t, bare(shapes.Square(21))).Locator()
	for say, place := range map[string][]float64{
		"0.25 away from the surface": {0.52, 0.51, 0.25},
		"0.5 away":                   {1.5, 0.51, 0},
		"1e+09 away":                 {0, 0, 1e9},
		"4 coordinates":              {0.5, 0.5, 0, 0},
		"not a finite number":        {0, math.NaN(), 0},
	} {
		if _, _, err := l.Locate(place); fault.ExitStatus(err) != 2 || !strings.Contains(err.Error(), say) {
			t.Errorf("%v: error %v, want %q", place, err, say)
		}
	}
	if got := l.Nearest([]float64{0.02, 0.01, 7}, 3); !slices.Equal(got, []int32{0, 1, 21}) {
		t.Errorf("the nearest nodes are %v", got)
	}
}
