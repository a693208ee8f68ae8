package geometry

import (
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
)

// eachEdge visits the triangles' edges in order of their nodes v < w, each with the corners that face it.
func (b *builder) eachEdge(visit func(v, w int32, facing []int32)) {
	at := cloud.NewIncidence(b.Len(), b.Triangles)
	var ends []int64 // the other end, and then the facing corner
	var facing []int32
	for v := range int32(b.Len()) {
		ends = ends[:0]
		for _, c := range at.At(v) {
			for _, pair := range [2][2]int32{{cloud.Next(c), cloud.Prev(c)}, {cloud.Prev(c), cloud.Next(c)}} {
				if w := b.Triangles[pair[0]]; w > v {
					ends = append(ends, int64(w)<<32|int64(pair[1]))
				}
			}
		}
		slices.Sort(ends)
		for k := 0; k < len(ends); k += len(facing) {
			w := ends[k] >> 32
			for facing = facing[:0]; k+len(facing) < len(ends) && ends[k+len(facing)]>>32 == w; {
				facing = append(facing, int32(ends[k+len(facing)]))
			}
			visit(v, int32(w), facing)
		}
	}
}

// freeSides returns the edges that belong to one triangle and to no fin, two nodes each, and the corner that faces
// each. It also counts the edges of more than two triangles.
func (b *builder) freeSides() (sides, corners []int32, crowded int) {
	fin := map[[2]int32]bool{}
	for e := range slices.Chunk(b.fins, 2) {
		fin[[2]int32{min(e[0], e[1]), max(e[0], e[1])}] = true
	}
	b.eachEdge(func(v, w int32, facing []int32) {
		if len(facing) == 1 && !fin[[2]int32{v, w}] {
			sides, corners = append(sides, v, w), append(corners, facing[0])
		} else if len(facing) > 2 {
			crowded++
		}
	})
	return sides, corners, crowded
}

// findFins notes the edges of fins: sheets of two-sided triangles that stand on a surface of one-sided ones. A fin's
// front meets its back there, so that edge is not free. A two-sided sheet that continues the surface is no fin.
func (b *builder) findFins(twoSided []bool) {
	if n := count(twoSided); n == 0 || n == len(twoSided) {
		return
	}
	type sheet struct {
		area           float64
		stands, joins  int // edges on which it meets two or more one-sided triangles, and exactly one
		touches, found bool
	}
	sets, p := cloud.NewSets(len(twoSided)), b.Points()
	b.eachEdge(func(_, _ int32, facing []int32) {
		if len(facing) == 2 && twoSided[facing[0]/3] && twoSided[facing[1]/3] {
			sets.Join(facing[0]/3, facing[1]/3)
		}
	})
	sheets, onSurface, surface := make([]sheet, len(twoSided)), make([]bool, b.Len()), 0.0
	of := func(corner int32) *sheet { return &sheets[sets.Find(corner/3)] }
	for c, node := range b.Triangles {
		third := p.Area(node, b.Triangles[cloud.Next(int32(c))], b.Triangles[cloud.Prev(int32(c))]) / 3
		if of(int32(c)).area += third; !twoSided[c/3] {
			onSurface[node], surface = true, surface+third
		}
	}
	b.eachEdge(func(v, w int32, facing []int32) {
		plain := 0
		for _, c := range facing {
			if !twoSided[c/3] {
				plain++
			}
		}
		for _, c := range facing {
			s := of(c)
			if s.touches = s.touches || onSurface[v] || onSurface[w]; plain == 1 {
				s.joins++
			} else if plain > 1 {
				s.stands++
			}
		}
	})
	fins := 0
	b.eachEdge(func(v, w int32, facing []int32) {
		s := of(facing[0])
		isFin := s.stands > 0 && s.stands >= s.joins || s.joins == 0 && s.touches && s.area < surface
		if len(facing) == 1 && twoSided[facing[0]/3] && isFin {
			if b.fins = append(b.fins, v, w); !s.found {
				s.found, fins = true, fins+1
			}
		}
	})
	if fins > 0 {
		b.warn("%d fins of faces stored in both orientations stand on the surface, one at row %d; each counts once, and its edge is no boundary",
			fins, b.RowOf[b.fins[0]])
	}
}

// areCells reports whether the triangles are the walls of a solid's cells. A surface has about two triangles for each
// node and two on each edge, and a solid has more of both. A beam of single cells has few triangles, but no free edge.
func (b *builder) areCells() bool {
	used := count(slice.Mark(b.Len(), b.Triangles))
	perNode := float64(len(b.Triangles)/3) / float64(used)
	if perNode <= 2.1 {
		return false
	}
	crowded, closed := make([]bool, b.Len()), true
	b.eachEdge(func(v, w int32, facing []int32) {
		if closed = closed && len(facing) > 1; len(facing) > 2 {
			crowded[v], crowded[w] = true, true
		}
	})
	return 2*count(crowded) > used && (closed || perNode > 2.5)
}
