package numerics

import (
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// Mesh returns the geometry on which the model is solved, and the first input row of each of its points. Repeated
// points are merged, stray ones left out and noisy ones smoothed. The faces are a curve's segments or a surface's
// triangles, and above two dimensions there are none. Do not change the coordinates. A worker's copy has no mesh.
func (m *Model) Mesh() (mesh Cloud, rows []int) {
	if m.points == nil {
		return Cloud{}, nil
	}
	manifold := m.points.Manifold
	corners := widen(slices.Concat(manifold.Segments, manifold.Triangles))
	faces := slices.Collect(slices.Chunk(corners, manifold.Dimension+1))
	return Cloud{Dim: manifold.Ambient, Coords: manifold.Points().X, Faces: faces}, widen(manifold.RowOf)
}

func widen(indices []int32) []int { return slice.Map(indices, func(i int32) int { return int(i) }) }
