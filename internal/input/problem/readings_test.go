package problem

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
	"github.com/graphpcn/graphpcn/numerics"
)

var heat = edited("model.source", `model.kind = "heat"`, "model.time = 2")

func TestUnusedColumnsThatMatterAreNamed(t *testing.T) {
	const varied = "0.25 0.5 0.75 0.5"
	for _, c := range []struct{ problem, column, cells, want string }{
		{base, "standard_deviation", varied, `sd_column = "standard_deviation"`},
		{base, "StdErr (K)", varied, `sd_column = "StdErr (K)"`},
		{base, "tempUncertainty", "2 2 2 2", "sd_column"},
		{base, "σ", varied, "sd_column"},
		{base, "u_k", "0.1 0.2 0.05 0.1", "of the size of noise_sd"},
		{base, "variance", varied, "square root"},
		{base, "weight", varied, "square root"},
		{base, "time", "1 2 1 2", "the equation has no time"},
		{base, "Date", "2020-01-01 2020-01-01 2020-02-01 2020-02-01", "the equation has no time"},
		{heat, "t [s]", "1 2 1 2", "model.time = 2"},
		{heat, "time", "5 5 5 5", "model.time = 2"},
		{base, "qc_flag", "0 0 1 0", "every row counts alike"},
		{base, "frequency", "50 60 50 60", "differs between readings at one place"},
		{heat, "time", "2 2 2 2", ""},
		{base, "sigma", "0.1 0.1 0.1 0.1", ""},
		{base, "station_id", "7 7 9 9", ""},
		{base, "messung", "4 8 15 16", ""},
		{base, "replicate", "1 2 1 2", ""},
		{base, "ess_bulk", "400.5 380.1 420.9 377.3", ""},
		{base, "q2.5", "0.1 0.2 0.05 0.1", ""},
		{base, "battery", "12.1 12.4 11.9 12.2", ""},
	} {
		data := "index,value," + c.column + "\n"
		for i, cell := range strings.Fields(c.cells) {
			data += fmt.Sprintf("%d,%d,%s\n", 1+i/2, i, cell)
		}
		if f := mustLoad(t, c.problem, "y.csv", data); c.want != "" {
			warned(t, f, c.want)
			warned(t, f, fmt.Sprintf("the column %q is not used", c.column))
		} else if f.Warnings != nil {
			t.Errorf("%s: %q", c.column, f.Warnings)
		}
	}
	f := mustLoad(t, base, "points.csv", "lon,lat\n0,0\n1,0\n1,1\n", "y.csv", "lon,lat,depth,value\n0,0,10,1\n1,0,50,2\n")
	warned(t, f, `"depth" is not used, as lon and lat give places on a sphere`)
}

func TestTheColumnOfNoiseMayHaveAnyName(t *testing.T) {
	const readings = "index,value,Error\n1,5,2\n1,6,\n3,7,4\n"
	f := mustLoad(t, edited(`observations.sd_column = "error"`), "y.csv", readings)
	equal(t, []any{f.Problem.Observations.SD, f.Warnings}, []any{[]float64{2, 0.1, 4}, []string(nil)})
	equal(t, f.Identity(), mustLoad(t, base, "y.csv", strings.Replace(readings, "Error", "sd", 1)).Identity())
	for problem, want := range map[string]string{
		edited("observations.noise_sd"):            `write sd_column = "Error"`,
		edited(`observations.sd_column = "sigma"`): `sd_column is "sigma", but`,
		edited(`observations.sd_column = "value"`): "no such column of its own",
		edited("observations.noise_sd", `observations.sd_column = "Error"`, `observations.covariance = "y.csv"`): "only one of them",
	} {
		_, err := Load(put(t, problem, "y.csv", readings))
		inputtest.Refused(t, err, want)
	}
}

