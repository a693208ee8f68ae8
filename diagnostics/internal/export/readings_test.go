package export

import (
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/graphpcn/graphpcn/diagnostics/internal/drawfile"
	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior/testrun"
	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics"
)

func TestExportsOfALearnedRun(t *testing.T) {
	t.Chdir(t.TempDir())
	run := testrun.Sample(t, testrun.Learned(300, 10), 30)
	noise, err := posterior.Trace(run, posterior.KeyNoise)
	must(t, err)
	e := Export{Run: run, Of: Coefficients}
	for _, format := range []string{"csv", "stan", "zarr"} {
		must(t, e.Write(t.Context(), format, format))
	}
	for name, files := range map[string][]string{
		"observations.noise_sd": {"csv"},
		"observations_noise_sd": {"stan/chain-1.csv", "stan/chain-2.csv", "stan/chain-3.csv", "stan/chain-4.csv"},
	} {
		read, err := drawfile.Read(files)
		must(t, err)
		if k := slices.Index(read.Names, name); k < 0 || !same(read.Draws[k:k+1], [][][]float64{noise}, 0) {
			t.Errorf("%s lacks the draws of %s", files[0], name)
		}
	}

	u, readings := testrun.Values(t, run, numerics.U), run.Model.Readings()
	density, replicas := readZarr(t, "zarr/log_likelihood/value"), readZarr(t, "zarr/posterior_predictive/value")
	var shocks []float64
	for i, y := range readings.Values {
		for c := range noise {
			for j, sd := range noise[c] {
				law := distuv.Normal{Mu: u[10*i][c][j], Sigma: sd}
				if shocks = append(shocks, (replicas[i][c][j]-law.Mu)/sd); !near.Equal(density[i][c][j], law.LogProb(y), 1e-5) {
					t.Fatalf("reading %d has a log likelihood of %v, want %v", i, density[i][c][j], law.LogProb(y))
				}
			}
		}
	}
	if mean, sd := stat.MeanStdDev(shocks, nil); !near.Equal(mean, 0, 0.06) || !near.Equal(sd, 1, 0.04) {
		t.Errorf("the replicas' noise has mean %v and sd %v", mean, sd)
	}
	before := tree(t)
	if must(t, e.Write(t.Context(), "zarr", "zarr")); !maps.Equal(before, tree(t)) {
		t.Error("a second export differs")
	}
}

func TestPointwiseGroupsNeverCostTheExport(t *testing.T) {
	t.Chdir(t.TempDir())
	run := testrun.Sample(t, testrun.Elliptic(20), 5)
	check := func(pointwise *bool, want bool, warning string) {
		t.Helper()
		warned := ""
		must(t, Export{Run: run, Of: Coefficients, Pointwise: pointwise, Warn: func(w string) { warned = w }}.Write(t.Context(), "zarr", "z"))
		_, err := os.Stat("z/log_likelihood")
		if listed := strings.Contains(tree(t)["z/.zmetadata"], "log_likelihood"); listed != want || (err == nil) != want ||
			!strings.Contains(warned, warning) || (warned == "") != (warning == "") {
			t.Errorf("listed: %v; folder: %v; warning: %q", listed, err, warned)
		}
	}
	check(new(false), false, "")
	old := maxPointwise
	maxPointwise = 399
	check(nil, false, "--pointwise")
	check(new(true), true, "")
	maxPointwise = old
	run.Chains[3].Z[0] = math.NaN()
	check(nil, false, "left out")
}

func TestPredictionsKeepTheTableAsText(t *testing.T) {
	sites, err := table.Parse("at.csv", "well;x;sd;=note\n007;-1,5;0,25;=1+1\nB, north;2;;-3\n")
	must(t, err)
	var b strings.Builder
	must(t, WritePredictions(&b, sites, []posterior.Prediction{{Mean: 1, SD: 2, Q025: -3, Q50: 4, Q975: 5}, {}}))
	if want := "well,x,input_sd,'=note,mean,sd,q2.5,q50,q97.5\n007,-1.5,0.25,'=1+1,1,2,-3,4,5\n\"B, north\",2,,-3,0,0,0,0,0\n"; b.String() != want {
		t.Errorf("got\n%s", b.String())
	}
	long, err := table.Parse("at.csv", "x,well\n"+strings.Repeat("1,A\n", table.MaxColumns+1))
	must(t, err)
	b.Reset()
	if must(t, WritePredictions(&b, long, make([]posterior.Prediction, long.Rows))); strings.Count(b.String(), "1,A,0") != long.Rows {
		t.Error("a long table loses its words")
	}
}

func TestTheNoiseOfNewReadings(t *testing.T) {
	problem := testrun.Regression(20)
	shared := testrun.Sample(t, problem, 1)
	problem.Observations.SD = append(slices.Repeat([]float64{0.1}, 19), 0.2)
	own := testrun.Sample(t, problem, 1)
	for _, c := range []struct {
		run        posterior.Run
		text, want string
	}{
		{shared, "x\n1\n", ""},
		{shared, "x,sd\n1,0\n2,NA\n", "in place of the run's level"},
		{shared, "x,sd\n1,0\n2,-1\n", "at.csv, line 3: sd is -1"},
		{own, "x,sd\n1,0.3\n", ""},
		{own, "x\n1\n", `add a column "sd"`},
		{own, "x,sd\n1,0\n2,NA\n", "at.csv, line 3: sd is empty"},
	} {
		sites, err := table.Parse("at.csv", c.text)
		must(t, err)
		_, said, err := NewNoise(c.run, sites)
		if err != nil {
			said = err.Error()
		}
		if !strings.Contains(said, c.want) || (said == "") != (c.want == "") {
			t.Errorf("%q: got %q, want %q", c.text, said, c.want)
		}
	}
}
