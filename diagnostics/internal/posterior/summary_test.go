package posterior_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior/testrun"
	"github.com/graphpcn/graphpcn/diagnostics/internal/stats"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics"
)

func summarize(t testing.TB, run posterior.Run) *posterior.Summary {
	t.Helper()
	s, err := posterior.Summarize(t.Context(), run)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func kinds(s *posterior.Summary) (kinds []posterior.Kind) {
	for _, f := range s.Findings {
		kinds = append(kinds, f.Kind)
	}
	return kinds
}

func asText(t *testing.T, s *posterior.Summary, all bool) string {
	t.Helper()
	var b strings.Builder
	if err := s.WriteText(&b, all); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestFindingsNameWhatIsWrongWithTheModel(t *testing.T) {
	for _, c := range []struct {
		name   string
		change func(p *numerics.Problem)
		misfit float64
		want   []posterior.Kind
	}{
		{"nothing", func(*numerics.Problem) {}, 1, nil},
		{"noise understated", func(p *numerics.Problem) { p.Observations.SD[0] /= 2 }, 4, []posterior.Kind{posterior.PoorFit}},
		{"noise overstated", func(p *numerics.Problem) { p.Observations.SD[0] *= 2 }, 0.25, []posterior.Kind{posterior.NoiseTooLarge}},
		{"few modes", func(p *numerics.Problem) { p.Prior.Modes = 3 }, 1, []posterior.Kind{posterior.TooFewModes}},
		{"narrow prior", func(p *numerics.Problem) { p.Prior.SD = 0.05 }, 1, []posterior.Kind{posterior.PriorConflict}},
	} {
		problem := testrun.Regression(400)
		problem.Prior.Modes = 30
		c.change(&problem)
		s := summarize(t, testrun.Sample(t, problem, 600))
		s.Findings = slices.DeleteFunc(s.Findings, func(f posterior.Finding) bool { // the model's own doubt of a wrong prior
			return c.want != nil && f.Kind == posterior.Setup && strings.Contains(f.Text, "another prior")
		})
		if !s.Verdict.Converged || !slices.Equal(kinds(s), c.want) || !near.Equal(s.MisfitPerDatum/c.misfit, 1, 0.2) {
			t.Errorf("%s: want %v and a misfit near %v, got\n%s", c.name, c.want, c.misfit, asText(t, s, false))
		}
	}
}

func TestFindingsAboutTheChains(t *testing.T) {
	run := testrun.Sample(t, testrun.Regression(60), 100)
	run.Chains, run.Warnings = run.Chains[:1], []string{"two readings were skipped", "two readings were skipped"}
	run.Chains[0].Divergent[3], run.Chains[0].Divergent[9], run.Chains[0].Failed[5] = 1, 2, 1
	s := summarize(t, run)
	want := []posterior.Kind{posterior.NotConverged, posterior.OneChain, posterior.Divergences, posterior.FailedSolves, posterior.Setup}
	text := asText(t, s, false)
	if !slices.Equal(kinds(s), want) || !strings.Contains(text, "3 transitions diverged") || !strings.Contains(text, "1 solve failed") {
		t.Errorf("want %v, got\n%s", want, text)
	}
}

func TestSummaryAgreesWithTheRuleAndWithItsOwnVariables(t *testing.T) {
	for draws, converged := range map[int]bool{7: false, 60: false, 601: true} {
		run := testrun.Sample(t, testrun.Regression(60), draws)
		s := summarize(t, run)
		if got, want := fmt.Sprint(s.Verdict), fmt.Sprint(run.Assess()); got != want || s.Verdict.Converged != converged {
			t.Errorf("%d draws: %v, but the rule says %v", draws, got, want)
		}
		largest := 0.0
		for _, v := range s.Variables {
			largest = max(largest, v.Rhat)
			chains, err := posterior.Trace(run, v.Name)
			if err != nil || fmt.Sprint(new(stats.Workspace).Summarize(chains)) != fmt.Sprint(v.Summary) {
				t.Fatalf("the trace of %s does not give its summary: %v", v.Name, err)
			}
		}
		if largest != s.Verdict.MaxRhat {
			t.Errorf("%d draws: the largest R-hat is %v, not %v", draws, largest, s.Verdict.MaxRhat)
		}
		short, long := asText(t, s, false), asText(t, s, true)
		if !strings.Contains(short, "  "+s.Verdict.Worst+" ") || strings.Count(short, "\n") > 25 || strings.Count(long, "\n") < len(s.Variables) {
			t.Errorf("%d draws:\n%s", draws, short)
		}
	}
}

func TestTraceNamesCountFromOne(t *testing.T) {
	run := testrun.Sample(t, testrun.Regression(60), 5)
	z, err := posterior.Trace(run, "z.10")
	if err != nil || z[2][4] != run.Chains[2].At(4)[9] {
		t.Errorf("z.10 is %v: %v", z, err)
	}
	theta, err := posterior.Trace(run, "theta.8")
	if err != nil || !near.Equal(theta[2][4], testrun.Values(t, run, numerics.Theta)[7][2][4], 1e-12) {
		t.Errorf("theta.8 is %v: %v", theta, err)
	}
}

// column returns four chains of 500 draws, given each one's chain and an independent standard normal number.
func column(seed uint64, draw func(chain int, z float64) float64) [][]float64 {
	rng, chains := rand.New(rand.NewPCG(seed, 0)), make([][]float64, 4)
	for c := range chains {
		for range 500 {
			chains[c] = append(chains[c], draw(c, rng.NormFloat64()))
		}
	}
	return chains
}

func summarizeTable(t testing.TB, names []string, draws ...[][]float64) *posterior.Summary {
	t.Helper()
	s, err := posterior.SummarizeTable(t.Context(), posterior.Table{Names: names, Draws: draws}, 400, 1.01)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestVerdictOnForeignColumns(t *testing.T) {
	sound, constant := column(1, func(_ int, z float64) float64 { return z }), column(2, func(int, float64) float64 { return 20 })
	spoilt := column(3, func(_ int, z float64) float64 { return z })
	spoilt[1][7] = math.Inf(1)
	for _, c := range []struct {
		name, reason string
		x, y         [][]float64
	}{
		{"data beside a parameter", "", sound, constant},
		{"a rare event", "", sound, column(4, func(_ int, z float64) float64 { return math.Floor(math.Abs(z) / 3) })},
		{"only data", "no variable ever changes", constant, constant},
		{"a constant for each chain", "y has R-hat +Inf", sound, column(5, func(c int, _ float64) float64 { return float64(c) })},
		{"a stuck chain", "chain 1 is stuck", sound, column(6, func(c int, z float64) float64 { return 0.5 + z*float64(min(c, 1)) })},
		{"an infinite draw", "y has draws that are not finite", sound, spoilt},
		{"only NaN", "y has draws that are not finite", sound, column(7, func(int, float64) float64 { return math.NaN() })},
		{"a chain given twice", "chains 1 and 4 are identical", [][]float64{sound[0], sound[1], sound[2], sound[0]}, constant},
	} {
		v := summarizeTable(t, []string{"x", "y"}, c.x, c.y).Verdict
		if v.Converged != (c.reason == "") || !strings.Contains(v.Reason, c.reason) {
			t.Errorf("%s: %+v, want the reason %q", c.name, v, c.reason)
		}
	}
}

func TestJSONHoldsUndefinedAndInfiniteFigures(t *testing.T) {
	var b strings.Builder
	if err := summarizeTable(t, []string{"x"}, column(1, func(c int, _ float64) float64 { return float64(c) })).WriteJSON(&b); err != nil {
		t.Fatal(err)
	}
	got := strings.Join(strings.Fields(b.String()), "")
	for _, want := range []string{
		`{"converged":false,`, `"chains":4,"draws_per_chain":500,"max_rhat":1e999,"min_ess_bulk":4.0`, `"min_ess_tail":null`,
		`"variables":[{"name":"x","mean":1.5,"sd":1.118`, `"q2.5":0,"q50":1.5,"q97.5":3,"rhat":1e999,"ess_bulk":4.0`, `"ess_tail":null,"mcse_mean":0.5`,
	} {
		if !strings.Contains(got, want) || !json.Valid([]byte(got)) {
			t.Errorf("no %s in %s", want, got)
		}
	}
}

func TestNamesCannotControlTheTerminal(t *testing.T) {
	const name = "μ\x1b[2J\u009b31m\u202e\r\x7f\U000e0001"
	s := summarizeTable(t, []string{name}, column(1, func(c int, z float64) float64 { return z + float64(c) }))
	var b strings.Builder
	var decoded struct{ Variables []struct{ Name string } }
	if err := s.WriteJSON(&b); err != nil || json.Unmarshal([]byte(b.String()), &decoded) != nil || decoded.Variables[0].Name != name {
		t.Fatalf("the name did not survive JSON (%v): %q", err, b.String())
	}
	for _, text := range []string{b.String(), asText(t, s, false)} {
		if strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }) || !strings.Contains(text, "μ") {
			t.Errorf("%q", text)
		}
	}
}

func BenchmarkSummarize(b *testing.B) {
	problem := testrun.Regression(1000)
	problem.Prior.Modes = 100
	for _, draws := range []int{250, 1000, 10_000} {
		run := testrun.Sample(b, problem, draws)
		b.Run(fmt.Sprint("4x", draws), func(b *testing.B) {
			for b.Loop() {
				summarize(b, run)
			}
		})
	}
}
