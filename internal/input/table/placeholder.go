package table

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fill"
)

// Placeholder finds the first value that looks like a stand-in for a missing one: a common fill value that lies well
// outside the range of the other values. It is plain if it is also of another size than they are. NaN is passed over,
// and the row is -1 if there is none.
func Placeholder(values []float64) (row int, plain bool) {
	var suspects []int
	low, high, others := math.Inf(1), math.Inf(-1), 0
	for i, x := range values {
		if fill.Like(x) {
			suspects = append(suspects, i)
		} else if x-x == 0 {
			low, high, others = min(low, x), max(high, x), others+1
		}
	}
	size, spread := max(-low, high), high-low
	row = -1
	for _, i := range suspects {
		x := values[i]
		gap, opposite := max(low-x, x-high), x < 0 && low >= 0
		telling := x <= -99 || x >= 999 // 99 is an ordinary number too
		var doubtful bool
		switch {
		case others == 0 || size == 0: // nothing gives a scale
			doubtful = x <= -999 || (x >= 1e20 && !slices.ContainsFunc(suspects, func(j int) bool { return values[j] != x }))
		case telling && (math.Abs(x) > 10*size || others >= 5 && math.Abs(x) > 2*size && (opposite || gap > 10*spread)):
			return i, true
		default:
			doubtful = telling && opposite && others >= 5 || gap > 2*spread && gap > size/2
		}
		if doubtful && row < 0 {
			row = i
		}
	}
	return row, false
}

// SameFill reports whether a value in a file is the fill value that a user names. The file may hold it in single
// precision, and the user may give a huge one, such as 9.97e36, to three digits.
func SameFill(x, named float64) bool {
	return x == named || x == float64(float32(named)) || math.Abs(named) >= 1e15 && fill.Like(x) && math.Abs(x/named-1) < 5e-3
}
