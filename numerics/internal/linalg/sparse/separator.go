package sparse

import "math"

// poleShare is the share of the vertices, at either end of a direction, that a cut must leave on that side.
const poleShare = 0.3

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
