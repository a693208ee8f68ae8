package cloud

import "math"

// Closest finds the point nearest to q on a segment or triangle. It returns its barycentric weights, which are
// exactly zero where it lies on a side, and its squared distance from q.
func (p Points) Closest(q []float64, cell []int32) (weights [3]float64, dist2 float64) {
	dist2 = math.Inf(1)
	try := func(w [3]float64) {
		d := 0.0
		for k, origin := range p.At(cell[0]) {
			x := origin - q[k]
			for c := 1; c < len(cell); c++ {
				x += w[c] * (p.At(cell[c])[k] - origin)
			}
			d += x * x
		}
		if d < dist2 {
			weights, dist2 = w, d
		}
	}
	along := func(from, to int) (sum float64) { // (q - from) . (to - from)
		b := p.At(cell[to])
		for k, a := range p.At(cell[from]) {
			sum += (q[k] - a) * (b[k] - a)
		}
		return sum
	}
	for a := range cell {
		for b := range a {
			var w [3]float64
			w[b] = max(0, min(1, along(a, b)/p.Inner(cell[a], cell[b], cell[b])))
			w[a] = 1 - w[b]
			try(w)
		}
	}
	if len(cell) == 3 {
		uu, uv, vv := p.Inner(cell[0], cell[1], cell[1]), p.Inner(cell[0], cell[1], cell[2]), p.Inner(cell[0], cell[2], cell[2])
		qu, qv, det := along(0, 1), along(0, 2), uu*vv-uv*uv
		if s, t := (vv*qu-uv*qv)/det, (uu*qv-uv*qu)/det; s > 0 && t > 0 && s+t < 1 {
			try([3]float64{1 - s - t, s, t})
		}
	}
	return weights, dist2
}
