package table

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// fills are well logs' 999.25, and the ends of the integer types.
var fills = []float64{999.25, 1<<15 - 1, 1 << 15, 1<<16 - 1, 1<<31 - 1, 1 << 31, 1<<32 - 1, 1 << 63}

// nines matches 99, 9999, 999.9 and 9.99e20, as strconv writes them with an exponent.
var nines = regexp.MustCompile(`^9\.9+e\+\d+$`)

// LikeFill reports whether a number is one of those that commonly stand for a missing one: a run of nines, the end of
// an integer type, a very large power of ten, or anything from 1e30 up. Single precision may have rounded it.
func LikeFill(x float64) bool {
	size := math.Abs(x)
	if !(size >= 9.9) || math.IsInf(x, 0) {
		return false
	}
	if size >= 1e30 || slices.Contains(fills, size) {
		return true
	}
	precision := 64
	if float64(float32(size)) == size {
		precision = 32
	}
	var buffer [32]byte
	switch digits := strconv.AppendFloat(buffer[:0], size, 'e', -1, precision); {
	case digits[0] == '9': // but 9900 is only a round number
		return nines.Match(digits) && (size >= 1e15 || math.Mod(size, 10) != 0)
	case x >= 1e20 || x <= -1e6:
		return strings.HasPrefix(strconv.FormatFloat(size, 'e', 6, 64), "1.000000e")
	}
	return false
}

// Placeholder finds the first value that looks like a stand-in for a missing one: a common fill value that lies well
// outside the range of the other values. It is plain if it is also of another size than they are. NaN is passed over,
// and the row is -1 if there is none.
func Placeholder(values []float64) (row int, plain bool) {
	var suspects []int
	low, high, others := math.Inf(1), math.Inf(-1), 0
	for i, x := range values {
		if LikeFill(x) {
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
func SameFill(x, fill float64) bool {
	return x == fill || x == float64(float32(fill)) || math.Abs(fill) >= 1e15 && LikeFill(x) && math.Abs(x/fill-1) < 5e-3
}
