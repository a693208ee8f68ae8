package scene

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// thin takes the points and triangles as they are, or, if there are more than limit points, keeps one in each cell of
// a grid that is just coarse enough. Vertices are numbered along a Z-order curve, so that neighbours have close numbers
// and anything stored per vertex compresses well.
func (s *Scene) thin(in Input, limit int) {
	kept := slice.Span[int](0, in.Len())
	cellOf, root := kept, 1/float64(in.Dimension)
	for width := s.frame.radius / math.Pow(float64(limit), root); len(kept) > limit; {
		kept, cellOf = s.cluster(in, width)
		width *= 1.02 * math.Pow(float64(len(kept))/float64(limit), root)
	}

	codes, order, vertex := make([]uint64, len(kept)), slice.Span[int](0, len(kept)), make([]int32, len(kept))
	for cell, point := range kept {
		codes[cell] = zOrder(s.frame.apply(in.At(point)))
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(codes[a], codes[b]), a-b) })
	for v, cell := range order {
		vertex[cell] = int32(v)
		s.add(in, kept[cell])
	}
	for _, face := range in.Faces {
		t := [3]int32{vertex[cellOf[face[0]]], vertex[cellOf[face[1]]], vertex[cellOf[face[2]]]}
		if slices.Sort(t[:]); t[0] != t[1] && t[1] != t[2] {
			s.Triangles = append(s.Triangles, t)
		}
	}
	slices.SortFunc(s.Triangles, func(a, b [3]int32) int { return slices.Compare(a[:], b[:]) })
	s.Triangles = slices.Compact(s.Triangles)
}

// cluster returns the point nearest to the middle of each occupied cell, and every point's cell.
func (s *Scene) cluster(in Input, width float64) (kept, cellOf []int) {
	cells := make(map[uint64]int, min(in.Len(), 2*MaxVertices))
	var best []float64
	for point := range in.Len() {
		key, off := uint64(0), 0.0
		for k, x := range in.At(point) {
			x = (x - s.frame.centre[k]) / width
			middle := math.Round(x)
			key, off = mix(key+uint64(int64(middle))), off+(x-middle)*(x-middle)
		}
		cell, seen := cells[key]
		if !seen {
			cell = len(kept)
			cells[key], kept, best = cell, append(kept, point), append(best, off)
		} else if off < best[cell] {
			kept[cell], best[cell] = point, off
		}
		cellOf = append(cellOf, cell)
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
