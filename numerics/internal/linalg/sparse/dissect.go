package sparse

import (
	"sync"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

const (
	leafSize = 80   // parts up to this size are ordered by minimum degree
	forkSize = 2000 // parts from this size get a goroutine of their own
	// A graph with up to this many edges is cheap enough to try three directions for every cut.
	thoroughEdges = 400_000
)

// dissection orders a graph by cutting it in two, again and again, and numbering each cut after its two sides.
type dissection struct {
	tries  int
	leaves sync.Pool
	group  sync.WaitGroup
}

func dissect(g graph) []int32 {
	d := &dissection{tries: 1}
	if len(g.adj) <= thoroughEdges {
		d.tries = 3
	}
	d.leaves.New = func() any { return &leaf{whole: g, local: unset(g.len())} }
	order := make([]int32, g.len())
	d.split(g, slice.Span[int32](0, g.len()), nil, order)
	d.group.Wait()
	return order
}

// split writes to order the names of g's vertices: each component that the cut leaves, and then the cut.
func (d *dissection) split(g graph, names, cut, order []int32) {
	n := g.len()
	distance, local, queue := unset(n), unset(n), g.newQueue()
	for i, v := range cut {
		distance[v], order[n-len(cut)+i] = 0, names[v]
	}
	// Each search starts beside the cut where it can, so that it ends at the far side of its part.
	visit := func(start int32) {
		if distance[start] >= 0 {
			return
		}
		from := len(queue)
		queue = g.search(start, distance, queue)
		part, out := queue[from:], order[from:len(queue)]
		if len(part) <= leafSize {
			l := d.leaves.Get().(*leaf)
			l.order(slice.Pick(names, part), out)
			d.leaves.Put(l)
			return
		}
		for i, v := range part {
			local[v] = int32(i)
		}
		divide := func() {
			sub := g.induced(part, local)
			d.split(sub, slice.Pick(names, part), separator(sub, d.tries), out)
		}
		if len(part) >= forkSize {
			d.group.Go(divide)
		} else {
			divide()
		}
	}
	for _, v := range cut {
		for _, u := range g.neighbours(v) {
			visit(u)
		}
	}
	for v := range int32(n) {
		visit(v)
	}
}
