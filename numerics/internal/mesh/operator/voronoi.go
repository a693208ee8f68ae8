package operator

import (
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
)

// Voronoi is the finite-volume operator on the manifold's own Voronoi cells: a weight is the side that two cells
// share over the distance between their nodes, and a mass is a cell's area.
func Voronoi(m *geometry.Manifold) (*Operator, error) { return VoronoiHeld(m, m.OnBoundary()) }

// VoronoiHeld is Voronoi for an equation that holds only some of the boundary's nodes.
func VoronoiHeld(m *geometry.Manifold, held []bool) (*Operator, error) {
	if m.Dimension > 2 {
		return nil, fault.Keyf("geometry.operator", "voronoi serves curves and surfaces, but the points fill %d dimensions; "+
			`keep only the surface's points, or use operator = "gpdm" for a solid`, m.Dimension)
	}
	op := &Operator{Mass: make([]float64, m.Len())}
	var edges []edge
	if m.Dimension == 1 {
		for s := range slices.Chunk(m.Segments, 2) {
			edges = append(edges, segment(op.Mass, s[0], s[1], m.Points().Dist(s[0], s[1])))
		}
	} else {
		edges = cotangents(m, held, op.Mass)
	}
	op.Weights = symmetric(m.Len(), edges)
	if groups := parts(op.Weights, m.Len()); len(groups) > 1 {
		return nil, fault.Rowf("geometry.points", int(m.RowOf[groups[1][0]]), "only faces without area join this point to the rest; mend the mesh there")
	}
	return op, nil
}

// segment returns the edge of a curve's segment, and gives half its length to each end.
func segment(mass []float64, i, j int32, length float64) edge {
	mass[i] += length / 2
	mass[j] += length / 2
	return edge{i, j, 1 / length}
}

// cotangents returns the weights of a surface's intrinsic Delaunay triangulation, and adds up its masses.
func cotangents(m *geometry.Manifold, held []bool, mass []float64) []edge {
	// A right angle's cotangent, as on a grid's diagonal, is zero but for round-off.
	const negligible = 1e-9
	c := newCover(m.Points(), m.Triangles)

	// Flipping an edge of the boundary would let flux bypass the values held there, so those wait. Their own weights,
	// the only ones that may be negative, join two held nodes and enter no equation.
	waiting := c.flipAll(func(h int32) bool { return held[c.tail[h]] && held[c.tail[c.twin[h]]] && c.rim[h] })
	edges := make([]edge, 0, len(c.tail)/2)
	c.eachEdge(func(i, j int32, weight, _ float64) {
		if i != j && weight > negligible {
			edges = append(edges, edge{i, j, weight})
		}
	})

	// With those flipped as well, every cell ends at the surface's edge, and the areas are positive and add up.
	if waiting {
		c.flipAll(nil)
	}
	c.eachEdge(func(i, j int32, weight, length float64) {
		mass[i] += max(weight, 0) * length * length / 4
		mass[j] += max(weight, 0) * length * length / 4
	})
	return edges
}
