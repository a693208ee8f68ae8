package sparse

import "github.com/graphpcn/graphpcn/internal/base/slice"

// tree is the elimination tree of a graph under some order. Columns are numbered by that order.
type tree struct {
	parent []int32 // first row below the diagonal in each column of the factor, or -1
	below  []int32 // entries below the diagonal in each column
}

// eliminate builds the tree in nearly linear time, whatever the size of the factor.
func eliminate(g graph, order []int32) tree {
	n, position := g.len(), slice.Inverse(order)
	parent, ancestor := unset(n), unset(n)
	for k, v := range order {
		j := int32(k)
		for _, u := range g.neighbours(v) {
			for i := position[u]; i >= 0 && i < j; {
				next := ancestor[i]
				if ancestor[i] = j; next < 0 {
					parent[i] = j
				}
				i = next
			}
		}
	}
	return tree{parent, columnCounts(g, order, position, parent)}
}

// columnCounts uses that row i of the factor is the union of the paths up to i from its entries in the matrix.
// With the entries in postorder, add 1 at each, and subtract 1 at i and where each path meets the one before: the
// sum over the subtree of j is then 1 if row i has an entry in column j, and 0 otherwise.
func columnCounts(g graph, order, position, parent []int32) []int32 {
	n, post := g.len(), postorder(parent, nil)
	count, previous, top := make([]int32, n), unset(n), slice.Span[int32](0, n)
	for _, j := range post {
		for _, u := range g.neighbours(order[j]) {
			i := position[u]
			if i <= j {
				continue
			}
			meet := previous[i]
			if meet < 0 {
				meet = i
			}
			for top[meet] != meet {
				top[meet] = top[top[meet]]
				meet = top[meet]
			}
			count[j]++
			count[meet]--
			previous[i] = j
		}
		if p := parent[j]; p >= 0 {
			top[j] = p
			count[p] += count[j]
		}
	}
	return count
}

// postorder lists a forest with every subtree contiguous and its root last. Parents are numbered above their
// children. The child of greatest weight, if there are weights, comes last among its siblings.
func postorder(parent, weight []int32) []int32 {
	n := len(parent)
	size, heaviest := make([]int32, n), unset(n)
	for j, p := range parent {
		size[j]++
		if p >= 0 {
			size[p] += size[j]
			if h := heaviest[p]; h < 0 || weight == nil || weight[j] >= weight[h] {
				heaviest[p] = int32(j)
			}
		}
	}
	post, place, free, rootsFrom := make([]int32, n), make([]int32, n), make([]int32, n), int32(n)
	for j := int32(n) - 1; j >= 0; j-- {
		switch p := parent[j]; {
		case p < 0:
			place[j], rootsFrom = rootsFrom-1, rootsFrom-size[j]
		case heaviest[p] == j:
			place[j] = place[p] - 1
		default:
			place[j], free[p] = free[p], free[p]-size[j]
		}
		post[place[j]], free[j] = j, place[j]-1
		if h := heaviest[j]; h >= 0 {
			free[j] -= size[h]
		}
	}
	return post
}

// entries counts the lower triangle of the factor.
func (t tree) entries() int {
	sum := len(t.below)
	for _, c := range t.below {
		sum += int(c)
	}
	return sum
}
