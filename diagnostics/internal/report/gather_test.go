package report_test

import (
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/graphpcn/graphpcn/diagnostics/internal/figure"
	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior/testrun"
	"github.com/graphpcn/graphpcn/diagnostics/internal/report"
	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics"
)

var everything = report.Options{Quantities: []numerics.Quantity{numerics.Theta, numerics.Kappa, numerics.U}, Fit: true}

// sample runs a problem on a shuffled segment, whose true θ is sin(3x)/2.
func sample(t *testing.T, kind string, draws int) (run posterior.Run, truth []float64) {
	t.Helper()
	const n, noise = 60, 0.02
	random := rand.New(rand.NewPCG(7, 8))
	p := numerics.Problem{Equation: numerics.Equation{Kind: kind}, Prior: numerics.Prior{Modes: 8}}
	p.Geometry.Cloud.Dim = 2
	for _, i := range random.Perm(n) {
		x := float64(i) / (n - 1)
		p.Geometry.Cloud.Coords, truth = append(p.Geometry.Cloud.Coords, x, 0), append(truth, math.Sin(3*x)/2)
	}
	if kind == "elliptic" {
		p.Equation.Source = slices.Repeat([]float64{1}, n)
	}
	u, _, err := numerics.Solve(t.Context(), p, truth)
	if err != nil {
		t.Fatal(err)
	}
	o := &p.Observations
	for row := 0; row < n; row += 2 {
		o.Index, o.Values, o.SD = append(o.Index, row), append(o.Values, u[row]+noise*random.NormFloat64()), append(o.SD, noise)
	}
	run = testrun.Sample(t, p, draws)
	run.Chains = run.Chains[:2]
	return run, truth
}

