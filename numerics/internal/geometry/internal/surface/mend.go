package surface

import (
	"math"

	"github.com/graphpcn/graphpcn/numerics/internal/cloud"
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

// trimToListed peels off triangles that hide a listed point from the edge, as across a re-entrant corner.
func (s *patch) trimToListed() {
	for progress := true; progress; {
		progress = false
		for v := range int32(s.Len()) {
			if !s.listed[v] || len(s.free(nil, v)) > 0 {
				continue
			}
			for c := s.first[v]; c >= 0; c = s.link[c] {
				if a, b := s.others(c); s.listed[a] && s.listed[b] && s.sharing(a, b) == 1 {
					s.remove(c)
					progress = true
					break
				}
			}
		}
	}
}
