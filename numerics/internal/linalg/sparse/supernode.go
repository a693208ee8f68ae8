package sparse

import "slices"

// tile is the number of pivots that are eliminated together, as one panel. Rows are padded to a multiple of it.
const tile = 4

func padded(n int32) int32 { return (n + tile - 1) &^ (tile - 1) }

// Costs in processor cycles, roughly. They decide how much padding is worth a larger block.
const (
	panelRows = 10 // a panel costs a solve as much as this many more rows
	frontCost = 200
	entryCost = 0.35 // to clear an entry of a front and pass it to the parent
	storeCost = 3    // to store an entry of the factor and solve with it
	flopCost  = 1.0 / 16
)

// panelStarts cuts the columns into runs of up to four, each a piece of the tree whose root is its last column, so
// that the panels have the fewest rows in all. The result ends with the number of columns.
func (t tree) panelStarts() []int32 {
	n := int32(len(t.parent))
	cost, start := make([]int64, n+1), make([]int32, n+1)
	for j := range n {
		first := j
		for i := j - 1; i >= 0 && i > j-tile && t.parent[i] >= 0 && t.parent[i] <= j; i-- {
			if cost[i] <= cost[first] {
				first = i
			}
		}
		cost[j+1], start[j+1] = cost[first]+int64(t.below[j])+panelRows, first
	}
	starts := []int32{n}
	for j := n; j > 0; j = start[j] {
		starts = append(starts, start[j])
	}
	slices.Reverse(starts)
	return starts
}

// supernode is a run of panels that share one dense front.
type supernode struct {
	from, to int32 // panels
	last     int32 // column
	border   int32 // rows below the last column
}

func (s supernode) cost() float64 {
	w, r := float64(tile*(s.to-s.from)), float64(padded(s.border))
	m := w + r
	return frontCost + entryCost*m*m + storeCost*w*(r+w/2) + flopCost*(m*m*m-r*r*r)/3
}

// supernodes joins each panel to the children just before it, as long as that is cheaper than passing their fronts on.
func (t tree) supernodes(starts []int32) []supernode {
	var nodes []supernode
	for p := range int32(len(starts) - 1) {
		last := starts[p+1] - 1
		s := supernode{p, p + 1, last, t.below[last]}
		for len(nodes) > 0 {
			child, joined := nodes[len(nodes)-1], s
			joined.from = child.from
			if up := t.parent[child.last]; up < 0 || up > last || joined.cost() > child.cost()+s.cost() {
				break
			}
			s, nodes = joined, nodes[:len(nodes)-1]
		}
		nodes = append(nodes, s)
	}
	return nodes
}
