package sparse

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
)

// negligible is the size, relative to a pivot, below which an entry is dropped: a sixteenth of float32's rounding,
// since dropped entries share a sign and rounding errors do not.
const negligible = 0x1p-28

// Lanes is a float32 copy of a factor that solves for eight right-hand sides at once. It is immutable.
type Lanes struct {
	n            int
	lower, upper laneFactor
}

// laneFactor is laid out like a Factor, but a panel has only the rows that matter, in any number.
type laneFactor struct {
	panels []panel
	rows   []int32
	coefs  [][tile]float32
}

// Lanes copies the current factorisation. The inverses of the pivots must lie within the range of float32.
func (f *Factor) Lanes() *Lanes {
	inverse := make([]float64, f.n)
	coefs := f.upper
	for _, p := range f.panels {
		for c := range int(p.width) {
			inverse[f.rows[p.rows+c]] = math.Abs(coefs[c][c])
		}
		coefs = coefs[p.count:]
	}
	l := &Lanes{n: f.n, upper: f.shrink(f.upper, inverse)}
	if l.lower = l.upper; !f.symmetric {
		l.lower = f.shrink(f.lower, inverse)
	}
	return l
}

// Solve sets x = A⁻¹ x in each lane. A lane's bits depend neither on the other lanes nor on which lane it is. It
// does not allocate.
func (l *Lanes) Solve(x [][8]float32) {
	mustHaveLength(len(x), l.n)
	dense.Kernel(forwardLanesAVX2, forwardBlockGo)(l.lower.panels, l.lower.rows, l.lower.coefs, x)
	dense.Kernel(backwardLanesAVX2, backwardBlockGo)(l.upper.panels, l.upper.rows, l.upper.coefs, x)
}

// shrink rounds one half of the factor, and leaves out the rows that are padding or negligible.
func (f *Factor) shrink(coefs []quad, inverse []float64) laneFactor {
	l := laneFactor{panels: make([]panel, 0, len(f.panels)), coefs: make([][tile]float32, 0, len(coefs))}
	var kept []int32
	for _, p := range f.panels {
		at := f.rows[p.rows:][:p.count]
		kept = kept[:0]
		for k, i := range at {
			var row [tile]float32
			for c, v := range coefs[k][:p.width] {
				// An entry of L or U is a ratio to the pivot of its column. It must be small beside both pivots.
				size, own := math.Abs(v), inverse[at[c]]
				if k < tile && size > negligible*min(own, inverse[i]) || k >= tile && size*max(own, inverse[i]) > negligible*own {
					row[c] = float32(v)
				}
			}
			if k < tile || row != [tile]float32{} {
				kept, l.coefs = append(kept, i), append(l.coefs, row)
			}
		}
		// Within a supernode a panel's rows are usually the tail of those before.
		if len(kept) > len(l.rows) || !slices.Equal(kept, l.rows[len(l.rows)-len(kept):]) {
			l.rows = append(l.rows, kept...)
		}
		l.panels = append(l.panels, panel{len(l.rows) - len(kept), int32(len(kept)), p.width})
		coefs = coefs[p.count:]
	}
	return l
}

// Coefficients counts those that one Solve reads, padding included. Each costs one vector multiply-add.
func (l *Lanes) Coefficients() int {
	return tile * (len(l.lower.coefs) + len(l.upper.coefs) - tile*len(l.lower.panels))
}
