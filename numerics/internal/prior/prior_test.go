package prior

import (
	"math"
	"slices"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/modeltest"
)

func TestTheRodsBasisIsSinesAndRamps(t *testing.T) {
	const n, modes = 401, 4
	b, err := NewBasis(t.Context(), modeltest.RodLaplacian(t, n), Options{Mean: slices.Repeat([]float64{7}, n), Length: 0.2, S: 2, SD: 3, BoundarySD: 0.5, Modes: modes})
	if err != nil {
		t.Fatal(err)
	}
	weight := func(k int) float64 { return math.Pow(25+math.Pow(float64(k+1)*math.Pi, 2), -2) }
	total := weight(0) + weight(1) + weight(2) + weight(3)
	for _, node := range []int{0, 57, 250, n - 1} {
		x, want := float64(node)/(n-1), []float64{}
		for k := range modes {
			want = append(want, 3*math.Sqrt(2*weight(k)/total)*math.Abs(math.Sin(float64(k+1)*math.Pi*x)))
		}
		got := slices.Clone(b.Basis.Row(int(b.Index[node])))
		for k := range modes {
			got[k] = math.Abs(got[k])
		}
		if want = append(want, 0.5*(1-x), 0.5*x); !near.All(got, want, 2e-4) || b.Mean[b.Index[node]] != 7 {
			t.Errorf("node %d: got %v, want %v", node, got, want)
		}
	}
}
