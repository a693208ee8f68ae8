// Package surface triangulates the bare points of a surface, in any ambient dimension.
//
// Every point proposes the triangles dual to its Voronoi cell in its tangent plane. They are accepted in order of
// agreement unless they overlap. Gaps that the sampling explains are then closed, and the rest are the surface's edge.
package surface

import (
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

// patch is a cloud while it is triangulated.
type patch struct {
	cloud.Points // centred, and of size 1
	tree         *kdtree.Tree
	frames       []float64 // two orthonormal tangent vectors for each point
	bent         []bool    // the nearest neighbours are far from one plane
	listed       []bool    // on the boundary that the user gave
	limit        []float64 // the largest circumradius that the sampling explains
	mesh
}

// Triangulate returns triangles, three points each and not consistently oriented, on distinct points in two or more
// dimensions. tree indexes them. The points in boundary are known to lie on the boundary. Strays are in no triangle.
// doubts has a point beside each gap that was filled although it is wide enough to be a hole.
func Triangulate(p cloud.Points, tree *kdtree.Tree, boundary []int32) (triangles, doubts []int32) {
	// Working in the tree's order keeps neighbours close in memory, and settles ties whatever the input's order.
	order := tree.Order()
	s := &patch{Points: p.Select(order)}
	mean, size := s.Mean(nil, order), s.Size()
	for k := range s.X {
		s.X[k] = (s.X[k] - mean[k%s.Dim]) / size
	}
	s.tree = s.Tree()
	s.listed = slice.Pick(slice.Mark(len(order), boundary), order)

	s.fitFrames()
	fans := s.fans()
	s.refineFrames(fans)
	s.measure(fans)
	s.accept(s.tally(fans))
	s.dropCrumbs()
	doubts = append(doubts, slice.Pick(order, s.closeGaps())...)
	s.insertStrays()
	s.bridgeIslets()
	s.peel()

	triangles = make([]int32, 0, len(s.corners))
	for c, v := range s.corners {
		if !s.dead[c/3] {
			triangles = append(triangles, order[v])
		}
	}
	return triangles, doubts
}
