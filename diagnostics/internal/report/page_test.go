package report_test

import (
	"html"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/diagnostics/internal/report"
	"github.com/graphpcn/graphpcn/diagnostics/internal/report/reporttest"
	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

func page(t *testing.T, d *report.Data) string {
	t.Helper()
	var b strings.Builder
	if err := d.WriteHTML(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func replies(page string) string {
	var all []string
	for _, m := range regexp.MustCompile(`class="reply">([^<]*)`).FindAllStringSubmatch(page, -1) {
		all = append(all, m[1])
	}
	return strings.Join(all, " / ")
}

func TestThePageOpensWithTwoAnswers(t *testing.T) {
	for _, c := range []struct {
		converged, live bool
		finding         posterior.Kind
		want            string
	}{
		{true, false, posterior.Setup, "Yes / Yes"},
		{true, false, posterior.PoorFit, "Yes / No"},
		{true, false, posterior.NoiseTooLarge, "Yes / More closely than the noise allows"},
		{false, false, posterior.PoorFit, "No / Not known"},
		{false, true, posterior.NotConverged, "Not yet / Not known"},
	} {
		d := reporttest.Data(reporttest.Torus(8), 5)
		d.Verdict.Converged, d.Info.Live, d.Info.State = c.converged, c.live, store.Sampling
		d.Verdict.Findings = []posterior.Finding{{Kind: c.finding, Text: "Trouble.", Remedy: "Mend it."}}
		text := page(t, d)
		if got := replies(text); got != c.want || strings.Contains(text, "have not converged") == c.converged {
			t.Errorf("%+v: the answers are %q", c, got)
		}
		if i := strings.Index(text, "Mend it."); i < 0 || i > strings.Index(text, `id="posterior"`) {
			t.Errorf("%+v: the remedy does not come before the pictures", c)
		}
	}
}

func TestInformedModesAreToldBesideTheirPicture(t *testing.T) {
	d := reporttest.Data(reporttest.Torus(8), 5)
	d.Verdict.Findings = []posterior.Finding{{Kind: posterior.TooFewModes, Text: "Too few."}, {Kind: posterior.Setup, Text: "Other."}}
	if _, after, _ := strings.Cut(page(t, d), `id="modes"`); !strings.Contains(after, "Too few.") || strings.Contains(after, "Other.") {
		t.Error("the section on modes does not hold just its own warning")
	}
}

func TestARunWithoutDrawsSaysSo(t *testing.T) {
	info := store.Info{Status: store.Status{State: store.Failed, Detail: "the disk is full"}}
	info.Seed, info.Warnings = 1<<64-1, []string{"three readings are empty"}
	d, err := report.Gather(t.Context(), info, posterior.Run{}, report.Options{Fit: true})
	if err != nil {
		t.Fatal(err)
	}
	text := page(t, d)
	for _, want := range []string{"No draws yet", "the disk is full", "three readings are empty", "18446744073709551615"} {
		if !strings.Contains(text, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	if got := replies(text); got != "No / Not known" || strings.Contains(text, "<img") {
		t.Errorf("the answers are %q, and there must be no picture", got)
	}
}

func TestARunThatIsBuildingNamesNoSeed(t *testing.T) {
	d, err := report.Gather(t.Context(), store.Info{Status: store.Status{State: store.Building}}, posterior.Run{}, report.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if text := strings.ToLower(page(t, d)); strings.Contains(text, "seed") || strings.Contains(text, "0 chains") {
		t.Error("the page shows settings that are not chosen yet")
	}
}

func TestUsersTextStaysText(t *testing.T) {
	d := reporttest.Data(reporttest.Torus(8), 5)
	clean := page(t, d)
	reporttest.Poison(d)
	text := page(t, d)
	for _, tag := range []string{"<script", "</script", "<img", "</pre", "</title", "<!--"} {
		if got, want := strings.Count(text, tag), strings.Count(clean, tag); got != want {
			t.Errorf("%s appears %d times, want %d", tag, got, want)
		}
	}
	if n := strings.Count(html.UnescapeString(text), reporttest.Hostile); n < 12 {
		t.Errorf("the text is shown whole in only %d places", n)
	}
	if address := regexp.MustCompile(`(src|href)="[^#d]|url\(|https?://`).FindString(clean); address != "" {
		t.Errorf("the page refers to something outside it: %q", address)
	}
}

// Noise packs worst, and every point carries a sensor.
func TestThePageStaysUnder10MB(t *testing.T) {
	d, random := reporttest.Data(reporttest.Torus(346), 100_000), rand.New(rand.NewPCG(5, 6))
	for _, f := range d.Fields {
		for _, values := range [][]float64{f.Mean, f.SD, f.Lower, f.Upper, f.Truth} {
			for v := range values {
				values[v] = random.Float64()
			}
		}
	}
	d.Fields[2].Truth = nil // no truth is ever known for u
	for i := range d.Traces {
		d.Traces[i].Chains = slices.Repeat([][]float64{d.Fields[0].Mean[:1000]}, 64)
	}
	d.Info.Text = strings.Repeat("<&>\n", 1<<20)
	text := page(t, d)
	if len(d.Scene.Points) != 346*346 || len(text) > 10_000_000 || strings.Contains(text, "thinned out") {
		t.Errorf("%d points take %d bytes", len(d.Scene.Points), len(text))
	}
	if !strings.Contains(text, "marks 20,000 sensors, and leaves out 80,000") {
		t.Error("the page does not say that sensors are left out")
	}
	t.Logf("%d bytes", len(text))
}

func TestTheTitleTellsProblemFilesApart(t *testing.T) {
	d := reporttest.Data(reporttest.Torus(8), 5)
	d.Info.Inputs = []string{"/data/scans/bust.obj", `C:\runs\bust\problem.toml`}
	if !strings.Contains(page(t, d), `<h1><bdi>bust/problem.toml<`) {
		t.Error("the title lacks the problem's folder")
	}
}

func TestAFigureJustPastItsBoundIsNotRoundedOntoIt(t *testing.T) {
	d := reporttest.Data(reporttest.Torus(8), 5)
	d.Verdict.MaxRhat, d.Verdict.ESSBulk = 1.01004, 399.7
	if text := page(t, d); !strings.Contains(text, "R-hat is 1.01004,") || !strings.Contains(text, "399.7 (bulk) and 880 (tail)") {
		t.Error("the page shows a failing figure as equal to its bound")
	}
}

func TestThinningIsTold(t *testing.T) {
	d := reporttest.Data(reporttest.Torus(8), 5)
	d.Scene.Distinct = 1_000_000
	if !strings.Contains(page(t, d), "64 of its 1,000,000 distinct points") {
		t.Error("the page does not say that the cloud is thinned out")
	}
}

func TestAccuracy(t *testing.T) {
	f := report.Field{
		Mean: []float64{1, 1, 1, 0.3}, Lower: []float64{0, 0, 0, 0.3}, Upper: []float64{2, 2, 2, 0.3},
		Truth: []float64{1, 1, 5, math.Nextafter(0.3, 1)},
	}
	if rms, covered := f.Accuracy(); !near.Equal(rms, 2, 1e-12) || covered != 0.75 || f.Errors()[2] != -4 {
		t.Errorf("rms %g, covered %g and errors %v, want 2, 0.75 and -4 in the third place", rms, covered, f.Errors())
	}
}
