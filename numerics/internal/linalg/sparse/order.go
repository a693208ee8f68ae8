package sparse

import (
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// narrowBand is the half-bandwidth, in units of the mean number of entries in a row, up to which a graph counts
// as a curve: dissection cannot then do better than the band.
const narrowBand = 1.5

// Order returns a fill-reducing order for a structurally symmetric pattern: order[new] = old. It is nested
// dissection or a band order, whichever fills less, in a postorder of the elimination tree.
func Order(a *CSR) []int32 {
	if a.Rows == 0 {
		return nil
	}
	// Numbering along a search puts neighbours close together in memory, for all that follows.
	g := graph{a.Ptr, a.Col}
	names := g.components()
	g = g.induced(names, slice.Inverse(names))

	order := bandOrder(g)
	band := envelope(g, order)
	if float64(band) > narrowBand*float64(len(a.Col)) {
		dissected := dissect(g)
		if t := eliminate(g, dissected); t.entries() < band {
			return slice.Pick(names, slice.Pick(dissected, postorder(t.parent, t.below)))
		}
	}
	t := eliminate(g, order)
	return slice.Pick(names, slice.Pick(order, postorder(t.parent, t.below)))
}

// components lists the vertices one component after another, each breadth first.
func (g graph) components() []int32 {
	distance, queue := unset(g.len()), g.newQueue()
	for v := range int32(g.len()) {
		if distance[v] < 0 {
			queue = g.search(v, distance, queue)
		}
	}
	return queue
}

// bandOrder is reverse Cuthill–McKee for a graph numbered by components, whose searches end far from their starts.
// Vertices with the same predecessor are taken by how few new neighbours they bring.
func bandOrder(g graph) []int32 {
	n := g.len()
	seen, fresh, queue := make([]bool, n), make([]int32, n), make([]int32, 0, n)
	for start, head := int32(n)-1, 0; start >= 0; start-- {
		if seen[start] {
			continue
		}
		seen[start], queue = true, append(queue, start)
		for ; head < len(queue); head++ {
			from := len(queue)
			for _, u := range g.neighbours(queue[head]) {
				if !seen[u] {
					seen[u], queue = true, append(queue, u)
				}
			}
			if len(queue)-from < 2 {
				continue
			}
			for _, u := range queue[from:] {
				for _, w := range g.neighbours(u) {
					if !seen[w] {
						fresh[u]++
					}
				}
			}
			slices.SortStableFunc(queue[from:], func(u, v int32) int { return int(fresh[u] - fresh[v]) })
		}
	}
	slices.Reverse(queue)
	return queue
}

// envelope counts the places from each row's first entry to its diagonal, which bound the factor.
func envelope(g graph, order []int32) int {
	position, sum := slice.Inverse(order), 0
	for v, i := range position {
		first := i
		for _, u := range g.neighbours(int32(v)) {
			first = min(first, position[u])
		}
		sum += int(i-first) + 1
	}
	return sum
}
