package operator

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
)

// Loop returns the Laplacian of one boundary loop on its own, for a v = lambda diag(mass) v, with rows in the loop's
// order. It goes by arc length, or is a graph Laplacian if the loop is not a curve. With selfTuned it is the
// normalised self-tuned Laplacian with 2 neighbours, and the masses are 1.
func Loop(m *geometry.Manifold, loop int, selfTuned bool) (a *sparse.CSR, mass []float64) {
	p, kind := m.Points().Select(m.Loops[loop]), m.Kinds[loop]
	n, d := p.Len(), max(1, m.Dimension-1)
	mass = make([]float64, n)
	var w *sparse.CSR
	switch {
	case n == 1:
		w, mass[0] = symmetric(1, nil), 1
	case selfTuned:
		w, _ = affinity(p, 2*d)
		return normalised(w, n), slices.Repeat([]float64{1}, n)
	case kind == geometry.Patch:
		// A node's mass is its share of its kernel's integral, and the kernel's variance is s_i s_j.
		h, scale := affinity(p, 2*d)
		for i, degree := range rowSums(h, 1) {
			mass[i] = math.Pow(2*math.Pi*scale[i]*scale[i], float64(d)/2) / degree
		}
		w = rewrite(h, n, n, func(i, j int32, v float64) float64 {
			variance := scale[i] * scale[j]
			return 2 * v * (mass[i] * mass[j]) / (variance * math.Pow(2*math.Pi*variance, float64(d)/2))
		})
	default:
		var edges []edge
		for i := range int32(n) {
			if j := (i + 1) % int32(n); j > 0 || kind == geometry.Ring {
				edges = append(edges, segment(mass, i, j, p.Dist(i, j)))
			}
		}
		w = symmetric(n, edges)
	}
	return GraphLaplacian(w), mass
}