func TestFillValuesAreRefusedUntilListed(t *testing.T) {
	for _, c := range []struct{ data, listed, want string }{
		{"index,value\n1,5\n2,-9999\n1,6\n3,7\n", "-9999", "line 3: the reading -9999 looks like a fill value"},
		{"index,value\n1,5\n2,9.969209968386869e36\n1,6\n3,7\n", "[1e20, 9.97e36]", "missing = [9.969209968386869e+36]"},
		{"index,value\n1,5\n2,-999.9000244140625\n1,6\n3,7\n", "[-999.9]", "line 3"},
		{"x,y,value\n1,0,5\n-999,0,8\n1,0,6\n3,1,7\n", "[-999, 0]", `line 3: column "x" is -999, which is a fill value`},
		{"index,value\n1,5\n-999,8\n1,6\n3,7\n", "[-999]", "line 3: index -999"},
	} {
		_, err := Load(put(t, base, "y.csv", c.data))
		inputtest.Refused(t, err, c.want)
		f := mustLoad(t, edited("observations.missing = "+c.listed), "y.csv", c.data)
		equal(t, f.Problem.Observations, atRows)
		warned(t, f, "line 3: skipped 1 of 4")
	}
	const far = "index,value\n1,5\n2,-9999\n"
	f := mustLoad(t, edited("observations.missing = []"), "y.csv", far)
	equal(t, []any{f.Problem.Observations.Values, f.Warnings}, []any{[]float64{5, -9999}, []string(nil)})
	equal(t, slices.Sorted(maps.Keys(f.Identity())), slices.Sorted(maps.Keys(mustLoad(t, base).Identity())))
	equal(t, mustLoad(t, base, "y.csv", "index,value\n1,-9500\n2,-9999\n").Warnings, []string(nil))
	_, err := Load(put(t, edited("observations.missing = [1e20]"), "y.csv", far))
	inputtest.Refused(t, err, "missing = [1e+20, -9999]")
	_, err = Load(put(t, edited(`observations.missing = ["NA"]`)))
	inputtest.Refused(t, err, "a list of numbers")
}

func TestAProjectsOwnFillValueIsNamed(t *testing.T) {
	const readings = "index,value\n0,5\n1,%v\n2,6\n3,7\n1,4\n2,5\n"
	for _, x := range []float64{-8888, 1e10} {
		warned(t, mustLoad(t, base, "y.csv", fmt.Sprintf(readings, x)), fmt.Sprintf("line 3: the reading %v looks like a fill value", x))
	}
	if f := mustLoad(t, base, "y.csv", fmt.Sprintf(readings, 1234.5)); len(f.Warnings) > 0 {
		t.Errorf("a measured peak gives the warnings %q", f.Warnings)
	}
}

func TestFillValuesInNoiseAndFields(t *testing.T) {
	const readings = "index,value,sd\n1,5,2\n2,6,%v\n"
	_, err := Load(put(t, base, "y.csv", fmt.Sprintf(readings, -999)))
	inputtest.Refused(t, err, "line 3: sd is -999, which is a fill value")
	warned(t, mustLoad(t, edited("observations.noise_sd"), "y.csv", fmt.Sprintf(readings, 1e20)), "line 3: the sd 1e+20 looks like a fill value")
	equal(t, mustLoad(t, edited("observations.missing = [-999]"), "y.csv", fmt.Sprintf(readings, -999)).Problem.Observations.SD, []float64{2, 0.1})

	const field = "index,value\n3,1\n2,-9999\n1,-9999\n0,2\n"
	for _, key := range []string{"model.source", "prior.mean"} {
		_, err := Load(put(t, edited(key+` = "f.csv"`), "f.csv", field))
		inputtest.Refused(t, err, "f.csv, line 4: the value -9999, here and in 1 more")
	}
	f := mustLoad(t, edited(`model.dirichlet = "f.csv"`), "f.csv", field) // its values inside are not read
	warned(t, f, "f.csv, line 4")
	labels, err := fieldReader{frame: f.Frame(), folder: ".", labels: true}.open("case/f.csv")
	equal(t, []any{labels.Values, err}, []any{[]float64{2, -9999, -9999, 1}, nil})
}

