package text

import (
	"math"
	"math/bits"
)

// powersOfFive holds all that fit in 63 bits.
var powersOfFive = func() (p [28]uint64) {
	p[0] = 1
	for k := 1; k < len(p); k++ {
		p[k] = 5 * p[k-1]
	}
	return p
}()

// plainDecimal reads the commonest numbers, such as -0.125, with up to 19 significant digits and no exponent. It
// rounds as strconv does, in under half the time: see BenchmarkPlainDecimal. For any other text ok is false.
func plainDecimal(s string) (x float64, ok bool) {
	if len(s) == 0 || len(s) > len(powersOfFive) {
		return 0, false
	}
	negative := uint64(0)
	if s[0] == '-' {
		negative = 1
	}
	s = s[negative:]
	var n uint64
	point := -1
	for i := range len(s) {
		if digit := s[i] - '0'; digit <= 9 && n < 1e18 {
			n = 10*n + uint64(digit)
		} else if s[i] == '.' && point < 0 {
			point = i
		} else {
			return 0, false
		}
	}
	if n == 0 {
		return 0, false
	}
	decimals := 0
	if point >= 0 {
		decimals = len(s) - 1 - point
	}
	// n/10^k is n/5^k times 2^-k. The quotient gets 62 or 63 bits, the last of which tells of a remainder, so that
	// the conversion rounds it as it would the exact one.
	five := powersOfFive[decimals]
	up, down := bits.LeadingZeros64(n), bits.LeadingZeros64(five)
	quotient, remainder := bits.Div64(n<<up>>2, n<<up<<62, five<<down)
	scale := math.Float64frombits(negative<<63 | uint64(1023+down-up-62-decimals)<<52)
	return float64(int64(quotient|min(remainder, 1))) * scale, true
}
