package diffusion

import (
	"math"
	"slices"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

func TestABriefPeakDoesNotCoarsenTheRestOfASignal(t *testing.T) {
	shapes, signals, err := Separate(func(_ int, t float64) float64 { return 1 / math.Sqrt(t+1e-9) }, 1, 1000)
	if err != nil || len(shapes) != 1 {
		t.Fatalf("%d shapes; %v", len(shapes), err)
	}
	s, area := signals[0], 0.0
	end, _ := slices.BinarySearch(s.Times, 0.3)
	for k := range end {
		area += (s.Times[k+1] - s.Times[k]) * (s.Values[k] + s.Values[k+1]) / 2 * shapes[0][0]
	}
	if want := 2 * (math.Sqrt(s.Times[end]+1e-9) - math.Sqrt(1e-9)); !near.Equal(area/want, 1, 1e-4) {
		t.Errorf("the signal's area is %v, want %v", area, want)
	}
}
