package mesher

import (
	"math"
	"math/big"
)

// Point is a place in the plane. On an interval its second coordinate is 0.
type Point [2]float64

func (p Point) minus(q Point) Point   { return Point{p[0] - q[0], p[1] - q[1]} }
func (p Point) dot(q Point) float64   { return p[0]*q[0] + p[1]*q[1] }
func (p Point) cross(q Point) float64 { return p[0]*q[1] - p[1]*q[0] }
func (p Point) dist(q Point) float64  { d := p.minus(q); return math.Sqrt(d.dot(d)) }

// toward returns p + s (q − p). A coordinate that both share stays exact.
func (p Point) toward(q Point, s float64) Point {
	return Point{p[0] + s*(q[0]-p[0]), p[1] + s*(q[1]-p[1])}
}

// rounding bounds the error of the determinants below, relative to the sum of their terms' sizes. Within it they are
// computed again exactly.
const rounding = 4e-15

// orient is positive if c lies left of the line from a to b, and 0 if on it. Its sign is exact.
func orient(a, b, c Point) float64 {
	u, v := b.minus(a), c.minus(a)
	if det := u.cross(v); math.Abs(det) > rounding*crossSize(u, v) {
		return det
	}
	return float64(exactly(b, a).cross(exactly(c, a)).Sign())
}

// inCircle reports, exactly, whether d lies inside the circle through the counter-clockwise a, b, c.
func inCircle(a, b, c, d Point) bool {
	u, v, w := a.minus(d), b.minus(d), c.minus(d)
	uu, vv, ww := u.dot(u), v.dot(v), w.dot(w)
	det := uu*v.cross(w) + vv*w.cross(u) + ww*u.cross(v)
	if math.Abs(det) > rounding*(uu*crossSize(v, w)+vv*crossSize(w, u)+ww*crossSize(u, v)) {
		return det > 0
	}
	rows, sum := [3]exactVector{exactly(a, d), exactly(b, d), exactly(c, d)}, exact()
	for i, r := range rows {
		square := exact().Add(exact().Mul(r[0], r[0]), exact().Mul(r[1], r[1]))
		sum.Add(sum, square.Mul(square, rows[(i+1)%3].cross(rows[(i+2)%3])))
	}
	return sum.Sign() > 0
}

func crossSize(u, v Point) float64 { return math.Abs(u[0]*v[1]) + math.Abs(u[1]*v[0]) }

// exact returns a zero with room for any product of four differences of float64s.
func exact() *big.Float { return new(big.Float).SetPrec(9000) }

type exactVector [2]*big.Float

// exactly returns p − q.
func exactly(p, q Point) (d exactVector) {
	for k := range d {
		d[k] = exact().Sub(big.NewFloat(p[k]), big.NewFloat(q[k]))
	}
	return d
}

func (u exactVector) cross(v exactVector) *big.Float {
	return exact().Sub(exact().Mul(u[0], v[1]), exact().Mul(u[1], v[0]))
}
