package posterior_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior/testrun"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics"
)

func TestALearnedRunShowsItsNumbersAndNoWarning(t *testing.T) {
	run := testrun.Sample(t, testrun.Learned(300, 10), 200)
	run.TargetESS, run.MaxRhat = 50, 1.1
	s := summarize(t, run)
	text := asText(t, s, false)
	for k, name := range []string{"prior.mean", "prior.sd", "prior.length", "prior.s", "observations.noise_sd"} {
		if s.Variables[k].Name != name || strings.Count(text, "\n  "+name+" ") != 1 {
			t.Errorf("%s is not variable %d, or is not shown once:\n%s", name, k, text)
		}
	}
	if noise := s.Numbers[4]; s.Findings != nil || !(noise.Q025 < 0.1 && 0.1 < noise.Q975) || !near.Equal(s.MisfitPerDatum, 1, 0.1) {
		t.Errorf("want no warning, a noise of 0.1 and a misfit of 1:\n%s", text)
	}
	if last := s.Variables[len(s.Variables)-1].Name; !run.Model.Info().AllModes || !strings.HasPrefix(last, "theta_sampled.") {
		t.Errorf("the rule watches %s", last)
	}

	noise := run.Model.Info().Numbers[4]
	for i := range run.Draws() {
		run.Chains[2].At(i)[noise.Coefficient]++
	}
	if v := run.Assess(); v.Converged || v.Worst != noise.Name {
		t.Errorf("a chain with another noise gives %+v", v)
	}
}

func TestWhatTheReadingsCannotTell(t *testing.T) {
	level := testrun.Elliptic(30)
	level.Equation.Source, level.Equation.Dirichlet = nil, testrun.Along(level.Geometry, func(x float64) float64 { return x })
	level.Observations = testrun.Observe(level.Geometry, func(x float64) float64 { return x }, 0.05)
	level.Between = map[string][2]float64{"prior.mean": {-2, 2}}

	twins := testrun.Regression(30)
	twins.Prior.Trend = [][]float64{testrun.Along(twins.Geometry, func(x float64) float64 { return x }), testrun.Along(twins.Geometry, math.Sin)}

	rough := unknownNoise(60, 0.001, 1) // more modes than readings
	rough.Prior.S, rough.Prior.Modes = 1, 30
	rough.Observations = numerics.Observations{Index: []int{8, 20, 30, 39, 47, 54}, Values: []float64{0.5, -0.4, 1, 0.2, -0.9, 0.3}}

	exact := unknownNoise(40, 1, 2)
	for name, c := range map[string]struct {
		problem numerics.Problem
		want    string
	}{
		"κ's level":   {level, "say little about prior.mean"},
		"like trends": {twins, "tell prior.trend.1 and prior.trend.2 better together"},
		"roughness":   {rough, "cannot tell noise from roughness"},
		"small noise": {exact, "push observations.noise_sd"},
	} {
		s := summarize(t, testrun.Sample(t, c.problem, 2000))
		if !slices.ContainsFunc(s.Notes, func(f posterior.Finding) bool { return strings.Contains(f.Text, c.want) }) ||
			slices.Contains(kinds(s), posterior.PriorConflict) {
			t.Errorf("%s: want the note %q, got\n%s", name, c.want, asText(t, s, false))
		}
	}
}

func TestANumberFarOutInItsPriorIsNamed(t *testing.T) {
	s := summarize(t, testrun.Sample(t, unknownNoise(200, 0.005, 0.02), 1000))
	if !slices.Contains(kinds(s), posterior.PriorConflict) ||
		!strings.Contains(s.Findings[len(s.Findings)-1].Text, "observations.noise_sd to about 0.09") {
		t.Error(asText(t, s, false))
	}
}

// Every way to a field must give each draw the same detail, whatever the batches and the other places.
func TestAllWaysToAFieldCarryTheSameDetail(t *testing.T) {
	rough := testrun.Learned(300, 5)
	rough.Prior.S = 1
	run := testrun.Sample(t, rough, 21)
	const row = 152
	want, sampled := testrun.Values(t, run, numerics.Theta)[row], testrun.Values(t, run, numerics.SampledTheta)[row]
	if !near.AtLeast(near.Distance(want[0], sampled[0]), 1e-4) {
		t.Fatal("the draws have no detail")
	}
	answers, _, err := posterior.Ask(t.Context(), run, numerics.Theta, []posterior.Query{posterior.AtPlace("", numerics.AtRow(row))}, new(0.0))
	if err != nil || !near.All(slices.Concat(answers[0].Draws...), slices.Concat(want...), 1e-7) {
		t.Fatalf("a query's draws differ: %v", err)
	}
	field, err := posterior.Field(t.Context(), run, numerics.Theta, nil)
	if err != nil || !near.Equal(field[row].SD, answers[0].SD, 1e-7) {
		t.Errorf("the field's sd differs: %v", err)
	}
	predicted, err := posterior.Predict(t.Context(), run, posterior.Places([]int{row}), []float64{0})
	if err != nil || !near.Equal(predicted[0].SD, answers[0].SD*math.Sqrt(83./84), 1e-7) {
		t.Errorf("the prediction's sd differs: %v", err)
	}
}
