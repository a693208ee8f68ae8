package posterior_test

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior/testrun"
	"github.com/graphpcn/graphpcn/diagnostics/internal/stats"
	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics"
)

func field(t testing.TB, run posterior.Run, q numerics.Quantity) []stats.Summary {
	t.Helper()
	summaries, err := posterior.Field(t.Context(), run, q, nil)
	if err != nil {
		t.Fatal(err)
	}
	return summaries
}

// The sizes leave a partial block of points and a partial batch of draws.
func TestFieldSummarisesEachPointsOwnDraws(t *testing.T) {
	run := testrun.Sample(t, testrun.Elliptic(150), 301)
	compare := func(q numerics.Quantity, values [][][]float64) {
		t.Helper()
		var w stats.Workspace
		for row, got := range field(t, run, q) {
			want := w.Summarize(values[row])
			for k, off := range []float64{got.Mean - want.Mean, got.SD - want.SD, got.Q025 - want.Q025, got.Q50 - want.Q50, got.Q975 - want.Q975} {
				if !near.Equal(off, 0, 1e-3*want.SD) {
					t.Fatalf("%s at row %d, figure %d: %+v, want %+v", q, row, k, got, want)
				}
			}
			if want.SD > 0 && !(math.Abs(got.ESSBulk/want.ESSBulk-1) < 0.01 && math.Abs(got.Rhat-want.Rhat) < 1e-3) {
				t.Fatalf("%s at row %d: %+v, want %+v", q, row, got, want)
			}
		}
	}
	values := testrun.Values(t, run, numerics.Theta)
	compare(numerics.Theta, values)
	for _, chain := range slices.Concat(values...) {
		for i, theta := range chain {
			chain[i] = math.Exp(theta)
		}
	}
	compare(numerics.Kappa, values)

	values = testrun.Values(t, run, numerics.U)
	compare(numerics.U, values)
	posterior.SpillAlways(t)
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	t.Setenv("TMP", folder)
	compare(numerics.U, values)
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
	t.Setenv("TMPDIR", folder+"/absent")
	t.Setenv("TMP", folder+"/absent")
	if _, err := posterior.Field(t.Context(), run, numerics.U, nil); err == nil || !strings.Contains(err.Error(), "TMPDIR") {
		t.Errorf("without a temporary folder: %v", err)
	}
}

func TestAKnownValueHasNoSpreadAndNoRhat(t *testing.T) {
	heat, elliptic := testrun.Regression(40), testrun.Elliptic(40)
	known := testrun.Along(heat.Geometry, func(float64) float64 { return 0.1 })
	heat.Prior.Mean, elliptic.Equation.Dirichlet = known, known
	for q, problem := range map[numerics.Quantity]numerics.Problem{numerics.Theta: heat, numerics.U: elliptic} {
		got := field(t, testrun.Sample(t, problem, 60), q)[0]
		if got.Mean != 0.1 || got.SD != 0 || got.Q025 != 0.1 || got.Q975 != 0.1 || !math.IsNaN(got.Rhat) || !math.IsNaN(got.ESSBulk) {
			t.Errorf("%s: %+v", q, got)
		}
	}
}

func TestFieldsErrors(t *testing.T) {
	run := testrun.Sample(t, testrun.Regression(40), 10)
	if _, err := posterior.Field(t.Context(), run, numerics.Kappa, nil); fault.ExitStatus(err) != 2 {
		t.Errorf("kappa under heat: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := posterior.Field(ctx, run, numerics.Theta, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	run.Chains = nil
	if _, err := posterior.Field(t.Context(), run, numerics.Theta, nil); fault.ExitStatus(err) != 2 {
		t.Errorf("no draws: %v", err)
	}
}

func TestRegionMeansAndExceedanceFollowTheDraws(t *testing.T) {
	run := testrun.Sample(t, testrun.Elliptic(40), 300)
	rows, areas := []int{3, 4, 5, 30, 31}, run.Model.Areas()
	region, area := posterior.OverRegion("region", rows, areas)
	for q, threshold := range map[numerics.Quantity]float64{numerics.Theta: 0, numerics.Kappa: 1, numerics.U: 0.07} {
		values := testrun.Values(t, run, q)
		queries := []posterior.Query{region, posterior.AtPlace("point", numerics.AtRow(9))}
		answers, _, err := posterior.Ask(t.Context(), run, q, queries, nil)
		if err != nil {
			t.Fatal(err)
		}
		means := make([]float64, 4*300)
		for _, row := range rows {
			for i, v := range slices.Concat(values[row]...) {
				means[i] += v * areas[row] / area
			}
		}
		if mean, sd := stat.MeanStdDev(means, nil); !(math.Abs(answers[0].Mean-mean) < 1e-3*sd && math.Abs(answers[0].SD/sd-1) < 1e-3) {
			t.Errorf("%s: the region has %+v, want mean %v and sd %v", q, answers[0].Summary, mean, sd)
		}
		again, share, err := posterior.Ask(t.Context(), run, q, queries, &threshold)
		if err != nil || !near.Equal(again[0].Mean, answers[0].Mean, 1e-12) || !near.Equal(again[1].SD, answers[1].SD, 1e-12) {
			t.Fatalf("%s: a map changes the answers: %v", q, err)
		}
		if err != nil {
			t.Fatal(err)
		}
		for row, got := range share {
			sorted := slices.Sorted(slices.Values(slices.Concat(values[row]...)))
			if want := 1 - stat.CDF(threshold, stat.Empirical, sorted, nil); !(math.Abs(got-want) < 2e-3) {
				t.Errorf("%s exceeds %v at row %d with probability %v, want %v", q, threshold, row, got, want)
			}
		}
		if got := answers[1].Above(threshold); !near.Equal(got, share[9], 2e-3) {
			t.Errorf("%s at row 9: probability %v, but %v on the map", q, got, share[9])
		}
	}
}

func BenchmarkField(b *testing.B) {
	const points, draws = 5000, 250
	problem := testrun.Regression(points)
	problem.Prior.Modes = 100
	run := testrun.Sample(b, problem, draws)
	for b.Loop() {
		field(b, run, numerics.Theta)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*points*4*draws), "ns/value")
}
