package posterior

import (
	"math"
	"testing"
)

func TestFiguresAreShortAndNeverLookLikeTheirBound(t *testing.T) {
	for _, c := range [][2]string{
		{against(1.00349, 1.01, rhatDecimals), "1.003"},
		{against(1.01004, 1.01, rhatDecimals), "1.01004"},
		{against(399.7, 400, essDecimals), "399.7"},
		{against(400, 400, essDecimals), "400"},
		{against(math.NaN(), 400, essDecimals), "-"},
		{against(math.Inf(1), 1.01, rhatDecimals), "+Inf"},
		{significant(14_923, 2), "15000"},
		{significant(-1.2345e-7, 3), "-1.23e-07"},
	} {
		if c[0] != c[1] {
			t.Errorf("%s, want %s", c[0], c[1])
		}
	}
}
