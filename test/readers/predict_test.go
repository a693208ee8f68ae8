package readers

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
)

// edit replaces a text in one of the folder's files.
func (f folder) edit(name, old, replacement string) {
	f.Helper()
	data, err := os.ReadFile(filepath.Join(f.dir, name))
	f.must(err)
	f.write(name, strings.Replace(string(data), old, replacement, 1))
}

func TestPredictAddsTheNoiseToU(t *testing.T) {
	f := sampled(t, "", 0)
	f.write("at.csv", "well,x,y,depth\nA,0.5,0.5,12\nB,0,0,7\n")
	if log := f.run("predict posterior.db --at at.csv --out new.csv").Expect(0).Stderr.String(); log != "" {
		t.Errorf("predict says %s", log)
	}
	f.run("field posterior.db --of u --out u.csv").Expect(0)
	for k, row := range []int{side * side / 2, 0} {
		mean, sd := f.column("u.csv", "mean")[row], math.Hypot(f.column("u.csv", "sd")[row], 0.05)
		for name, want := range map[string]float64{"mean": mean, "sd": sd, "q97.5": mean + 1.96*sd, "depth": float64(12 - 5*k)} {
			if got := f.column("new.csv", name)[k]; !(math.Abs(got-want) < 1e-4) {
				t.Errorf("%s of row %d is %v, want %v", name, k, got, want)
			}
		}
	}
	f.run("predict posterior.db --at at.csv --out at.csv").Expect(2)
	f.run("predict posterior.db --at at.csv --out new.ply").Expect(2, ".csv")
}

func TestTheWorstReadingIsNamedByItsLine(t *testing.T) {
	f := sampled(t, "draws = 1", 3)
	f.edit("sheet.obj", "f ", "v 9 9 9\nf ") // a stray point, whose reading the model skips
	f.edit("readings.csv", "\n3,", "\n# a remark\n5,NA\n82,1\n40,1.6\n3,")
	f.edit("problem.toml", "draws = 1", "")
	const warning = "what the others imply (readings.csv, line 8)"
	testbin.Start(t, f.dir, "coordinator", "start", "problem.toml", "--store", "slip.db").Expect(0, warning)
	f.run("summary slip.db --json").Expect(0, warning, `"source": "readings.csv, line 8"`, `"kind": "outliers"`, `"elpd"`)
}
