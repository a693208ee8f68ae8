package kdtree

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	gonum "gonum.org/v1/gonum/spatial/kdtree"
)

func byDistance(a, b Neighbor) int {
	return cmp.Or(cmp.Compare(a.Dist2, b.Dist2), cmp.Compare(a.Index, b.Index))
}

// Small whole coordinates give many equal distances and repeated points.
func TestQueriesEqualBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct{ dim, n, values int }{{1, 1, 5}, {1, 300, 1000}, {2, 17, 3}, {2, 900, 12}, {3, 2000, 9}, {3, 500, 1}, {9, 700, 4}, {3, 70_000, 60}} {
		coords := make([]float64, c.dim*c.n)
		for i := range coords {
			coords[i] = float64(rng.IntN(c.values))
		}
		search := New(c.dim, coords).Searcher()
		for range 1 + 20_000/(c.n+500) {
			query, all := make([]float64, c.dim), make([]Neighbor, c.n)
			for a := range query {
				query[a] = float64(rng.IntN(2*c.values+4))/2 - 1
				for i := range all {
					d := coords[i*c.dim+a] - query[a]
					all[i] = Neighbor{int32(i), all[i].Dist2 + d*d}
				}
			}
			slices.SortFunc(all, byDistance)
			for _, k := range []int{1, 7, 130} {
				want := all[:min(k, c.n)]
				if got := search.Nearest(query, k); !slices.Equal(got, want) {
					t.Fatalf("%+v: Nearest(%v, %d) = %v, want %v", c, query, k, got, want)
				}
				last := want[len(want)-1]
				if got := search.Gather(query, k); len(got) != len(want) || got[len(got)-1] != last {
					t.Fatalf("%+v: Gather(%v, %d) = %v, want it to end with %v", c, query, k, got, last)
				}
				got := slices.SortedFunc(slices.Values(search.Within(query, last.Dist2)), byDistance)
				if n := len(got); n < len(want) || !slices.Equal(got, all[:n]) || n < c.n && !(all[n].Dist2 > last.Dist2) {
					t.Fatalf("%+v: Within(%v, %g) = %v", c, query, last.Dist2, got)
				}
			}
			odd := slices.IndexFunc(all, func(n Neighbor) bool { return n.Index%2 == 1 })
			if got, ok := search.NearestWhere(query, 1e9, func(i int32) bool { return i%2 == 1 }); ok != (odd >= 0) || ok && got != all[odd] {
				t.Fatalf("%+v: NearestWhere(%v) = %v, %v", c, query, got, ok)
			}
		}
	}
}

// BenchmarkAgainstGonum builds a tree of 200,000 points on a sheet and finds 20 neighbours of each.
func BenchmarkAgainstGonum(b *testing.B) {
	const k = 20
	rng := rand.New(rand.NewPCG(1, 2))
	var coords []float64
	var points gonum.Points
	for range 200_000 {
		x, y := rng.Float64(), rng.Float64()
		coords, points = append(coords, x, y, x*y), append(points, gonum.Point{x, y, x * y})
	}
	b.Run("ours", func(b *testing.B) {
		for b.Loop() {
			search := New(3, coords).Searcher()
			for _, i := range search.Order() {
				search.Nearest(coords[3*i:3*i+3], k)
			}
		}
	})
	b.Run("gonum", func(b *testing.B) {
		for b.Loop() {
			sorted := slices.Clone(points)
			tree := gonum.New(sorted, false)
			for _, p := range sorted {
				tree.NearestSet(gonum.NewNKeeper(k), p)
			}
		}
	})
}
