package geometry

import (
	"math"
	"testing"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

func TestBends(t *testing.T) {
	x := []float64{0, 0.5, 2, 3, 3.2, 5}
	m := &Manifold{Ambient: 1, Dimension: 1, Coords: x, RowOf: slice.Span[int32](0, len(x)), Segments: []int32{0, 1, 1, 2, 2, 3, 3, 4, 4, 5}}
	for name, c := range map[string]struct {
		values []float64
		want   float64
	}{
		"parabola": {slice.Map(x, func(x float64) float64 { return x * x }), -0.25},
		"jump":     {[]float64{0, 0, 0, 1, 1, 1}, 0},
		"kink":     {slice.Map(x, func(x float64) float64 { return math.Abs(x - 2) }), 0},
		"NaN":      {[]float64{0, math.NaN(), 4, 9, 10, 25}, 0},
	} {
		if got := m.Bends(c.values, [][2]int32{{2, 3}}, nil)[0]; !near.Equal(got, c.want, 1e-12) {
			t.Errorf("%s: the bend between 2 and 3 is %v, want %v", name, got, c.want)
		}
	}
}
