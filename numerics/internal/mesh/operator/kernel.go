package operator

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

// mostEntries bounds a kernel matrix, well below what its 32-bit indices can hold.
const mostEntries = 500_000_000

// kernel returns the symmetric matrix of weight(i, j, distance^2) over the pairs of different points in which
// either lies within the other's squared radius. weight must be symmetric. Its zeros are left out.
func kernel(p cloud.Points, tree *kdtree.Tree, radius2 []float64, weight func(i, j int32, dist2 float64) float64) *sparse.CSR {
	return symmetric(p.Len(), slices.Concat(cloud.Blocks(p.Len(), func(from, to int) (edges []edge) {
		search := tree.Searcher()
		for _, i := range tree.Order()[from:to] {
			for _, n := range search.Within(p.At(i), radius2[i]) {
				// The point with the larger radius sees the other, and lists the pair.
				if j := n.Index; radius2[i] > radius2[j] || radius2[i] == radius2[j] && i < j {
					if w := weight(i, j, n.Dist2); w > 0 {
						edges = append(edges, edge{i, j, w})
					}
				}
			}
		}
		return edges
	})...))
}

// radii returns the squared distance from each point to its k-th nearest, itself being the first.
func radii(p cloud.Points, tree *kdtree.Tree, k int) []float64 {
	radius2 := make([]float64, p.Len())
	cloud.Each(p.Len(), func(from, to int) {
		search := tree.Searcher()
		for _, i := range tree.Order()[from:to] {
			near := search.Gather(p.At(i), k)
			radius2[i] = near[len(near)-1].Dist2
		}
	})
	return radius2
}

// checkEntries refuses a kernel of n rows that would not fit in memory.
func checkEntries(key string, n int, perRow float64) error {
	if entries := float64(n) * math.Min(perRow, float64(n)); entries > mostEntries {
		return fault.Keyf(key, "the kernel would have %.2g entries, and the limit is %.2g; use fewer neighbors or fewer points, "+
			`or on a curve or surface operator = "voronoi" with laplacian = "beltrami"`, entries, float64(mostEntries))
	}
	return nil
}
