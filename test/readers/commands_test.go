package readers

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
)

func TestMain(m *testing.M) { testbin.Main(m) }

const (
	side   = 9
	points = side*side + 1
)

// folder holds a problem on a bent sheet, of quadrilaterals and triangles, whose last vertex repeats its middle one.
type folder struct {
	testing.TB
	dir string
}

// sampled returns a folder with the store posterior.db, which the given keys of [sampler] made.
func sampled(t testing.TB, sampler string, status int) folder {
	t.Helper()
	f := folder{t, t.TempDir()}
	var vertices []string
	var faces, readings string
	rng := rand.New(rand.NewPCG(1, 1))
	for k := range side * side {
		x, y := float64(k%side)/(side-1), float64(k/side)/(side-1)
		vertices = append(vertices, fmt.Sprintf("v %v %v %v\n", x, y, x*x/8))
		readings += fmt.Sprintf("%d,%v\n", k, 1+x*(1-x)*y*(1-y)+0.05*rng.NormFloat64())
		switch a := k + 1; {
		case x == 1 || y == 1:
		case k < side:
			faces += fmt.Sprintf("f %d %d %d %d\n", a, a+1, a+side+1, a+side)
		default:
			faces += fmt.Sprintf("f %d %d %d\nf %d %d %d\n", a, a+1, a+side+1, a, a+side+1, a+side)
		}
	}
	f.write("sheet.obj", strings.Join(vertices, "")+vertices[side*side/2]+faces)
	f.write("readings.csv", "index,value\n"+readings)
	f.write("problem.toml", `[geometry]
points = "sheet.obj"
[model]
kind = "elliptic"
source = 1
dirichlet = 1
[prior]
modes = 6
boundary_modes = 3
sd = 0.3
[observations]
file = "readings.csv"
noise_sd = 0.05
[sampler]
seed = 1
`+sampler)
	testbin.Start(t, f.dir, "coordinator", "start", "problem.toml").Expect(status)
	return f
}

func (f folder) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f folder) write(name, content string) {
	f.Helper()
	f.must(os.WriteFile(filepath.Join(f.dir, name), []byte(content), 0o600))
}

// run starts diagnostics with the words of a command.
func (f folder) run(command string) *testbin.Process {
	f.Helper()
	return testbin.Start(f, f.dir, "diagnostics", strings.Fields(command)...)
}

func (f folder) column(file, name string) []float64 {
	f.Helper()
	table, err := geofile.ReadTable(filepath.Join(f.dir, file))
	f.must(err)
	column, err := table.Find(name)
	if column == nil {
		f.Fatalf("%s has no column %s (%v)", file, name, err)
	}
	values, err := table.Values(column)
	f.must(err)
	return values
}

type result struct {
	Converged          bool
	Chains             int
	Draws              int `json:"draws_per_chain"`
	Variables, Answers []map[string]any
}

func (f folder) json(command string, status int) (r result) {
	f.Helper()
	f.must(json.Unmarshal([]byte(f.run(command+" --json").Expect(status).Stdout.String()), &r))
	return r
}

func near(got any, want float64) bool {
	x, ok := got.(float64)
	return ok && math.Abs(x-want) <= 1e-9*math.Abs(want) || got == nil && math.IsNaN(want)
}

var fieldColumns = []string{"mean", "sd", "q2.5", "q50", "q97.5", "rhat", "ess_bulk"}

