package kdtree

import (
	"math"
	"slices"
)

// fewNeighbors is the largest k for which insertion in order beats selecting and sorting.
const fewNeighbors = 96

// Searcher answers queries for one goroutine. Each result is valid until the next query.
type Searcher struct {
	*Tree
	query  []float64
	gap    []float64 // squared distance from the query to the current box, by axis
	found  []Neighbor
	k      int     // how many to keep; 0 keeps all within bound
	sorted bool    // found is kept in order, which is quickest for a small k
	bound  float64 // no squared distance above this is wanted
	accept func(int32) bool
}

// Searcher returns a new searcher.
func (t *Tree) Searcher() *Searcher { return &Searcher{Tree: t, gap: make([]float64, t.dim)} }

// Nearest returns the k points nearest to p, nearest first, or all points if there are fewer.
func (s *Searcher) Nearest(p []float64, k int) []Neighbor {
	if k <= 0 {
		return nil
	}
	if k <= fewNeighbors {
		return s.search(p, k, true, math.Inf(1), nil)
	}
	found := s.Gather(p, k)
	slices.SortFunc(found, func(a, b Neighbor) int {
		if a.before(b) {
			return -1
		}
		return 1
	})
	return found
}

// Gather returns the same points as Nearest for a positive k, but of their order only says that the farthest is last.
func (s *Searcher) Gather(p []float64, k int) []Neighbor {
	if s.search(p, k, false, math.Inf(1), nil); len(s.found) > 0 {
		s.trim(min(k, len(s.found)))
	}
	return s.found
}

// trim keeps the k nearest of those found, with the farthest of them last, by quickselect.
func (s *Searcher) trim(k int) {
	found := s.found
	for left, right := 0, len(found)-1; left < right; {
		mid := (left + right) / 2
		found[mid], found[right] = found[right], found[mid]
		pivot, split := found[right], left
		for i := left; i < right; i++ {
			n, step := found[i], 0
			if n.before(pivot) {
				step = 1
			}
			found[i], found[split] = found[split], n
			split += step
		}
		found[right], found[split] = found[split], pivot
		if split >= k-1 {
			right = split - 1
		}
		if split <= k-1 {
			left = split + 1
		}
	}
	s.found, s.bound = found[:k], found[k-1].Dist2
}

// Within returns the points at a squared distance of at most dist2 from p, in no stated order.
func (s *Searcher) Within(p []float64, dist2 float64) []Neighbor {
	return s.search(p, 0, false, dist2, nil)
}

// NearestWhere returns the nearest accepted point at a squared distance of at most dist2.
func (s *Searcher) NearestWhere(p []float64, dist2 float64, accept func(int32) bool) (Neighbor, bool) {
	if found := s.search(p, 1, true, dist2, accept); len(found) > 0 {
		return found[0], true
	}
	return Neighbor{}, false
}

func (s *Searcher) search(p []float64, k int, sorted bool, bound float64, accept func(int32) bool) []Neighbor {
	s.query, s.k, s.sorted, s.bound, s.accept, s.found = p, k, sorted, bound, accept, s.found[:0]
	s.visit(0, 0, len(s.index), 0)
	return s.found
}

// visit searches a node whose box lies at the squared distance box from the query.
func (s *Searcher) visit(node, from, to int, box float64) {
	if to-from <= leafSize {
		s.scan(from, to)
		return
	}
	cut, mid := &s.splits[node], (from+to)/2
	left, right := s.query[cut.axis]-cut.low, cut.high-s.query[cut.axis]
	var gap float64
	if left < right {
		s.visit(2*node+1, from, mid, box)
		node, from, gap = 2*node+2, mid, right*right
	} else {
		s.visit(2*node+2, mid, to, box)
		node, to, gap = 2*node+1, mid, left*left
	}
	old := s.gap[cut.axis]
	// The margin covers the round-off of the running sum, which must not hide a tie.
	if box += gap - old; box*(1-1e-12) <= s.bound {
		s.gap[cut.axis] = gap
		s.visit(node, from, to, box)
		s.gap[cut.axis] = old
	}
}

func (s *Searcher) scan(from, to int) {
	if s.dim == 3 {
		x, y, z := s.query[0], s.query[1], s.query[2]
		for i := from; i < to; i++ {
			p := s.coords[3*i : 3*i+3]
			if d := (p[0]-x)*(p[0]-x) + (p[1]-y)*(p[1]-y) + (p[2]-z)*(p[2]-z); d <= s.bound {
				s.keep(Neighbor{s.index[i], d})
			}
		}
		return
	}
	for i := from; i < to; i++ {
		d := 0.0
		for k, x := range s.coords[i*s.dim:][:s.dim] {
			d += (x - s.query[k]) * (x - s.query[k])
		}
		if d <= s.bound {
			s.keep(Neighbor{s.index[i], d})
		}
	}
}

func (s *Searcher) keep(n Neighbor) {
	if s.accept != nil && !s.accept(n.Index) {
		return
	}
	if !s.sorted {
		if s.found = append(s.found, n); len(s.found) == s.k+s.k/2+1 && s.k > 0 {
			s.trim(s.k)
		}
		return
	}
	if len(s.found) < s.k {
		s.found = append(s.found, n)
	} else if !n.before(s.found[s.k-1]) {
		return
	}
	found, i := s.found, len(s.found)-1
	for ; i > 0 && n.before(found[i-1]); i-- {
		found[i] = found[i-1]
	}
	found[i] = n
	if len(found) == s.k {
		s.bound = found[s.k-1].Dist2
	}
}
