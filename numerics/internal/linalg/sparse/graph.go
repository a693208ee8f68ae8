package sparse

import "slices"

// graph is a structurally symmetric pattern. A vertex may be its own neighbour.
type graph struct{ ptr, adj []int32 }

func (g graph) len() int                   { return len(g.ptr) - 1 }
func (g graph) neighbours(v int32) []int32 { return g.adj[g.ptr[v]:g.ptr[v+1]] }

// search appends to queue the vertices that start reaches, breadth first, and gives each its distance from start.
// It enters only vertices whose distance is -1. The queue needs room for one vertex more than it gets: writing
// every neighbour there, and keeping only the new ones, avoids an unpredictable branch.
func (g graph) search(start int32, distance, queue []int32) []int32 {
	head, tail := len(queue), len(queue)+1
	queue = queue[:cap(queue)]
	distance[start], queue[head] = 0, start
	for ; head < tail; head++ {
		v := queue[head]
		d := uint32(distance[v] + 1)
		for _, u := range g.neighbours(v) {
			old := uint32(distance[u])
			queue[tail], distance[u] = u, int32(min(old, d))
			tail += int(old >> 31)
		}
	}
	return queue[:tail]
}

func (g graph) newQueue() []int32 { return make([]int32, 0, g.len()+1) }

// sweep searches a connected graph from start.
func (g graph) sweep(start int32) (distance, queue []int32) {
	distance = unset(g.len())
	return distance, g.search(start, distance, g.newQueue())
}

// induced returns the graph on the given vertices, numbered in that order and without loops. local gives the new
// number of each of them, and is negative for their other neighbours.
func (g graph) induced(vertices, local []int32) graph {
	size := 0
	for _, v := range vertices {
		size += int(g.ptr[v+1] - g.ptr[v])
	}
	ptr, adj, end := make([]int32, len(vertices)+1), make([]int32, size), 0
	for i, v := range vertices {
		local[v] = -1
		for _, u := range g.neighbours(v) {
			k := local[u]
			adj[end] = k
			end += int(^uint32(k) >> 31)
		}
		ptr[i+1], local[v] = int32(end), int32(i)
	}
	return graph{ptr, adj[:end]}
}

// unset returns n times -1.
func unset(n int) []int32 { return slices.Repeat([]int32{-1}, n) }

// Components labels the connected parts of a symmetric matrix from 0. A stored zero joins nothing.
func (a *CSR) Components() (part []int32, parts int) {
	part = unset(a.Rows)
	var stack []int32
	for start := range part {
		if part[start] >= 0 {
			continue
		}
		part[start], stack = int32(parts), append(stack, int32(start))
		for len(stack) > 0 {
			cols, vals := a.Row(int(stack[len(stack)-1]))
			stack = stack[:len(stack)-1]
			for k, j := range cols {
				if part[j] < 0 && vals[k] != 0 {
					part[j], stack = int32(parts), append(stack, j)
				}
			}
		}
		parts++
	}
	return part, parts
}
