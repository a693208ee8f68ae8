package sparse

import (
	"math"
	"slices"
)

// flow finds the most paths from a source to a sink that share no vertex, by push–relabel. By Menger's theorem the
// smallest cut has one vertex on each. The graph has no loops.
//
// Every vertex between the two claims one successor, and a vertex on no path claims itself. The loose end of a path
// claims the neighbour that seems nearest to the sink, which makes the previous claimant a loose end.
type flow struct {
	graph
	claimant, claim []int32 // a vertex that claims the sink, or nothing, has the claim nowhere
	label           []int32 // a lower bound on the moves to the sink after claiming a vertex
	queue           []int32
	nowhere         int32 // a vertex beyond the graph
}

// Labels that are not distances.
const (
	unreached = math.MaxInt32 - 1
	inSource  = math.MaxInt32
)

func newFlow(g graph) *flow {
	n := g.len()
	return &flow{g, make([]int32, n), make([]int32, n), make([]int32, n+1), make([]int32, n+1), int32(n)}
}

// minimumCut separates the first and the last pole vertices of sorted. It also returns the size of one side.
func (f *flow) minimumCut(sorted []int32, pole int) (cut []int32, side int) {
	n := len(sorted)
	for i, v := range sorted {
		switch f.claim[v] = f.nowhere; {
		case i < pole:
			f.label[v] = inSource
		case i < n-pole:
			f.label[v], f.claim[v], f.claimant[v] = unreached, v, v
		default:
			f.label[v] = 0
		}
	}
	var ends, shore []int32
	for _, v := range sorted[:pole] {
		for _, u := range f.neighbours(v) {
			if f.label[u] < unreached || f.claim[u] == u {
				f.label[u], f.claim[u], ends = unreached, f.nowhere, append(ends, u)
			}
		}
	}
	sinks := 0
	for _, v := range sorted[n-pole:] {
		if f.label[v] == 0 {
			if sinks++; f.touches(v, unreached) {
				shore = append(shore, v)
			}
		}
	}
	if sinks == 0 {
		return f.rim(sorted[:pole])
	}
	reached := f.relabel(shore, nil)
	for len(ends) > 0 {
		ends = f.push(ends, len(ends)+len(reached)/2)
		reached = f.relabel(shore, reached)
	}
	// The cut is the vertices that can no longer reach the sink, but have a neighbour that can.
	for _, v := range reached {
		for _, u := range f.neighbours(v) {
			if f.label[u] == unreached {
				f.label[u], cut = inSource, append(cut, u)
			}
		}
	}
	return cut, sinks + len(reached) - len(shore)
}

func (f *flow) touches(v, label int32) bool {
	return slices.ContainsFunc(f.neighbours(v), func(u int32) bool { return f.label[u] == label })
}

// rim is the cut for a graph so tight that the source touches the whole sink: the source's own outer vertices.
func (f *flow) rim(sources []int32) (cut []int32, side int) {
	for _, v := range sources {
		if f.touches(v, unreached) {
			cut = append(cut, v)
		}
	}
	return cut, len(sources) - len(cut)
}

// relabel makes the labels exact, by a search backwards from the shore of the sink. It takes what it reached last
// time, and returns what it reaches now.
func (f *flow) relabel(shore, before []int32) []int32 {
	label, claim, queue := f.label, f.claim, f.queue
	for _, v := range before[min(len(before), len(shore)):] {
		label[v] = unreached
	}
	tail := copy(queue, shore)
	for head := 0; head < tail; head++ {
		v := queue[head]
		next := label[v] + 1
		visit := func(u int32) {
			old := label[u]
			queue[tail], label[u] = u, min(old, next)
			tail += int(uint32(unreached-1-old) >> 31)
		}
		visit(claim[v])
		for _, u := range f.neighbours(v) {
			visit(claim[u])
		}
	}
	return queue[:tail]
}

// push moves the loose ends in turn, about budget times in all. It returns those that can still move.
func (f *flow) push(ends []int32, budget int) []int32 {
	for len(ends) > 0 && budget > 0 {
		budget -= len(ends)
		moved := ends[:0]
		for _, v := range ends {
			first, second := lowestTwo(v, f.neighbours(v), f.label)
			if label, u := first>>32, int32(first); label > 0 && label < unreached {
				loser := f.claimant[u]
				f.claim[loser], f.claim[v], f.claimant[u] = f.nowhere, u, v
				f.label[u], moved = int32(min(second>>32+1, unreached)), append(moved, loser)
			}
		}
		ends = moved
	}
	return ends
}

// lowestTwo returns the least two of label<<32 | vertex, among v and its neighbours. It is kept out of line so that
// the compiler makes its comparisons conditional moves: as branches they would be unpredictable.
//
//go:noinline
func lowestTwo(v int32, neighbours, label []int32) (first, second int64) {
	first, second = int64(label[v])<<32|int64(v), unreached<<32
	for _, u := range neighbours {
		key := int64(label[u])<<32 | int64(u)
		first, second = min(first, key), min(second, max(first, key))
	}
	return first, second
}
