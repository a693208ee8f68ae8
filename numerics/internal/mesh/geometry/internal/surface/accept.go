package surface

import (
	"cmp"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
)

// proposal is a triangle, the number of its points that propose it, and their smallest radius.
type proposal struct {
	points [3]int32
	votes  int32
	radius float64
}

// tally lists each triangle that is small enough once: the unanimous ones first, then by votes and by size.
func (s *patch) tally(f fans) []proposal {
	all := slices.Concat(cloud.Blocks(s.Len(), func(from, to int) (list []proposal) {
		for i := int32(from); i < int32(to); i++ {
			f.triangles(i, func(j, k int32, radius float64) {
				p, lowest := proposal{[3]int32{i, j, k}, 0, radius}, i
				limit := max(s.limit[i], s.limit[j], s.limit[k])
				if radius > limit {
					return
				}
				for turn, v := range p.points {
					a, b := p.points[(turn+1)%3], p.points[(turn+2)%3]
					f.triangles(v, func(x, y int32, r float64) {
						if r <= limit && (x == a && y == b || x == b && y == a) {
							p.votes, p.radius, lowest = p.votes+1, min(p.radius, r), min(lowest, v)
						}
					})
				}
				if lowest == i {
					list = append(list, p)
				}
			})
		}
		return list
	})...)
	sure := 0
	for k, p := range all {
		if p.votes == 3 {
			all[sure], all[k] = p, all[sure]
			sure++
		}
	}
	slices.SortFunc(all[sure:], func(a, b proposal) int {
		return cmp.Or(cmp.Compare(b.votes, a.votes), cmp.Compare(a.radius, b.radius), slices.Compare(a.points[:], b.points[:]))
	})
	return all
}

// sector is the angle that a triangle covers at one of its points, anticlockwise in that point's frame.
type sector struct {
	from, to   int32
	start, end float64
}

// turn is the anticlockwise angle from one bearing to another, in [0, 2 pi).
func turn(from, to float64) float64 {
	if to < from {
		return to - from + 2*math.Pi
	}
	return to - from
}

func (s *patch) sector(v, a, b int32) sector {
	ax, ay := s.flat(v, a)
	bx, by := s.flat(v, b)
	start, end := math.Atan2(ay, ax), math.Atan2(by, bx)
	if turn(start, end) > math.Pi {
		return sector{b, a, end, start}
	}
	return sector{a, b, start, end}
}

// accept adds each proposal that overlaps no earlier one, as seen from any of its three points.
func (s *patch) accept(proposals []proposal) {
	s.mesh = newMesh(s.Len())
	covered := make([][2]float64, 0, cap(s.corners)) // by corner: its sector's start and end
	for _, p := range proposals {
		var sectors [3][2]float64
		fits := true
		for k := 0; k < 3 && fits; k++ {
			v := p.points[k]
			next := s.sector(v, p.points[(k+1)%3], p.points[(k+2)%3])
			sectors[k] = [2]float64{next.start, next.end}
			width := turn(next.start, next.end)
			fits = width > 1e-7 && width < math.Pi-1e-7
			for c := s.first[v]; c >= 0 && fits; c = s.link[c] {
				old := covered[c]
				fits = turn(next.start, old[0]) >= width && turn(old[0], next.start) >= turn(old[0], old[1])
			}
		}
		if fits {
			s.add(p.points[0], p.points[1], p.points[2])
			covered = append(covered, sectors[:]...)
		}
	}
}

// dropCrumbs removes small groups of triangles that share no edge with the rest, as they would sit inside a gap.
func (s *patch) dropCrumbs() {
	sets := cloud.NewSets(len(s.dead))
	for c, v := range s.corners {
		w, _ := s.others(int32(c))
		for d := s.first[v]; d >= 0; d = s.link[d] {
			if a, b := s.others(d); a == w || b == w {
				sets.Join(int32(c/3), d/3)
			}
		}
	}
	groups := sets.Groups(slice.Span[int32](0, len(s.dead)))
	for _, group := range groups {
		if len(group) <= min(8, len(groups[0])/8) {
			for _, t := range group {
				s.remove(3 * t)
			}
		}
	}
}
