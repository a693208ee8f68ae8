package sparse

import "sync"

var (
	leafSize = 96 // parts up to this size are ordered by minimum degree
	// Graphs with up to this many edges are cheap enough to try several directions for every cut.
	thoroughEdges = 400_000
	thoroughTries = 3
	quickTries    = 1
)

// forkSize is the least size of a part that gets a goroutine of its own.
const forkSize = 2000

// dissection orders a graph by cutting it in two, again and again, and numbering each cut after its two sides.
type dissection struct {
	tries  int
	leaves sync.Pool
	group  sync.WaitGroup
}

func dissect(g graph) []int32 {
	d := &dissection{tries: quickTries}
	if len(g.adj) <= thoroughEdges {
		d.tries = thoroughTries
	}
	d.leaves.New = func() any { return &leaf{whole: g, local: unset(g.len())} }
	order := make([]int32, g.len())
	d.split(g, identity(g.len()), nil, order)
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
			l.order(pick(names, part), out)
			d.leaves.Put(l)
			return
		}
		for i, v := range part {
			local[v] = int32(i)
		}
		divide := func() {
			sub := g.induced(part, local)
			d.split(sub, pick(names, part), separator(sub, d.tries), out)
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
