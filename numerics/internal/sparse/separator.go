package sparse

import "math"

// poleShare is the share of the vertices, at either end of a direction, that a cut must leave on that side.
var poleShare = 0.3

// separator returns few vertices whose removal splits a connected graph evenly. The graph is numbered along a
// search, so its last vertex is at an extremity. Each try takes two far-apart vertices, ranks all others by the
// difference of their distances to them, and finds the smallest cut between the lowest and the highest.
func separator(g graph, tries int) []int32 {
	n := g.len()
	var best []int32
	bestCost, start := math.Inf(1), int32(n-1)
	nearest, f := make([]int32, n), newFlow(g)
	for try := range tries {
		rank, queue := g.sweep(start)
		other, _ := g.sweep(queue[n-1])
		for v, d := range rank {
			rank[v] = d - other[v]
			if d = min(d, other[v]); try == 0 || d < nearest[v] {
				nearest[v] = d
			}
		}
		for v, d := range nearest { // the next direction starts far from all earlier ends
			if d > nearest[start] {
				start = int32(v)
			}
		}
		cut, side := f.minimumCut(sortByRank(rank), int(math.Ceil(poleShare*float64(n))))
		share := (float64(side) + float64(len(cut))/2) / float64(n)
		if cost := float64(len(cut)) / math.Sqrt(share*(1-share)); cost < bestCost {
			best, bestCost = cut, cost
		}
	}
	return best
}

// sortByRank lists the indices of rank by ascending value.
func sortByRank(rank []int32) []int32 {
	low, high := rank[0], rank[0]
	for _, r := range rank {
		low, high = min(low, r), max(high, r)
	}
	next := make([]int32, high-low+2)
	for _, r := range rank {
		next[r-low+1]++
	}
	for i := 1; i < len(next); i++ {
		next[i] += next[i-1]
	}
	sorted := make([]int32, len(rank))
	for v, r := range rank {
		sorted[next[r-low]] = int32(v)
		next[r-low]++
	}
	return sorted
}

// flow finds the most paths from source to sink that share no vertex. By Menger's theorem the smallest cut has
// one vertex on each.
type flow struct {
	graph
	// A search may enter a vertex whose height is positive, and prefers the highest. Entering negates it.
	height  []int32
	before  []int32 // the predecessor on a path, or free, or fromSource
	entered []int32
	trail   []step
}

// step is a move of the search. It enters a vertex, and if a path runs there, goes on from that path's predecessor.
type step struct{ enter, leave int32 }

const (
	free, fromSource = -1, -2
	source, sink     = 0, math.MaxInt32 // heights
)

func newFlow(g graph) *flow {
	return &flow{graph: g, height: make([]int32, g.len()), before: make([]int32, g.len())}
}

// minimumCut separates the first and the last pole vertices of sorted. It also returns the size of the first side.
func (f *flow) minimumCut(sorted []int32, pole int) (cut []int32, side int) {
	n := len(sorted)
	for i, v := range sorted {
		f.height[v], f.before[v] = int32(i), free
		if i >= n-pole {
			f.height[v] = sink
		}
	}
	for _, v := range sorted[:pole] {
		f.height[v] = source
	}
	var starts []int32
	sinks := pole
	for i := pole; i < n; i++ {
		if v := sorted[i]; f.touchesSource(v) {
			if starts = append(starts, v); f.height[v] == sink {
				f.height[v], sinks = int32(i), sinks-1
			}
		}
	}
	if sinks == 0 {
		return f.rim(sorted[:pole])
	}
	for f.round(starts) {
	}
	// The last round entered all that the source still reaches. The cut is what it entered and could not leave.
	for _, v := range f.entered {
		if u := f.before[v]; u >= 0 {
			f.height[u] = source
		}
	}
	for _, v := range f.entered {
		if f.before[v] != free && f.height[v] != source {
			cut = append(cut, v)
		}
	}
	side = pole + len(f.entered) - len(cut)
	f.entered = f.entered[:0]
	return cut, side
}

func (f *flow) touchesSource(v int32) bool {
	for _, u := range f.neighbours(v) {
		if f.height[u] == source {
			return true
		}
	}
	return false
}

// rim is the cut for a graph so tight that the source touches the whole sink: the source's own outer vertices.
func (f *flow) rim(sources []int32) (cut []int32, side int) {
	for _, v := range sources {
		for _, u := range f.neighbours(v) {
			if f.height[u] != source {
				cut = append(cut, v)
				break
			}
		}
	}
	return cut, len(sources) - len(cut)
}

// round searches from every start, entering no vertex twice, and reports whether it added a path.
func (f *flow) round(starts []int32) (added bool) {
	for _, v := range f.entered {
		f.height[v] = -f.height[v]
	}
	f.entered = f.entered[:0]
	for _, v := range starts {
		if f.height[v] > 0 && f.augment(v) {
			added = true
		}
	}
	return added
}

// augment searches depth first from v for the sink, and reroutes the paths along the way it finds.
func (f *flow) augment(v int32) bool {
	height, trail := f.height, f.trail[:0]
	for v >= 0 {
		height[v], f.entered = -height[v], append(f.entered, v)
		if u := f.before[v]; u == free {
			trail = append(trail, step{v, v})
		} else if u != fromSource {
			trail = append(trail, step{v, u})
		}
		for v = -1; v < 0 && len(trail) > 0; {
			at, best := trail[len(trail)-1].leave, uint64(0)
			for _, u := range f.neighbours(at) {
				best = max(best, uint64(max(height[u], 0))<<32|uint64(u))
			}
			switch {
			case best>>32 == sink:
				f.reroute(trail)
				f.trail = trail
				return true
			case best>>32 > 0:
				v = int32(uint32(best))
			case height[at] > 0: // back through a vertex on a path, which frees it
				v = at
			default:
				trail = trail[:len(trail)-1]
			}
		}
	}
	f.trail = trail
	return false
}

func (f *flow) reroute(trail []step) {
	from := int32(fromSource)
	for _, s := range trail {
		if f.before[s.enter] = from; s.enter == from {
			f.before[s.enter] = free
		}
		from = s.leave
	}
}
