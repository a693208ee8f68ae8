//go:build external

package readers

import (
	"cmp"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
)

// script runs a script of testdata in the folder, and returns what it prints.
func (f folder) script(name string, args ...string) string {
	f.Helper()
	path, err := filepath.Abs(filepath.Join("testdata", name))
	f.must(err)
	interpreter := "Rscript"
	if filepath.Ext(name) == ".py" {
		interpreter = cmp.Or(os.Getenv("PYTHON"), "/usr/bin/python3") // the one that Debian's packages serve
	}
	return testbin.StartCommand(f, f.dir, exec.Command(interpreter, append([]string{path}, args...)...)).Expect(0).Stdout.String()
}

func TestMeshioReadsFields(t *testing.T) {
	f := sampled(t, "draws = 100", 3)
	for _, format := range []string{"csv", "ply", "vtu"} {
		f.run("field posterior.db --of u --out u." + format).Expect(0)
	}
	if got := f.script("read_meshes.py"); got != "u.ply 82\nu.vtu 82\n" {
		t.Errorf("the script read %q", got)
	}
}

func TestXarrayReadsZarr(t *testing.T) {
	f := sampled(t, "draws = 300\ntarget_ess = 1e6", 3) // a full chunk of draws and a partial one
	for _, of := range []string{"coefficients", "kappa"} {
		f.run("export posterior.db --format csv --of " + of + " --out " + of + ".csv").Expect(0)
		f.run("export posterior.db --format zarr --of " + of + " --out " + of + ".zarr").Expect(0)
	}
	f.run("export posterior.db --format csv --of u --out u.csv").Expect(0)
	f.edit("problem.toml", "noise_sd = 0.05", "noise_sd = { between = [0.01, 1] }")
	testbin.Start(t, f.dir, "coordinator", "start", "problem.toml", "--store", "learned.db").Expect(3)
	f.run("export learned.db --format csv --out learned.csv").Expect(0)
	f.run("export learned.db --format zarr --out learned.zarr").Expect(0)
	if got := f.script("read_zarr.py"); got != "z 4 300\nkappa 4 300\n" {
		t.Errorf("the script read %q", got)
	}
}

func TestRsPosteriorAgreesOnStanFiles(t *testing.T) {
	f := sampled(t, "draws = 101", 3)
	f.run("export posterior.db --format stan --of theta --out stan").Expect(0)
	f.script("summarise.R", "stan")
	names, compared := map[string]int{}, 0
	data, err := os.ReadFile(filepath.Join(f.dir, "summary.csv"))
	f.must(err)
	for row, line := range strings.Split(string(data), "\n")[1:] {
		name, _, _ := strings.Cut(line, ",")
		names[name] = row
	}
	variables := f.json("summary posterior.db", 3).Variables
	for _, figure := range append(fieldColumns, "ess_tail", "mcse_mean") {
		want := f.column("summary.csv", figure)
		for _, v := range variables {
			name, _ := v["name"].(string)
			if row, ok := names[name]; ok {
				if compared++; !near(v[figure], want[row]) {
					t.Errorf("%s of %s is %v, and R gives %v", figure, name, v[figure], want[row])
				}
			}
		}
	}
	if want := 9 * (side*side + 1); compared != want {
		t.Errorf("compared %d figures, want %d", compared, want)
	}
}

// BenchmarkSummaryAgainstR gives R's processor time over that of 'diagnostics summary', for the same Stan CSV files.
// Ours is the whole process. R's leaves out its start, and in the second ratio its reading of the files too.
func BenchmarkSummaryAgainstR(b *testing.B) {
	f := sampled(b, "draws = 4000\ntarget_ess = 1e6", 3)
	f.run("export posterior.db --format stan --of theta --out stan").Expect(0)
	files, err := filepath.Glob(filepath.Join(f.dir, "stan", "*"))
	f.must(err)
	ours, theirs := math.Inf(1), [2]float64{math.Inf(1), math.Inf(1)}
	for b.Loop() {
		cmd := exec.Command(testbin.Path(b, "diagnostics"), append([]string{"summary", "--json", "--target-ess=1"}, files...)...)
		f.must(cmd.Run())
		ours = min(ours, (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds())
		for k, word := range strings.Fields(f.script("summarise.R", "stan")) {
			seconds, err := strconv.ParseFloat(word, 64)
			f.must(err)
			theirs[k] = min(theirs[k], seconds)
		}
	}
	b.ReportMetric(ours, "s")
	b.ReportMetric(theirs[0]/ours, "x-R")
	b.ReportMetric(theirs[1]/ours, "x-R-in-memory")
}
