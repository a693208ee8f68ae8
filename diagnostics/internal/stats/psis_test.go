package stats_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/graphpcn/graphpcn/diagnostics/internal/stats"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

// The figures are those of psis in R's loo 2.5.1, with r_eff = 1.
func TestParetoSmoothAgreesWithR(t *testing.T) {
	for _, c := range []struct {
		draws                  int
		tail, k, largest, mean float64
	}{
		{100, 0.3, 0.354320073098, 0.0229183018454, 0.497900302184},
		{400, 0.8, 0.629052388824, 0.0531322201109, 0.518928680769},
		{1000, 0.5, 0.449833730279, 0.0112132997237, 0.502766641043},
		{200, 1.4, 0.919193155125, 0.216495871124, 0.583380802615},
	} {
		u, weights := make([]float64, c.draws), make([]float64, c.draws)
		for j := range u {
			u[j] = math.Mod(float64(j+1)*0.6180339887498949, 1)
			weights[j] = c.tail * math.Pow(distuv.UnitNormal.Quantile(u[j]), 2) / 2
		}
		k := stats.ParetoSmooth(weights)
		if got := []float64{k, floats.Max(weights), floats.Dot(weights, u)}; !near.All(got, []float64{c.k, c.largest, c.mean}, 1e-9) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestEqualRatiosStayEqual(t *testing.T) {
	for _, n := range []int{1, 4, 200} {
		weights := slices.Repeat([]float64{-900}, n)
		if k := stats.ParetoSmooth(weights); !math.IsNaN(k) || !near.All(weights, slices.Repeat([]float64{1 / float64(n)}, n), 1e-15) {
			t.Errorf("%d ratios: k = %v, weights %v", n, k, weights)
		}
	}
}
