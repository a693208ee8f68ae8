package surface

import (
	"math"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

// insertStrays joins each point that is in no triangle to the nearest one, if that is within the usual distance.
func (s *patch) insertStrays() {
	search := s.tree.Searcher()
	probe := cloud.NewProbe(s.Points, s.tree)
	for progress := true; progress; {
		progress = false
		for v := range int32(s.Len()) {
			if s.first[v] >= 0 {
				continue
			}
			near := probe.Others(v, 12)
			reach := 0.0
			for _, n := range near {
				if s.first[n.Index] >= 0 {
					reach = max(reach, 3*s.limit[n.Index])
				}
			}
			anchor, ok := search.NearestWhere(s.At(v), reach*reach, func(j int32) bool { return s.first[j] >= 0 })
			if !ok {
				continue
			}
			best, least := int32(-1), math.Inf(1)
			var weights [3]float64
			try := func(j int32) {
				for c := s.first[j]; c >= 0; c = s.link[c] {
					t := c - c%3
					if w, d := s.Closest(s.At(v), s.corners[t:t+3]); d < least {
						best, least, weights = t, d, w
					}
				}
			}
			try(anchor.Index)
			for _, n := range near {
				try(n.Index)
			}
			s.insert(v, best, weights)
			progress = true
		}
	}
}

// insert joins v to the triangle that starts at corner t, whose nearest point has the given weights. It splits the
// triangle in three, or adds one beside it if v lies beyond a free edge.
func (s *patch) insert(v, t int32, weights [3]float64) {
	for k, w := range weights {
		if a, b := s.others(t + int32(k)); w == 0 && s.sharing(a, b) == 1 {
			s.add(a, v, b)
			return
		}
	}
	s.remove(t)
	for c := t; c < t+3; c++ {
		a, b := s.others(c)
		s.add(a, b, v)
	}
}

// bridgeIslets joins each small part that lies within the usual distance of a much larger one, by a short tube.
// Such a part is the end of a limb whose sampling is too coarse to show the join.
func (s *patch) bridgeIslets() {
	sets := cloud.NewSets(s.Len())
	for c, v := range s.corners {
		if !s.dead[c/3] {
			sets.Join(v, s.corners[cloud.Next(int32(c))])
		}
	}
	parts, search := sets.Groups(slice.Span[int32](0, s.Len())), s.tree.Searcher()
	for _, part := range parts[1:] {
		if len(part) > len(parts[0])/25 {
			continue
		}
		root, from, to := sets.Find(part[0]), int32(-1), kdtree.Neighbor{Dist2: math.Inf(1)}
		outside := func(j int32) bool { return s.first[j] >= 0 && sets.Find(j) != root }
		for _, v := range part {
			if n, ok := search.NearestWhere(s.At(v), min(to.Dist2, 4*s.limit[v]*s.limit[v]), outside); ok && s.first[v] >= 0 {
				from, to = v, n
			}
		}
		if from >= 0 {
			s.tube(from, to.Index)
			sets.Join(from, to.Index)
		}
	}
}

// tube replaces one triangle at v and one at w, the pair that lie closest, by six that join their sides.
func (s *patch) tube(v, w int32) {
	var ends [2]int32
	var near, far [3]int32
	least := math.Inf(1)
	for c := s.first[v]; c >= 0; c = s.link[c] {
		for d := s.first[w]; d >= 0; d = s.link[d] {
			a, b := s.others(c)
			x, y := s.others(d)
			for range 2 {
				if length := s.Dist(a, x) + s.Dist(b, y); length < least {
					least, ends, near, far = length, [2]int32{c, d}, [3]int32{v, a, b}, [3]int32{w, x, y}
				}
				x, y = y, x
			}
		}
	}
	s.remove(ends[0])
	s.remove(ends[1])
	for k := range 3 {
		s.add(near[k], near[(k+1)%3], far[k])
		s.add(far[k], far[(k+1)%3], near[(k+1)%3])
	}
}

// peel removes the triangles that hide a point from the free edge: those that span a bay with a long side, and those
// between listed points, as across a re-entrant corner.
func (s *patch) peel() {
	var free []int32
	for queue := slice.Span[int32](0, s.Len()); len(queue) > 0; queue = queue[1:] {
		v := queue[0]
		for free = s.free(free[:0], v); len(free) > 0; free = free[1:] {
			w := free[0]
			for c := s.first[v]; c >= 0; c = s.link[c] {
				a, b := s.others(c)
				apex := a + b - w
				if a != w && b != w || len(s.free(nil, apex)) > 0 {
					continue
				}
				hides := s.Dist(v, w) > 1.2*min(s.limit[v], s.limit[w]) && s.Inner(apex, v, w) < 0
				if s.listed[v] && s.listed[w] {
					hides = s.listed[apex] && s.facesInterior(apex)
				}
				if hides {
					s.remove(c)
					queue = append(queue, apex)
					break
				}
			}
		}
	}
}

// facesInterior reports whether v has a neighbour that is not listed.
func (s *patch) facesInterior(v int32) bool {
	for c := s.first[v]; c >= 0; c = s.link[c] {
		if a, b := s.others(c); !s.listed[a] || !s.listed[b] {
			return true
		}
	}
	return false
}
