package near

import (
	"math"
	"testing"
)

func TestBoundsAreInclusive(t *testing.T) {
	for _, c := range []struct {
		x                      float64
		equal, atMost, atLeast bool
	}{{0.25, false, true, false}, {0.5, true, true, false}, {1, true, true, true}, {1.5, true, false, true}, {2, false, false, true}} {
		all := All([]float64{3, c.x, 4}, []float64{3, 1, 4}, 0.5)
		if Equal(c.x, 1, 0.5) != c.equal || all != c.equal || AtMost(c.x, 1) != c.atMost || AtLeast(c.x, 1) != c.atLeast {
			t.Errorf("comparing with 1 does not give %+v", c)
		}
	}
	if got := Distance([]float64{1, -3, 2}, []float64{2, 4, 2}); got != 7 {
		t.Errorf("the distance is %v, want 7", got)
	}
}

func TestNothingIsNearNaN(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for i, passed := range []bool{
		Equal(nan, 1, inf), Equal(1, nan, inf), Equal(1, 1, nan), Equal(nan, nan, inf), Equal(inf, inf, 1),
		AtMost(nan, inf), AtMost(1, nan), AtLeast(nan, -inf), AtLeast(1, nan),
		All([]float64{nan, 1}, []float64{1, 2}, inf), All([]float64{1, 1}, []float64{2, nan}, inf), All(nil, []float64{1}, inf),
	} {
		if passed {
			t.Errorf("comparison %d passed", i)
		}
	}
}
