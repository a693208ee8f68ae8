package simulate

import (
	"math"
	"os"
	"slices"
	"testing"

	"github.com/hashicorp/go-hclog"

	"github.com/graphpcn/graphpcn/internal/input/problem"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

// A sine decays in one experiment, and in the other both ends are held at 1 until all of the rod is.
func TestSolveAtWritesReadings(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"p.toml": "geometry.box = [0, 1]\nobservations = { file = 'y.csv', noise_sd = 1 }\n[model]\nkind = 'transient'\ninitial = 'sin(pi*x)'\n" +
			"[[boundary]]\nexperiment = 'cold, at first'\nvalue = 0\n[[boundary]]\nexperiment = 2\nvalue = 1\n",
		"at.csv": "x,time,experiment\n0.5,0.1,\"cold, at first\"\n0.3,50,2\n",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if err := Run(t.Context(), Options{Problem: "p.toml", Parameter: "0", At: "at.csv", Out: "y.csv"}, hclog.NewNullLogger()); err != nil {
		t.Fatal(err)
	}
	f, err := problem.Load("p.toml")
	if err != nil {
		t.Fatal(err)
	}
	o := f.Problem.Observations
	if !slices.Equal(o.Experiments, []string{"cold, at first", "2"}) || !slices.Equal(o.Times, []float64{0.1, 50}) || !slices.Equal(o.Coords, []float64{0.5, 0.3}) ||
		!near.Equal(o.Values[0], math.Exp(-0.1*math.Pi*math.Pi), 1e-4) || !near.Equal(o.Values[1], 1, 1e-4) {
		t.Errorf("the readings are %+v", o)
	}
}
