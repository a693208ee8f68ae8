package sparse_test

import (
	"runtime"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse/sparsetest"
)

// fillByHand eliminates on a table of booleans. It returns the entries of the factor and each column's parent.
func fillByHand(a *sparse.CSR) (entries int, parent []int) {
	n := a.Rows
	filled := make([]bool, n*n)
	for i := range n {
		cols, _ := a.Row(i)
		for _, j := range cols {
			filled[i*n+int(j)] = true
		}
	}
	parent = slices.Repeat([]int{n}, n)
	for k := range n {
		for j := k; j < n; j++ {
			if filled[k*n+j] {
				if entries++; j > k {
					parent[k] = min(parent[k], j)
					filled[parent[k]*n+j] = true
				}
			}
		}
	}
	return entries, parent
}

func TestOrderIsAPostorderAndEntriesAreExact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := randomGraph(t, 600).Laplacian(1)
		order := sparse.Order(a)
		for i, v := range slices.Sorted(slices.Values(order)) {
			if int(v) != i || len(order) != a.Rows {
				t.Fatalf("not a permutation: %v", order)
			}
		}
		if want, _ := fillByHand(a); sparse.Entries(a) != want {
			t.Errorf("as given: %d entries, want %d", sparse.Entries(a), want)
		}
		a = a.Permute(order)
		want, parent := fillByHand(a)
		if got := sparse.Entries(a); got != want {
			t.Errorf("ordered: %d entries, want %d", got, want)
		}
		for j, p := range parent {
			if slices.ContainsFunc(parent[j:p], func(q int) bool { return q > p }) {
				t.Fatalf("the subtree of column %d is not contiguous", p)
			}
		}
	})
}

func TestOrderFillsLittle(t *testing.T) {
	for name, c := range map[string]struct {
		g      sparsetest.Graph
		perRow float64
	}{
		"grid":  {sparsetest.Grid(false, 150, 150), 24}, // its band has 150
		"solid": {sparsetest.Grid(false, 20, 20, 20), 90},
		"star":  {shapes()["star"], 2},
		"ring":  {sparsetest.Grid(true, 5000), 3},
		"curve": {sparsetest.Curve(630, 5, 25), 16}, // no fill at all
	} {
		a := ordered(sparsetest.Shuffle(c.g.Laplacian(1)))
		if got := float64(sparse.Entries(a)) / float64(a.Rows); !near.AtMost(got, c.perRow) {
			t.Errorf("%s: %.1f entries a row, want at most %g", name, got, c.perRow)
		}
	}
}

func TestOrderIsTheSameOnAnyCores(t *testing.T) {
	a := sparsetest.Shuffle(sparsetest.Mesh(130).Laplacian(1))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := sparse.Order(a)
	runtime.GOMAXPROCS(7)
	if !slices.Equal(one, sparse.Order(a)) {
		t.Error("the orders differ")
	}
}

func TestEmptyMatrix(t *testing.T) {
	a := ordered(sparsetest.Graph{}.Laplacian(1))
	f := factorize(t, a, true)
	f.Solve(nil)
	f.Lanes().Solve(nil)
	if err := f.FactorizeParallel(nil); err != nil || sparse.Entries(a) != 0 {
		t.Errorf("%d entries, %v", sparse.Entries(a), err)
	}
}
