package figure

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// huge bounds what is drawn, so that no difference of two values overflows.
const huge = 1e300

func finite(x float64) bool { return math.Abs(x) < huge }

// bounds returns the range of the finite values, or zeros if there are none.
func bounds(series ...[]float64) (low, high float64) {
	low, high = huge, -huge
	for _, values := range series {
		for _, x := range values {
			if finite(x) {
				low, high = min(low, x), max(high, x)
			}
		}
	}
	if low > high {
		return 0, 0
	}
	return low, high
}

// widen opens a range that is a single value but for rounding.
func widen(low, high float64) (float64, float64) {
	size := max(math.Abs(low), math.Abs(high))
	switch {
	case size < 1/huge:
		return -1, 1
	case high-low < 1e-10*size:
		return low - size/10, high + size/10
	}
	return low, high
}

// padded returns the range of the finite values with a margin.
func padded(series ...[]float64) (low, high float64) {
	low, high = widen(bounds(series...))
	return low - (high-low)/25, high + (high-low)/25
}

// Ticks returns round values within a range that is not empty, labelled with as many digits as tell them apart.
// Unlike gonum/plot's own, they hold for very small and very large numbers.
func Ticks(low, high float64) []plot.Tick { return roundTicks(low, high, 0) }

// wholeTicks is for counts.
func wholeTicks(low, high float64) []plot.Tick { return roundTicks(low, high, 1) }

func roundTicks(low, high, least float64) []plot.Tick {
	rough := max((high-low)/6, least)
	exponent := int(math.Floor(math.Log10(rough)))
	step := math.Pow10(exponent)
	for _, factor := range []float64{1, 2, 5, 10} {
		if factor*step >= rough {
			step, exponent = factor*step, exponent+int(factor)/10
			break
		}
	}
	top := int(math.Floor(math.Log10(max(math.Abs(low), math.Abs(high)))))
	var ticks []plot.Tick
	for i := math.Ceil(low/step - 1e-9); i*step <= high+1e-9*step; i++ {
		label := strconv.FormatFloat(i*step, 'f', max(-exponent, 0), 64)
		if i == 0 {
			label = "0"
		} else if top < -3 || top > 5 {
			label = strconv.FormatFloat(i*step, 'e', max(top-exponent, 0), 64)
			label = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(label)
		}
		ticks = append(ticks, plot.Tick{Value: min(max(i*step, low), high), Label: strings.ReplaceAll(label, "-", "−")})
	}
	return ticks
}
