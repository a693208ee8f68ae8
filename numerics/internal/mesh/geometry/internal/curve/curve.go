// Package curve puts the unordered points of a curve in order.
package curve

import (
	"cmp"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

const (
	window    = 12 // segments on each side that set the local spacing
	widestGap = 40 // in local spacings; random points leave gaps of about log N
	longSpur  = 6  // a side branch that strays this many spacings is real, not noise
)

// Curve is a sequence of points.
type Curve struct {
	Path   []int32
	Closed bool
}

// Trace returns the curves that the distinct points lie on. Each follows the longest path of a minimum spanning
// tree. If a curve branches or crosses itself, fork is a point where it does, and otherwise -1.
func Trace(p cloud.Points, tree *kdtree.Tree) (curves []Curve, fork int32) {
	f := span(p, tree)
	fork = -1
	for _, group := range f.sets.Groups(slice.Span[int32](0, p.Len())) {
		path, at := f.flatten(group[0])
		fork = max(fork, at)
		curves = append(curves, cut(p, path)...)
	}
	return curves, fork
}

// forest is a spanning forest, with the scratch space to walk it.
type forest struct {
	cloud.Points
	sets   cloud.Sets
	links  [][]int32
	parent []int32
	depth  []float64
}

type edge struct {
	from int32
	to   kdtree.Neighbor
}

// span joins near neighbours, shortest edges first, and then the ends of the pieces across wider gaps.
func span(p cloud.Points, tree *kdtree.Tree) *forest {
	const k = 8
	n := p.Len()
	f := &forest{p, cloud.NewSets(n), make([][]int32, n), make([]int32, n), make([]float64, n)}
	spacing := make([]float64, n)
	edges := slices.Concat(cloud.Blocks(n, func(from, to int) (edges []edge) {
		probe := cloud.NewProbe(p, tree)
		for _, i := range tree.Order()[from:to] {
			near := probe.Others(i, 2*window)
			for rank, j := range near {
				if spacing[i] = 2 * math.Sqrt(j.Dist2) / float64(rank+1); rank < k {
					edges = append(edges, edge{i, j})
				}
			}
		}
		return edges
	})...)
	for search := tree.Searcher(); len(edges) > 0; {
		slices.SortFunc(edges, func(a, b edge) int {
			return cmp.Or(cmp.Compare(a.to.Dist2, b.to.Dist2), cmp.Compare(a.from, b.from), cmp.Compare(a.to.Index, b.to.Index))
		})
		for _, e := range edges {
			if i, j := e.from, e.to.Index; f.sets.Join(i, j) {
				f.links[i], f.links[j] = append(f.links[i], j), append(f.links[j], i)
			}
		}
		edges = edges[:0]
		for i := range int32(n) {
			if len(f.links[i]) > 1 {
				continue
			}
			root, reach := f.sets.Find(i), widestGap*spacing[i]
			if j, ok := search.NearestWhere(p.At(i), reach*reach, func(j int32) bool { return f.sets.Find(j) != root }); ok {
				edges = append(edges, edge{i, j})
			}
		}
	}
	return f
}

// walk lists root's tree with parents before children, and returns the point that is farthest along it.
func (f *forest) walk(root int32) (order []int32, farthest int32) {
	order, farthest = []int32{root}, root
	f.parent[root], f.depth[root] = -1, 0
	for k := 0; k < len(order); k++ {
		i := order[k]
		if f.depth[i] > f.depth[farthest] {
			farthest = i
		}
		for _, j := range f.links[i] {
			if j != f.parent[i] {
				f.parent[j], f.depth[j] = i, f.depth[i]+f.Dist(i, j)
				order = append(order, j)
			}
		}
	}
	return order, farthest
}

// flatten orders a tree's points by their position along its longest path.
func (f *forest) flatten(root int32) (path []int32, fork int32) {
	_, first := f.walk(root)
	path, last := f.walk(first)
	var trunk []int32
	foot := map[int32]int{} // point -> where in trunk its branch starts
	for i := last; i >= 0; i = f.parent[i] {
		foot[i] = len(trunk)
		trunk = append(trunk, i)
	}
	fork = -1
	for _, i := range path {
		if _, ok := foot[i]; ok {
			continue
		}
		k := foot[f.parent[i]]
		foot[i] = k
		from, to := max(0, k-window), min(len(trunk)-1, k+window)
		spacing := (f.depth[trunk[from]] - f.depth[trunk[to]]) / float64(to-from)
		if f.Dist(i, trunk[k]) > longSpur*spacing {
			fork = trunk[k]
		}
		ahead, behind := trunk[max(0, k-2)], trunk[min(len(trunk)-1, k+2)]
		f.depth[i] = f.depth[trunk[k]] + (f.Inner(behind, i, ahead)-f.Inner(behind, trunk[k], ahead))/f.Dist(behind, ahead)
	}
	slices.SortStableFunc(path, func(a, b int32) int { return cmp.Compare(f.depth[a], f.depth[b]) })
	return path, fork
}

// cut splits a path at gaps that its sampling does not explain, and closes it if the sampling explains the last.
func cut(p cloud.Points, path []int32) []Curve {
	n := len(path)
	if n < 3 {
		return []Curve{{Path: path}}
	}
	length, jitter := make([]float64, n-1), make([]float64, n-2)
	for k := range length {
		if length[k] = p.Dist(path[k], path[k+1]); k > 0 {
			jitter[k-1] = math.Abs(length[k]-length[k-1]) / (length[k] + length[k-1])
		}
	}
	// The median jitter is 0 for even spacing and 1/2 for random points, whose largest gap is about log N.
	usual := 2.5 + 2*cloud.Quantile(jitter, 0.5)*(math.Log(float64(n))+6)
	usual = min(usual, max(1.5, float64(n)/6))
	spacing := func(from, to int) (mean float64) {
		part := length[max(0, from):min(n-1, to)]
		for _, l := range part {
			mean += l / float64(len(part))
		}
		return mean
	}
	var curves []Curve
	start := 0
	for k, l := range length {
		if l > 2*max(usual, 5)*max(spacing(k-2*window, k), spacing(k+1, k+1+2*window)) {
			curves = append(curves, cut(p, path[start:k+1])...)
			start = k + 1
		}
	}
	if start > 0 {
		return append(curves, cut(p, path[start:])...)
	}
	// The ends must also face each other, which those of a hairpin do not.
	first, last, back := path[0], path[n-1], max(1, min(3, n/8))
	facing := p.Angle(first, last, path[back])+p.Angle(last, first, path[n-1-back]) > 1.2*math.Pi
	gap, near := p.Dist(first, last), max(spacing(0, window), spacing(n-1-window, n))
	return []Curve{{path, gap <= usual*near && (facing || gap <= 1.01*near)}}
}
