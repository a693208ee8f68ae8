package stats_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/graphpcn/graphpcn/diagnostics/internal/stats"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

func TestMixtureQuantiles(t *testing.T) {
	z := distuv.UnitNormal.Quantile
	apart := stats.Mixture{Means: []float64{0, 100}, SDs: []float64{1, 3}}
	for _, c := range []struct {
		name    string
		law     stats.Mixture
		p, want float64
	}{
		{"one Gaussian", stats.Mixture{Means: []float64{290}, SDs: []float64{2}}, 0.975, 290 + 2*z(0.975)},
		{"the lower of two", apart, 0.025, z(0.05)},
		{"the upper of two", apart, 0.975, 100 + 3*z(0.95)},
		{"no noise", stats.Mixture{Means: []float64{1, 7, 2}, SDs: []float64{0, 0, 0}}, 0.5, 2},
		{"a known value", stats.Mixture{Means: []float64{4, 4}, SDs: []float64{0, 0}}, 0.025, 4},
	} {
		if got := c.law.Quantile(c.p); !near.Equal(got, c.want, 1e-5) {
			t.Errorf("%s: %v, want %v", c.name, got, c.want)
		}
	}
	if mean, sd := apart.Moments(); mean != 50 || !near.Equal(sd, math.Sqrt(2505), 1e-12) {
		t.Errorf("mean %v and sd %v", mean, sd)
	}
	if got := (stats.Mixture{Means: []float64{math.NaN()}, SDs: []float64{1}}).Quantile(0.5); !math.IsNaN(got) {
		t.Errorf("a place that is set aside has the median %v", got)
	}
}
