// Package fill knows the numbers that files hold where they have none.
package fill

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

// Like reports whether a number is one of those that commonly stand for a missing one: a run of nines, the end of
// an integer type, a very large power of ten, or anything from 1e30 up. Single precision may have rounded it.
func Like(x float64) bool {
	size := math.Abs(x)
	if !(size >= 9.9) || math.IsInf(x, 0) {
		return false
	}
	if size >= 1e30 || slices.Contains(fills, size) {
		return true
	}
	if lead := size / math.Pow10(int(math.Log10(size))); lead > 1.01 && lead < 9.8 { // spares most numbers the printing
		return false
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
