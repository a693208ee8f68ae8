package problem

import (
	"fmt"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/numerics"
)

const pumped = `[geometry]
points = "points.csv"

[model]
kind = "transient"
storage = { between = [1, 2] }
source = "x*t"
initial = "steady"
point_sources = "wells.csv"

[observations]
file = "y.csv"
noise_sd = 0.1

[[boundary]]
flux = 0

[[boundary]]
where = "x > 2.5 and y"
experiment = 7
transfer = { between = [1, 9] }
ambient = { series = "air.csv" }
`

var pumpedTables = []string{
	"wells.csv", "index,rate,time,experiment\n1,2,0,first test\n1,0,3,first test\n", "air.csv", "time,value\n0,1\n9,2\n",
	"y.csv", "index,time,experiment,value\n1,1,first test,0.5\n1,2,7,NA\n2,3,7,0.25\n",
}

func TestExperimentsAreRead(t *testing.T) {
	f := mustLoad(t, pumped, pumpedTables...)
	e, o := f.Problem.Equation, f.Problem.Observations
	equal(t, e.PointSources, numerics.PointSources{Index: []int{1, 1}, Rates: []float64{2, 0}, Times: []float64{0, 3}, Experiments: []string{"first test", "first test"}})
	equal(t, e.Boundaries[1], numerics.Boundary{
		Where: []bool{false, false, false, true}, Experiment: "7", Kind: "transfer", Value: numerics.Varying{Times: []float64{0, 9}, Values: []float64{1, 2}},
	})
	equal(t, []any{o.Times, o.Experiments, e.SteadyStart, e.VaryingSource.Formula([]float64{2, 5}, 3), f.Problem.Between["boundary.2.transfer"]},
		[]any{[]float64{1, 3}, []string{"first test", "7"}, true, 6.0, [2]float64{1, 9}})
	if len(f.Warnings) != 1 { // of the skipped reading
		t.Errorf("the warnings are %q", f.Warnings)
	}
}

// changed returns pumped and its tables, with some text replaced.
func changed(old, now string) (document string, files []string) {
	for _, content := range pumpedTables {
		files = append(files, strings.Replace(content, old, now, 1))
	}
	return strings.Replace(pumped, old, now, 1), files
}

func TestExperimentsArePartOfTheIdentity(t *testing.T) {
	seen := map[string]bool{}
	for _, change := range [][2]string{
		{"", ""}, {"x*t", "y*t"}, {`"steady"`, "1"}, {"flux = 0", "flux = 1"}, {"flux = 0", "value = 0"}, {"x > 2.5", "x > 1.5"},
		{"experiment = 7", "experiment = 8"}, {"9,2", "9,3"}, {"1,0,3", "1,0,4"}, {"2,3,7", "2,4,7"}, {"2,3,7", "2,3,8"}, {"[1, 9]", "[1, 8]"},
	} {
		document, files := changed(change[0], change[1])
		id := mustLoad(t, document, files...).Identity()
		if key := fmt.Sprint(id); seen[key] {
			t.Errorf("%q leaves the identity as it was", change)
		} else {
			seen[key] = true
		}
	}
}

func TestWrongExperiments(t *testing.T) {
	for want, change := range map[string][2]string{
		`line 16: unknown key "neumann" in [[boundary]]: the nearest known key is "flux"`: {"flux", "neumann"},
		"line 15: boundary.1: needs exactly one of":                                       {"flux = 0", "flux = 0\nvalue = 1"},
		"line 18: boundary.2: transfer and ambient go together":                           {"ambient", "#"},
		"line 21: boundary.2.transfer: cannot change in time":                             {"{ between = [1, 9] }", `"1 + t"`},
		"line 18: boundary.2: this entry selects nothing":                                 {"x > 2.5", "x > 3.5"},
		"line 19: boundary.2.group: the geometry has no named":                            {"where", "group"},
		`line 6: model.storage: belongs to kind = "transient"`:                            {"transient", "elliptic"},
		"line 7: model.source: the formula gives":                                         {"x*t", "log(t - 1)"},
		"air.csv, line 2: the series starts at 1":                                         {"value\n0,1", "value\n1,1"},
		"wells.csv, line 3: this place has a rate at time 0":                              {"1,0,3", "1,0,0"},
		"y.csv, line 4: the time 10 is past 9":                                            {"2,3,7", "2,10,7"},
		`y.csv, line 4: no point source or boundary names the experiment "8"`:             {"2,3,7", "2,3,8"},
		`y.csv: kind = "transient" needs a column "time"`:                                 {"index,time,exp", "index,when,exp"},
	} {
		document, files := changed(change[0], change[1])
		f, err := Load(put(t, document, files...))
		if err == nil {
			_, err = numerics.Check(t.Context(), f.Problem)
			err = f.Locate(err)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
