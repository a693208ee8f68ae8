package geometry

import (
	"math"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
)

func TestLiftFindsTheOneHeight(t *testing.T) {
	const east, north = 512000, 5101000
	steep := shapes.Grid(9, 9, false, func(a, b float64) []float64 { return []float64{east + a, north + b, 20*a + b} })
	for name, c := range map[string]struct {
		input        Input
		place        []float64
		want, within float64
	}{
		"steep, far from the origin": {meshed(steep), []float64{east + 0.3, north + 0.4}, 6.4, 1e-7},
		"at a node":                  {meshed(steep), steep.At(40)[:2], steep.At(40)[2], 1e-7},
		"beside the edge":            {meshed(steep), []float64{east + 1.01, north + 0.4}, 20.4, 1e-7},
		"a dome of bare points":      {bare(shapes.RandomHemisphere(3000, 1)), []float64{0.6, 0}, 0.8, 5e-3},
		"flat":                       {bare(shapes.Square(9)), []float64{0.3, 0.4}, 0, 0},
	} {
		got, err := must(t, c.input).Locator().Lift(c.place)
		if err != nil || !near.Equal(got[2], c.want, c.within) {
			t.Errorf("%s: %v, %v; want the height %v", name, got, err, c.want)
		}
	}
}

func TestLiftRefusesSeveralHeights(t *testing.T) {
	wall := shapes.Grid(5, 5, false, func(a, b float64) []float64 { return []float64{a, 0, b} })
	ring := Input{Ambient: 2}
	for i := range 50 {
		ring.Coords = append(ring.Coords, math.Cos(float64(i)*math.Pi/25), math.Sin(float64(i)*math.Pi/25))
	}
	for name, c := range map[string]struct {
		input Input
		place []float64
		want  string
	}{
		"a wall":        {meshed(wall), []float64{0.3, 0}, "several heights"},
		"a wall's node": {meshed(wall), []float64{0.5, 0}, "several heights"},
		"a ring":        {ring, []float64{0.3}, "several heights"},
		"a solid":       {bare(shapes.Cube(6)), []float64{0.3, 0.4}, "no single place"},
		"far off":       {bare(shapes.RandomHemisphere(500, 1)), []float64{1e200, 0}, "away from the surface"},
	} {
		if _, _, err := must(t, c.input).Locator().Locate(c.place); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v, want %q", name, err, c.want)
		}
	}
}
