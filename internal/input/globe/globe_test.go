package globe

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/graphpcn/graphpcn/numerics"
)

func TestDegreesComeBackAsWritten(t *testing.T) {
	for _, longitudes := range [][]float64{{-180, -0.25, 0, 10.00071429, 180}, {0, 179.5, 200.1, 359.75}, {20.5, 200, 379.9}} {
		g := Globe{Centre: [3]float64{1, -2, 3}, Radius: 6371}.Counting(longitudes)
		for _, lon := range longitudes[1:] {
			if gotLon, gotLat := g.LonLat(g.Point(lon, -46.125)); gotLon != lon || gotLat != -46.125 {
				t.Errorf("%v, -46.125 comes back as %v, %v", lon, gotLon, gotLat)
			}
		}
	}
}

func TestRecogniseTellsDegreesFromOtherSpheres(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, c := range map[string]struct {
		point func(i float64) []float64
		want  bool
	}{
		"any degrees": {func(float64) []float64 { return Unit().Point(720*random.Float64()-360, 180*random.Float64()-90) }, true},
		"a grid":      {func(i float64) []float64 { return Unit().Point(math.Mod(i, 25)*15, math.Floor(i/25)*18-90) }, true},
		"a hillside":  {func(i float64) []float64 { return Unit().Point(10+i*1e-5, 46+i*1e-6) }, true},
		"a spiral": {func(i float64) []float64 {
			z := 1 - (2*i+1)/250
			return []float64{math.Sqrt(1-z*z) * math.Cos(2.4*i), math.Sqrt(1-z*z) * math.Sin(2.4*i), z}
		}, false},
		"a plane": {func(i float64) []float64 { return []float64{i, 1, 0} }, false},
	} {
		cloud := numerics.Cloud{Dim: 3}
		for i := range 250 {
			cloud.Coords = append(cloud.Coords, c.point(float64(i))...)
		}
		if got := Recognise(cloud).Exists(); got != c.want {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}
