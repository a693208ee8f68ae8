//go:build !purego

package lanes

import "math"

// expTable holds the constants of rootAVX, each four times over. exp x = 2ᵏ exp t, with k the integer nearest to
// x/ln 2 and |t| <= ln 2 / 2, where the Taylor polynomial of degree 10 is good to 3e-13.
//
//nolint:unused // the assembly reads it
var expTable = func() (table [18][4]float64) {
	const (
		round = 3<<51 + 1023 // adding it leaves the nearest integer, biased as an exponent, in the low bits
		high  = 0x1.62e42feep-1
	)
	constants := []float64{0.5, maxExponent, -maxExponent, math.Log2E, round, high, math.Ln2 - high}
	for k := 10; k >= 0; k-- {
		constants = append(constants, 1/math.Gamma(float64(k+1)))
	}
	for i, c := range constants {
		table[i] = [4]float64{c, c, c, c}
	}
	return table
}()

//go:noescape
func rootAVX(r, v []Double, mean, u []float64)

//go:noescape
func residualAVX(res, shift []Single, ptr, col []int32, val []float64, r, v []Double, load, diagonal []float64, scale float64)

//go:noescape
func dotAVX(sum *Single, a, b []Single)

//go:noescape
func directionAVX(p, m, ap, z, res, shift []Single, beta *Single)

//go:noescape
func stepAVX(x, res, z, p, ap []Single, alpha *Single)

//go:noescape
func subtractAVX(y []Single, ptr, col []int32, val []float32, x []Single)

//go:noescape
func correctAVX(v []Double, x []Single, scale float64)

//go:noescape
func mismatchAVX(sum *Double, out []Double, ptr, col []int32, val []float64, v, r []Double, data []float64)
