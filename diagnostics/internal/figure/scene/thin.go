package scene

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// merge keeps one row in each cell of a grid, and returns every row's vertex. The grid is just coarse enough to weld
// repeated points, or else to leave at most limit vertices. Vertices are numbered along a Z-order curve, so that
// neighbours have close numbers and anything stored per vertex compresses well.
func (s *Scene) merge(in Input, rows []int, limit int) (vertexOf []int32) {
	kept, cellOf := s.cluster(in, rows, 1e-7*s.frame.radius)
	s.Distinct = len(kept)
	root := 1 / float64(max(in.Dimension, 1))
	for width := s.frame.radius / math.Pow(float64(limit), root); len(kept) > limit; {
		kept, cellOf = s.cluster(in, rows, width)
		width *= 1.02 * math.Pow(float64(len(kept))/float64(limit), root)
	}

	codes, order := make([]uint64, len(kept)), make([]int, len(kept))
	for cell, row := range kept {
		codes[cell], order[cell] = zOrder(s.frame.apply(in.at(row))), cell
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(codes[a], codes[b]), a-b) })
	number := make([]int32, len(kept))
	for v, cell := range order {
		number[cell] = int32(v)
		s.Rows = append(s.Rows, kept[cell])
		s.coords = append(s.coords, in.at(kept[cell])...)
	}
	s.Points = s.Project(s.coords)
	for _, row := range rows {
		cellOf[row] = number[cellOf[row]]
	}
	return cellOf
}

// cluster returns the row nearest to the middle of each occupied cell, and every row's cell.
func (s *Scene) cluster(in Input, rows []int, width float64) (kept []int, cellOf []int32) {
	cells := make(map[uint64]int32, min(len(rows), 2*MaxVertices))
	cellOf = make([]int32, len(in.Coords)/in.Ambient)
	var best []float64
	for _, row := range rows {
		key, off := uint64(0), 0.0
		for k, x := range in.at(row) {
			x = (x - s.frame.centre[k]) / width
			middle := math.Round(x)
			key, off = mix(key+uint64(int64(middle))), off+(x-middle)*(x-middle)
		}
		cell, seen := cells[key]
		if !seen {
			cell = int32(len(kept))
			cells[key], kept, best = cell, append(kept, row), append(best, off)
		} else if off < best[cell] {
			kept[cell], best[cell] = row, off
		}
		cellOf[row] = cell
	}
	return kept, cellOf
}

// mix scrambles the bits of x, one to one.
func mix(x uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio
	for range 3 {
		x = (x ^ x>>31 + 1) * odd
	}
	return x ^ x>>32
}

// zOrder interleaves the bits of a point of the unit ball.
func zOrder(p r3.Vec) (code uint64) {
	const bits = 12
	for k, x := range [3]float64{p.X, p.Y, p.Z} {
		cell := uint64(min(max(x+1, 0), 2) / 2 * (1<<bits - 1))
		for b := range bits {
			code |= cell >> b & 1 << (3*b + k)
		}
	}
	return code
}

// splitFaces cuts polygons into fans of triangles between vertices.
func splitFaces(faces [][]int, vertexOf []int32) [][3]int32 {
	triangles := make([][3]int32, 0, len(faces))
	for _, face := range faces {
		for k := 2; k < len(face); k++ {
			triangles = append(triangles, [3]int32{vertexOf[face[0]], vertexOf[face[k-1]], vertexOf[face[k]]})
		}
	}
	return distinct(triangles)
}

// distinct sorts triangles and their corners, and drops the repeated and the collapsed.
func distinct(triangles [][3]int32) [][3]int32 {
	for i := range triangles {
		slices.Sort(triangles[i][:])
	}
	triangles = slices.DeleteFunc(triangles, func(t [3]int32) bool { return t[0] == t[1] || t[1] == t[2] })
	slices.SortFunc(triangles, func(a, b [3]int32) int { return slices.Compare(a[:], b[:]) })
	return slices.Compact(triangles)
}