func TestCommandsAgreeOnAConvergedRun(t *testing.T) {
	f := sampled(t, "", 0)
	f.run("summary posterior.db").Expect(0, "Converged, with 4 chains", "misfit per datum")
	f.run("summary posterior.db --target-ess 1e6").Expect(3, "below 1e+06")

	stored := f.json("summary posterior.db", 0)
	f.run("export posterior.db --format csv --out z.csv").Expect(0)
	f.run("export posterior.db --format stan --out stan").Expect(0)
	for _, files := range []string{"z.csv", "stan/chain-1.csv stan/chain-2.csv stan/chain-3.csv stan/chain-4.csv"} {
		exported := f.json("summary "+files, 0)
		for _, v := range exported.Variables {
			if !slices.ContainsFunc(stored.Variables, func(s map[string]any) bool { return fmt.Sprint(s) == fmt.Sprint(v) }) {
				t.Errorf("%s gives %v, which the store does not", files, v)
			}
		}
		if len(exported.Variables) < 10 || exported.Chains != 4 || exported.Draws != stored.Draws {
			t.Errorf("%s has %d variables in %d chains of %d draws", files, len(exported.Variables), exported.Chains, exported.Draws)
		}
	}

	if warnings := f.run("field posterior.db --of kappa --out kappa.csv").Expect(0).Stderr.String(); warnings != "" {
		t.Errorf("field says %q", warnings)
	}
	f.run("export posterior.db --format csv --of kappa --out draws.csv").Expect(0)
	draws := f.json("summary draws.csv --max-rhat 2", 0).Variables[1:]
	answer := f.json("query posterior.db --of kappa --index 30 --above 1 --out map.ply", 0).Answers[0]
	for _, name := range fieldColumns {
		values := f.column("kappa.csv", name)
		if len(values) != points || !near(values[points-1], values[side*side/2]) || !near(answer[name], values[30]) {
			t.Fatalf("%s is %v, and the query gives %v", name, values, answer)
		}
		for row, v := range values {
			if !near(draws[row][name], v) {
				t.Errorf("%s at row %d is %v, but its draws give %v", name, row, v, draws[row])
			}
		}
	}
	if p := f.column("map.ply", "probability")[30]; !near(answer["probability"], p) || p == 0 || p == 1 {
		t.Errorf("the map has %v and the answer %v", p, answer["probability"])
	}

	f.run("field posterior.db --of kappa --at sheet.obj --out same.csv").Expect(0)
	if !slices.Equal(f.column("same.csv", "mean"), f.column("kappa.csv", "mean")) {
		t.Error("interpolation to the cloud's own points changes the field")
	}
}

func TestARunThatHasNotConvergedSaysSoEverywhere(t *testing.T) {
	f := sampled(t, "draws = 60", 3)
	f.run("summary posterior.db").Expect(3, "Not converged, with 4 chains of 60 draws", "coordinator start")
	if s := f.json("summary posterior.db", 3); s.Converged || len(s.Variables) == 0 {
		t.Errorf("%+v", s)
	}
	for _, command := range []string{"field --out f.csv", "export --format zarr --out z", "query --index 3"} {
		if p := f.run(command + " posterior.db").Expect(0); !strings.Contains(p.Stderr.String(), "has not converged") {
			t.Errorf("%s gives no warning", command)
		}
	}
}

func TestBadUsageIsRefusedAndOverwritesNothing(t *testing.T) {
	f := sampled(t, "draws = 10", 3)
	const at, rows = "x,y,z\n0.5,0.5,0.03\n", "index\n3\n"
	f.write("at.csv", at)
	f.write("rows.csv", rows)
	for command, phrase := range map[string]string{
		"summary":                                                        "at least 1 arg",
		"summary absent.db":                                              "no such file",
		"summary problem.toml":                                           "is a problem file",
		"summary posterior.db readings.csv":                              "by itself",
		"summary posterior.db --max-rhat 1":                              "above 1",
		"summary posterior.db --target-ess nan":                          "positive number",
		"field posterior.db":                                             `"out" not set`,
		"field posterior.db --out f.txt":                                 ".csv, .ply or .vtu",
		"field posterior.db --of z --out f.csv":                          "theta, kappa, u",
		"field posterior.db --out readings.csv":                          "input file",
		"field posterior.db --at at.csv --out at.csv":                    "input file",
		"field posterior.db -k 3 --out f.csv":                            "together with --at",
		"field posterior.db --at at.csv -k 900 --out f.csv":              "1 to 81",
		"export posterior.db --format csv --out posterior.db":            "will not be overwritten",
		"export posterior.db --format hdf --out f.csv":                   "csv, stan or zarr",
		"export posterior.db --format zarr --out .":                      "new or empty folder",
		"query posterior.db":                                             "nothing is asked",
		"query posterior.db --index 1 --out f.csv":                       "add --above",
		"query posterior.db --above nan":                                 "finite",
		"query posterior.db --indices rows.csv --above 0 --out rows.csv": "input file",
	} {
		f.run(command).Expect(2, phrase)
	}
	for name, want := range map[string]string{"at.csv": at, "rows.csv": rows, "f.csv": ""} {
		if got, _ := os.ReadFile(filepath.Join(f.dir, name)); string(got) != want {
			t.Errorf("%s holds %q", name, got)
		}
	}
	f.run("verify posterior.db").Expect(0)
}
