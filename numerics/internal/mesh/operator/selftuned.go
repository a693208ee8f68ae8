package operator

import (
	"cmp"
	"math"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
)

// selfTunedCut is -log of the smallest affinity kept, 1e-9.
const selfTunedCut = 9 * math.Ln10

// SelfTuned returns the nodes' block of I - D^-1/2 W D^-1/2 on the nodes and ghosts. W = exp(-distance^2 / 2 s_i s_j),
// with s_i the distance to the given neighbour, the point itself not counted. By default that is twice the dimension.
func SelfTuned(m *geometry.Manifold, neighbors int, ghosts *int) (*sparse.CSR, error) {
	const key = "prior.neighbors"
	neighbors = cmp.Or(neighbors, min(2*m.Dimension, m.Len()-1))
	if most := min(m.Len()-1, mostNeighbors); neighbors < 1 || neighbors > most {
		return nil, fault.Keyf(key, "%d is not between 1 and %d; leave it out to have it chosen", neighbors, most)
	}
	d := float64(m.Dimension)
	count, err := ghostCount(ghosts, int(10*math.Ceil(math.Pow(float64(neighbors)/(2*d), 1/d))))
	if err != nil {
		return nil, err
	}
	_, p, _ := extend(m, count)
	if err := checkEntries(key, p.Len(), float64(neighbors)*math.Pow(2*selfTunedCut, d/2)); err != nil {
		return nil, err
	}
	w, _ := affinity(p, neighbors)
	if groups := parts(w, m.Len()); len(groups) > 1 {
		return nil, fault.Keyf(key, "with %d neighbors the self-tuned graph splits the points into %d separate groups, cutting off row %d; "+
			`raise neighbors, or use laplacian = "beltrami"`, neighbors, len(groups), m.RowOf[groups[1][0]])
	}
	return normalised(w, m.Len()), nil
}

// affinity returns the self-tuned W without its unit diagonal, and each point's scale.
func affinity(p cloud.Points, neighbors int) (*sparse.CSR, []float64) {
	tree := p.Tree()
	radius2, scale := radii(p, tree, neighbors+1), make([]float64, p.Len())
	for i, r := range radius2 {
		scale[i], radius2[i] = math.Sqrt(r), 2*selfTunedCut*r
	}
	return kernel(p, tree, radius2, func(i, j int32, dist2 float64) float64 {
		if x := dist2 / (2 * scale[i] * scale[j]); x <= selfTunedCut {
			return math.Exp(-x)
		}
		return 0
	}), scale
}

// normalised returns the first n rows and columns of I - D^-1/2 W D^-1/2, where W is w with a unit diagonal.
func normalised(w *sparse.CSR, n int) *sparse.CSR {
	degree, diagonal := rowSums(w, 1), make([]float64, n)
	for i := range diagonal {
		diagonal[i] = 1 - 1/degree[i]
	}
	return laplacian(rewrite(w, n, n, func(i, j int32, v float64) float64 { return v / math.Sqrt(degree[i]*degree[j]) }), diagonal)
}
