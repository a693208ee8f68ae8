package sparse_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

// example is [1 2 0; 0 0 3; 4 0 5], built out of order and with a repeated entry.
func example() *sparse.CSR {
	b := sparse.NewBuilder(3, 0)
	for _, row := range [][][2]float64{{{1, 0.5}, {0, 1}, {1, 1.5}}, {{2, 3}}, {{2, 5}, {0, 4}}} {
		for _, e := range row {
			b.Add(int32(e[0]), e[1])
		}
		b.EndRow()
	}
	return b.CSR()
}

func TestDerivedMatrices(t *testing.T) {
	a := example()
	for name, c := range map[string]struct {
		got  *sparse.CSR
		want []float64
	}{
		"built":       {a, []float64{1, 2, 0, 0, 0, 3, 4, 0, 5}},
		"Sub":         {a.Sub([]int32{2, 0}, []int32{2, 0}), []float64{5, 4, 0, 1}},
		"Permute":     {a.Permute([]int32{2, 0, 1}), []float64{5, 4, 0, 0, 1, 2, 3, 0, 0}},
		"Symmetrized": {a.Symmetrized(), []float64{1, 1, 2, 1, 0, 1.5, 2, 1.5, 5}},
	} {
		if got := toDense(c.got); c.got.Validate() != nil || !slices.Equal(got.RawMatrix().Data, c.want) {
			t.Errorf("%s: %v\n%v", name, c.got.Validate(), mat.Formatted(got))
		}
	}
	if a.Find(1, 1) != -1 || a.Symmetrized().Find(1, 1) != 4 {
		t.Error("the missing diagonal entry was not added")
	}
}

func TestValidateFindsDamage(t *testing.T) {
	for name, damage := range map[string]func(a *sparse.CSR){
		"rows":     func(a *sparse.CSR) { a.Rows++ },
		"pointer":  func(a *sparse.CSR) { a.Ptr[1] = 9 },
		"column":   func(a *sparse.CSR) { a.Col[2] = 3 },
		"repeated": func(a *sparse.CSR) { a.Col[1] = 0 },
		"short":    func(a *sparse.CSR) { a.Val = a.Val[1:] },
		"NaN":      func(a *sparse.CSR) { a.Val[0] = math.NaN() },
	} {
		a := example()
		if damage(a); a.Validate() == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

func TestAnalyzeRefusesAnAsymmetricPattern(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("the pattern was accepted")
		}
	}()
	sparse.Analyze(example())
}
