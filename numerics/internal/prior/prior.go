// Package prior maps standard normal coordinates z to what is unknown: the field θ, under a boundary-aware Matérn
// prior, and any unknown numbers. It knows nothing of equations.
package prior

import "math"

// Prior maps z to named blocks, one after another: θ's coefficients in its expansion, then each of the Numbers.
type Prior struct {
	Coefficients int // of θ; they are z's own, since the expansion's basis carries their scales
	Numbers      []Number
}

// Number is an unknown number Centre + Spread z or, if it must stay above Floor, Floor + exp(Centre + Spread z).
type Number struct {
	Name           string
	Centre, Spread float64
	Bounded        bool
	Floor          float64
}

// At returns the number at z, and its derivative there.
func (n Number) At(z float64) (value, slope float64) {
	if value = n.Centre + n.Spread*z; !n.Bounded {
		return value, n.Spread
	}
	value = math.Exp(value)
	return n.Floor + value, n.Spread * value
}

// Dim returns the length of z.
func (p *Prior) Dim() int { return p.Coefficients + len(p.Numbers) }

// Transform sets x to the blocks at z, and slopes to each one's derivative by its own z.
func (p *Prior) Transform(x, slopes, z []float64) {
	for k := range p.Coefficients {
		x[k], slopes[k] = z[k], 1
	}
	for i, n := range p.Numbers {
		k := p.Coefficients + i
		x[k], slopes[k] = n.At(z[k])
	}
}