func gather(t *testing.T, run posterior.Run, o report.Options) *report.Data {
	t.Helper()
	d, err := report.Gather(t.Context(), store.Info{}, run, o)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestGatheredFieldsBelongToTheirVertices(t *testing.T) {
	run, truth := sample(t, "elliptic", 300)
	o := everything
	o.Truth = truth
	d := gather(t, run, o)
	if len(d.Fields) != 3 || len(d.Notes) != 0 || d.Fields[2].Truth != nil {
		t.Fatalf("%d fields with the notes %q, want three, and no truth for u", len(d.Fields), d.Notes)
	}
	z, values := slices.Concat(run.Chains[0].Z, run.Chains[1].Z), make([]float64, 600)
	for _, f := range d.Fields {
		for _, v := range []int{3, 30, 52} {
			row := d.Scene.Rows[v]
			if err := run.Model.Evaluate(f.Quantity, []numerics.Place{numerics.AtRow(row)}, z, values); err != nil {
				t.Fatal(err)
			}
			mean, sd := stat.MeanStdDev(values, nil)
			slices.Sort(values)
			if !near.Equal(f.Mean[v], mean, 1e-3*sd) || !near.Equal(f.SD[v]/sd, 1, 1e-3) ||
				!near.AtLeast(f.Lower[v], values[13]) || !near.AtMost(f.Lower[v], values[16]+1e-3*sd) || !near.AtLeast(f.Upper[v], values[583]-1e-3*sd) || !near.AtMost(f.Upper[v], values[586]) {
				t.Errorf("%s at row %d: mean %g and sd %g, want %g and %g; band %g to %g", f.Quantity, row, f.Mean[v], f.SD[v], mean, sd, f.Lower[v], f.Upper[v])
			}
			if d.Fields[0].Truth[v] != truth[row] || d.Fields[1].Truth[v] != math.Exp(truth[row]) {
				t.Errorf("the truth at row %d is %g and %g, want %g and its exponential", row, d.Fields[0].Truth[v], d.Fields[1].Truth[v], truth[row])
			}
		}
	}
	for i, predicted := range d.Fit.Predicted {
		if u := d.Fields[2].Mean[slices.Index(d.Scene.Rows, 2*i)]; !near.Equal(predicted, u, 1e-9) {
			t.Errorf("reading %d is predicted as %g, where u is %g", i, predicted, u)
		}
	}
	if sd := stat.StdDev(d.Fit.Residuals(), nil); !near.AtLeast(sd, 0.6) || !near.AtMost(sd, 1.4) {
		t.Errorf("the residuals have sd %g in units of the noise", sd)
	}
	for k, got := range d.Modes.SD {
		for i := range values {
			values[i] = z[i*len(d.Modes.SD)+k]
		}
		if want := stat.StdDev(values, nil); !near.Equal(got, want, 1e-9) {
			t.Errorf("coefficient %d has sd %g, want %g", k+1, got, want)
		}
	}
	if mean := (d.Chains[0].MisfitPerDatum + d.Chains[1].MisfitPerDatum) / 2; !near.Equal(mean, d.Verdict.MisfitPerDatum, 1e-9) {
		t.Errorf("the chains' misfit is %g, and the verdict's %g", mean, d.Verdict.MisfitPerDatum)
	}
	if len(d.Traces) != 4 || d.Traces[0].Name != d.Worst[0].Name || !near.Equal(stat.Mean(slices.Concat(d.Traces[0].Chains...), nil), d.Worst[0].Mean, 1e-9) {
		t.Errorf("%d traces, the first of %s; the worst variable is %s", len(d.Traces), d.Traces[0].Name, d.Worst[0].Name)
	}
	for _, name := range report.PictureNames() {
		f, err := d.Figure(report.Picture(name), numerics.Kappa, report.Style{})
		if name == string(report.PictureNumbers) || name == string(report.PictureSeries) {
			if err == nil {
				t.Errorf("a steady run without unknown numbers has the figure %s", name)
			}
		} else if err != nil || len(f.Panels) == 0 || f.Write(io.Discard, figure.PDF) != nil {
			t.Errorf("the figure %s has %d panels: %v", name, len(f.Panels), err)
		}
	}
	if _, err := d.Figure(report.PictureError, numerics.U, report.Style{}); err == nil {
		t.Error("an error is drawn without a truth")
	}
}

func TestSolvesAreRationedAndThePageSaysSo(t *testing.T) {
	run, _ := sample(t, "elliptic", 1500)
	d := gather(t, run, everything)
	if !strings.Contains(page(t, d), "of u rests on 2,000 of the 3,000 draws") || len(d.Notes) != 1 {
		t.Errorf("the notes are %q", d.Notes)
	}
	o := everything
	o.AllDraws = true
	all := gather(t, run, o)
	if got, want := d.Fields[2], all.Fields[2]; len(all.Notes) != 0 || got.Mean[30] == want.Mean[30] || !near.Equal(got.Mean[30], want.Mean[30], 0.1*want.SD[30]) {
		t.Errorf("u is %g from some draws and %g ± %g from all, with the notes %q", got.Mean[30], want.Mean[30], want.SD[30], all.Notes)
	}
}

func TestFewDrawsStillGiveAPage(t *testing.T) {
	for _, draws := range []int{1, 2, 5} {
		run, _ := sample(t, "heat", draws)
		run.Chains = run.Chains[:min(draws, 2)]
		d := gather(t, run, everything)
		text := page(t, d)
		if len(d.Fields) != 2 || replies(text) != "No / Not known" || !strings.Contains(text, "at least 50 draws") || strings.Contains(text, ">NaN") {
			t.Errorf("%d draws: %d fields, the answers %q and the headline %q", draws, len(d.Fields), replies(text), d.Verdict.Headline)
		}
	}
}

func TestADrawThatCannotBeSolvedCostsOnlyTheFit(t *testing.T) {
	run, _ := sample(t, "elliptic", 10)
	run.Chains[0].Z[0] = 1e9
	if d := gather(t, run, everything); d.Fit != nil || len(d.Fields) != 2 || !strings.Contains(page(t, d), "the fit are left out") {
		t.Errorf("%d fields, with the notes %q", len(d.Fields), d.Notes)
	}
}

func TestGatherStopsWhenCancelled(t *testing.T) {
	run, _ := sample(t, "heat", 5)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := report.Gather(ctx, store.Info{}, run, report.Options{Fit: true}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