func TestCovarianceIsMatchedByItsLabels(t *testing.T) {
	const named, numbered = "name,index,value\nb,1,1\nc,2,2\na,3,3\n", "station,index,value\n102,1,1\n103,2,2\n101,3,3\n"
	for _, c := range [][2]string{
		{named, ",a,b,c\na,7,1,2\nb,1,8,3\nc,2,3,9\n"},
		{named, "a,b,c\n7,1,2\n1,8,3\n2,3,9\n"},
		{named, "c,b,a,\n2,1,7,a\n3,8,1,b\n9,3,2,c\n"},
		{named, "a,7,1,2\nb,1,8,3\nc,2,3,9\n"},
		{named, "site,c,a,b\na,2,7,1\nb,3,1,8\nc,9,2,3\n"},
		{named, "\"A\" \"B\" \"C\"\n\"1\" 7 1 2\n\"2\" 1 8 3\n\"3\" 2 3 9\n"},
		{named, ",a,b,c,d\na,7,1,2,0\nb,1,8,3,0\nc,2,3,9,0\nd,0,0,0,1\n"},
		{named + "d,0,NA\n", ",a,b,c\na,7,1,2\nb,1,8,3\nc,2,3,9\n"},
		{",index,value\nb,1,1\nc,2,2\na,3,3\n", ",a,b,c\na,7,1,2\nb,1,8,3\nc,2,3,9\n"},
		{"name,index,value\nWell 2,1,1\nWell 3,2,2\nWell 1,3,3\n", ",Well 1,Well 2,Well 3\nWell 1,7,1,2\nWell 2,1,8,3\nWell 3,2,3,9\n"},
		{numbered, ",101,102,103\n101,7,1,2\n102,1,8,3\n103,2,3,9\n"},
		{numbered, "station,101,102,103\n101,7,1,2\n102,1,8,3\n103,2,3,9\n"},
		{numbered, "101,102,103\n7,1,2\n1,8,3\n2,3,9\n"},
		{numbered, "X101,X102,X103\n7,1,2\n1,8,3\n2,3,9\n"},
		{"index,value\n2,1\n3,2\n1,3\n", ",1,2,3\n1,7,1,2\n2,1,8,3\n3,2,3,9\n"},
		{"index,value\n1,1\n2,2\n0,3\n", "index,0,1,2\n0,7,1,2\n1,1,8,3\n2,2,3,9\n"},
		{"name,index,value\na,1,1\na,1,2\nb,3,3\n", ",a,a,b\na,8,3,1\na,3,9,2\nb,1,2,7\n"},
	} {
		f, err := Load(put(t, withCovariance, "y.csv", c[0], "g.csv", c[1]))
		if err != nil || !slices.Equal(f.Problem.Observations.Covariance, []float64{8, 3, 1, 3, 9, 2, 1, 2, 7}) || len(f.Warnings) != strings.Count(c[0], "NA") {
			t.Errorf("%q for %q: %+v, %v", c[1], c[0], f, err)
		}
	}
	for data, want := range map[string]string{
		",0,1,2\n0,7,1,2\n1,1,8,3\n2,2,3,9\n": "its labels only count them", ",p,q,r\np,7,1,2\nq,1,8,3\nr,2,3,9\n": "its labels are in no column",
	} {
		f := mustLoad(t, withCovariance, "y.csv", "index,value\n1,1\n2,2\n0,3\n", "g.csv", data)
		equal(t, f.Problem.Observations.Covariance, []float64{7, 1, 2, 1, 8, 3, 2, 3, 9})
		warned(t, f, want)
	}
	for data, warnings := range map[string]int{"X1,X2,X3\n7,1,2\n1,8,3\n2,3,9\n": 1, "V1,V2,V3\n7,1,2\n1,8,3\n2,3,9\n": 0} {
		f := mustLoad(t, withCovariance, "y.csv", "index,value\n2,1\n3,2\n1,3\n", "g.csv", data)
		equal(t, []any{f.Problem.Observations.Covariance, len(f.Warnings)}, []any{[]float64{7, 1, 2, 1, 8, 3, 2, 3, 9}, warnings})
	}
	_, err := Load(put(t, withCovariance, "y.csv", named, "g.csv", ",a,b,e\na,7,1,2\nb,1,8,3\ne,2,3,9\n"))
	inputtest.Refused(t, err, "y.csv, line 3", `label "c"`)
}

func TestPlacesWithoutHeights(t *testing.T) {
	const slope = "0,0,1\n1,0,2\n0,1,3\n1,1,4\n"
	for _, c := range [][2]string{
		{"x,y,z\n", "x,y,value\n0.5,0.25,5\n"}, {"x,y,z\n", "0.5,0.25,5\n"}, {"east,north,up\n", "north,east,value\n0.25,0.5,5\n"},
	} {
		got := mustLoad(t, base, "points.csv", c[0]+slope, "y.csv", c[1]).Problem.Observations
		equal(t, got, numerics.Observations{Coords: []float64{0.5, 0.25}, Values: []float64{5}, SD: []float64{0.1}})
	}
	for _, c := range [][3]string{
		{"x,y,z\n" + slope, "x,value\n1,5\n", "the places have 1 coordinate"},
		{"x,y,z\n" + slope, "1,0.5,0.25,5\n2,0.1,0.3,6\n4,0.7,0.2,7\n7,0.3,0.9,8\n", "leaves open what they mean"},
		{"lon,lat\n0,0\n1,0\n1,1\n", "x,y,value\n0.5,0.25,5\n", "name the columns lon and lat"},
	} {
		_, err := Load(put(t, base, "points.csv", c[0], "y.csv", c[1]))
		inputtest.Refused(t, err, c[2])
	}
}
