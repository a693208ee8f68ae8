package geometry

import (
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
)

// merge makes one node of each group of repeated or nearly repeated rows.
func (b *builder) merge() {
	rows := b.Len()
	b.mergeEqual()
	equal := rows - b.Len()
	b.tree = b.Points().Tree()
	if !b.in.Slits || len(b.in.Faces) == 0 {
		b.mergeClose()
	}
	// Meshes repeat vertices as a matter of course.
	if near := rows - equal - b.Len(); near > 0 || equal > 0 && len(b.in.Faces) == 0 {
		b.warn("%d repeated and %d nearly repeated points were merged with others; results still have a row for each", equal, near)
	}
}

func (b *builder) mergeEqual() {
	p, order, sets := b.Points(), slice.Span[int32](0, b.Len()), cloud.NewSets(b.Len())
	slices.SortFunc(order, func(i, j int32) int { return slices.Compare(p.At(i), p.At(j)) })
	isSlit := b.findSlits(sets)
	for from, to := 0, 0; from < len(order); from = to {
		for to++; to < len(order) && slices.Equal(p.At(order[from]), p.At(order[to])); {
			to++
		}
		if to-from > 1 && !isSlit(order[from:to]) {
			for _, node := range order[from+1 : to] {
				sets.Join(order[from], node)
			}
		}
	}
	b.collapse(sets)
}

// findSlits returns a test of whether equal nodes are the sides of a slit that is to be kept: two of them belong to one
// connected patch of faces. Separate patches, such as the facets of an STL file, are still joined where they meet.
// Equal corners of one face are no slit, and are joined in same.
func (b *builder) findSlits(same cloud.Sets) func(equal []int32) bool {
	if !b.in.Slits || !b.hasPolygons() {
		return func([]int32) bool { return false }
	}
	p, patches := b.Points(), cloud.NewSets(b.Len())
	for _, face := range b.in.Faces {
		for k, row := range face {
			node := b.NodeOf[row]
			patches.Join(node, b.NodeOf[face[0]])
			for _, earlier := range face[:k] {
				if slices.Equal(p.At(node), p.At(b.NodeOf[earlier])) {
					same.Join(node, b.NodeOf[earlier])
				}
			}
		}
	}
	return func(equal []int32) bool {
		distinct := func(sets cloud.Sets) int {
			return len(slices.Compact(slices.Sorted(slices.Values(slice.Map(equal, sets.Find)))))
		}
		return distinct(patches) < distinct(same)
	}
}

// mergeClose merges each cluster that is tiny beside both the whole geometry and the distance to the next point.
// The second condition keeps fine detail apart, and neither depends on the units or on the distance from the origin.
func (b *builder) mergeClose() {
	const (
		largestCluster = 48
		tiny, roundOff = 1e-4, 2e-6 // of the size; the second covers float32 and six printed digits
		alone, apart   = 1e-3, 2e-2 // of the distance to the next point, for tiny and for roundOff
	)
	p, size := b.Points(), b.Points().Size()
	below := func(dist2, length, other2 float64) bool { return dist2 <= length*length*other2 }
	pairs := slices.Concat(cloud.Blocks(b.Len(), func(from, to int) (pairs [][2]int32) {
		search := b.tree.Searcher()
		for _, i := range b.tree.Order()[from:to] {
			near := search.Nearest(p.At(i), 2)
			for k := 4; len(near) == k/2 && k <= 2*largestCluster && below(near[k/2-1].Dist2, tiny, size*size); k *= 2 {
				near = search.Nearest(p.At(i), k)
			}
			for last := len(near) - 2; last > 0; last-- {
				d, next := near[last].Dist2, near[last+1].Dist2
				if below(d, tiny, size*size) && below(d, alone, next) || below(d, roundOff, size*size) && below(d, apart, next) {
					for _, n := range near[:last+1] {
						pairs = append(pairs, [2]int32{i, n.Index})
					}
					break
				}
			}
		}
		return pairs
	})...)
	if len(pairs) == 0 {
		return
	}
	sets := cloud.NewSets(b.Len())
	for _, pair := range pairs {
		sets.Join(pair[0], pair[1])
	}
	b.collapse(sets)
	b.tree = b.Points().Tree()
}

// collapse keeps the first node of each set.
func (b *builder) collapse(sets cloud.Sets) {
	b.keep(func(i int32) bool { return sets.Find(i) == i }, sets.Find)
}

// keep drops the nodes that are not wanted. Their rows and cells go to the wanted node that heir names. Where it says
// Aside, the rows are set aside and the cells dropped.
func (b *builder) keep(wanted func(int32) bool, heir func(int32) int32) {
	number := make([]int32, b.Len())
	var kept, rows []int32
	for i := range int32(b.Len()) {
		if wanted(i) {
			number[i], kept, rows = int32(len(kept)), append(kept, i), append(rows, b.RowOf[i])
		}
	}
	for i := range int32(b.Len()) {
		if !wanted(i) {
			if number[i] = heir(i); number[i] != Aside {
				number[i] = number[number[i]]
			}
		}
	}
	for row, node := range b.NodeOf {
		if node != Aside {
			b.NodeOf[row] = number[node]
		}
	}
	for _, list := range []*[]int32{(*[]int32)(&b.Segments), (*[]int32)(&b.Triangles), &b.fins, &b.listed} {
		for k, node := range *list {
			(*list)[k] = number[node]
		}
		*list = slices.DeleteFunc(*list, func(node int32) bool { return node == Aside })
	}
	slices.Sort(b.listed)
	b.listed = slices.Compact(b.listed)
	if len(b.Smoothed) > 0 {
		b.Smoothed = b.Points().Select(kept).X
	}
	b.Coords, b.RowOf = cloud.Points{Dim: b.Ambient, X: b.Coords}.Select(kept).X, rows
}

// dropUnused gives the rows of each node that is in no cell to the nearest node that is in one.
func (b *builder) dropUnused(used []bool, reason string) {
	first := slices.Index(used, false)
	if first < 0 {
		return
	}
	b.warn("%d points %s, the first in row %d; each takes the values of its nearest neighbour on the %s", b.Len()-count(used), reason, b.RowOf[first], b.noun())
	unused := func(i int32) bool { return !used[i] }
	p, kept := b.Points(), slices.DeleteFunc(slice.Span[int32](0, b.Len()), unused)
	b.tree = p.Select(kept).Tree()
	search := b.tree.Searcher()
	b.listed = slices.DeleteFunc(b.listed, unused)
	b.keep(func(i int32) bool { return used[i] }, func(i int32) int32 { return kept[search.Nearest(p.At(i), 1)[0].Index] })
}

func count(flags []bool) int { return slice.Count(flags, func(flag bool) bool { return flag }) }
