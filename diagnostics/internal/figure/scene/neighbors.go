package scene

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/spatial/kdtree"
)

// site is a vertex in a k-d tree.
type site struct {
	kdtree.Point
	vertex int
}

func (a *site) Compare(b kdtree.Comparable, d kdtree.Dim) float64 {
	return a.Point[d] - b.(*site).Point[d]
}

func (a *site) Distance(b kdtree.Comparable) (sum float64) {
	for k, x := range b.(*site).Point {
		sum += (a.Point[k] - x) * (a.Point[k] - x)
	}
	return sum
}

type sites []*site

func (s sites) Index(i int) kdtree.Comparable       { return s[i] }
func (s sites) Len() int                            { return len(s) }
func (s sites) Slice(from, to int) kdtree.Interface { return s[from:to] }

// Pivot sorts, where the library would draw at random, so that ties fall the same way on every run.
func (s sites) Pivot(d kdtree.Dim) int {
	slices.SortFunc(s, func(a, b *site) int { return cmp.Compare(a.Point[d], b.Point[d]) })
	return len(s) / 2
}

// index finds the nearest among some vertices, in the input's coordinates. It is safe for concurrent use.
type index struct{ tree *kdtree.Tree }

// index covers the vertices for which keep is true, or all if it is nil.
func (s *Scene) index(keep func(v int) bool) index {
	var all sites
	for v := range s.Rows {
		if keep == nil || keep(v) {
			all = append(all, &site{s.at(v), v})
		}
	}
	return index{kdtree.New(all, false)}
}

// nearest returns up to k vertices, the nearest first.
func (x index) nearest(p []float64, k int) []int {
	keeper := kdtree.NewNKeeper(k)
	x.tree.NearestSet(keeper, &site{Point: p})
	found := make([]int, 0, k)
	for _, near := range keeper.Heap {
		if near.Comparable != nil {
			found = append(found, near.Comparable.(*site).vertex)
		}
	}
	return found
}
