package numerics

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

// isAside reports whether a row was set aside.
func (a *pointIndex) isAside(row int) bool { return a.Manifold.NodeOf[row] == geometry.Aside }

// blank writes NaN for each place that draws on a row which was set aside.
func (a *pointIndex) blank(places []Place, values dense.Matrix) {
	for i, p := range places {
		if slices.ContainsFunc(p.Rows, a.isAside) {
			floats.AddConst(math.NaN(), values.Row(i))
		}
	}
}

// asideAt returns a row that was set aside and lies nearer to a point than the manifold does, or -1.
type asideAt func(point []float64) int

// findAside indexes, on first use, the rows of coords that the manifold leaves out.
func findAside(m *geometry.Manifold, coords []float64, locate locator) asideAt {
	given := cloud.Points{Dim: m.Ambient, X: coords}
	index := sync.OnceValues(func() ([]int32, *kdtree.Tree) {
		rows := slices.DeleteFunc(slice.Span[int32](0, given.Len()), func(row int32) bool {
			return m.NodeOf[row] != geometry.Aside || !(cloud.Dot(given.At(row), given.At(row)) < 1e200)
		})
		if len(rows) == 0 {
			return nil, nil
		}
		return rows, given.Select(rows).Tree()
	})
	return func(point []float64) int {
		rows, tree := index()
		if tree == nil || len(point) != m.Ambient || !pack.Finite(point) {
			return -1
		}
		nodes, weights, err := locate().Locate(point)
		if err != nil {
			nodes, weights = locate().Nearest(point, 1), []float64{1}
		}
		foot := make([]float64, m.Ambient)
		for k, node := range nodes {
			floats.AddScaled(foot, weights[k], m.Points().At(node))
		}
		if nearest := tree.Searcher().Nearest(point, 1)[0]; nearest.Dist2 < cloud.Dist2(point, foot) {
			return int(rows[nearest.Index])
		}
		return -1
	}
}
