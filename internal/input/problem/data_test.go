package problem

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
	"github.com/graphpcn/graphpcn/numerics"
)

var fieldTables = []string{
	"value\n5\n6\n7\n8\n", "5\n6\n7\n8\n", "kappa\n5,0\n6\n7\n8,00\n", ",0\n0,5\n1,6\n2,7\n3,8\n", "0\n5.0\n6.0\n7.0\n8.0\n",
	"index,f\n3,8\n0,5\n2,7\n1,6\n", "x,y,Value,note\n0,0,5,a\n1,0,6,b\n2,1,7,c\n3,1,8,d\n", "x,y,value\n0,0,5\n1000,0,6\n2000,1000,7\n3000,1000,8\n",
}

func TestFields(t *testing.T) {
	want := []float64{5, 6, 7, 8}
	for _, data := range fieldTables {
		equal(t, mustLoad(t, edited(`model.source = "f.csv"`), "f.csv", data).Problem.Equation.Source, want)
	}
	frame := mustLoad(t, base, "f.csv", "a,b\n0,5\n0,6\n0,7\n0,8\n", "g (1).dat", "5\n6\n7\n8\n").Frame()
	for _, spec := range []string{"x + 5", `{ file = "case/f.csv", column = "B" }`, "case/g (1).dat"} {
		field, err := OpenField(spec, frame)
		got := field.Values
		equal(t, []any{got, err}, []any{want, nil})
	}
	_, err := OpenField("{ file = f.csv }", frame)
	inputtest.Refused(t, err, "single quotes")
}

func TestWrongFields(t *testing.T) {
	for _, c := range [][3]string{
		{`"sqrt(1 - x)"`, "", "line 6: model.source: the formula \"sqrt(1 - x)\" gives NaN at point 2 (counting from 0), which is (2, 1)"},
		{`"1/x"`, "", "+Inf at point 0"},
		{`"sin(t)"`, "", `neither a file nor a formula: the name "t" is unknown`},
		{`"g.csv"`, "", "line 6: model.source: there is no file"},
		{"inf", "", "finite"},
		{"[1, 2]", "", "a field is a number"},
		{`{ file = "f.csv", colum = "a" }`, "", "takes the keys file and column"},
		{`{ file = "f.csv", column = "c" }`, "a,b\n1,2\n", `no column "c": the columns are "a", "b"`},
		{`"f.csv"`, "a,b\n1,2\n", "which column holds the field"},
		{`"f.csv"`, "value\n1\n\n2\n3\n", "3 rows and there are 4 points: give one row for each point, in their order; 1 empty line did not count"},
		{`"f.csv"`, "value\n1\nNA\n2\n3\n", `f.csv, line 3: column "value" is empty or NA`},
		{`"f.csv"`, "index,value\n1,1\n2,1\n3,1\n4,1\n", "indices start at 0"},
		{`"f.csv"`, "index,value\n0,1\n1,1\n1,1\n3,1\n", "line 4: index 1 comes a second time"},
		{`"f.csv"`, "x,y,value\n0,0,5\n2,1,7\n1,0,6\n3,1,8\n", "line 3: the row is at (2, 1) but stands for point 1"},
	} {
		_, err := Load(put(t, edited("model.source = "+c[0]), "f.csv", c[1]))
		inputtest.Refused(t, err, c[2])
	}
}

func TestDirichletMayBeUndefinedInside(t *testing.T) {
	for _, c := range [][2]string{{`"h.csv"`, "value\n0\nNA\nNA\n3\n"}, {`"h.csv"`, "index,value\n3,3\n0,0\n"}, {`"x + sqrt(x*(x - 3))"`, ""}} {
		got := mustLoad(t, edited("model.dirichlet = "+c[0]), "h.csv", c[1]).Problem.Equation.Dirichlet
		equal(t, fmt.Sprint(got), "[0 NaN NaN 3]")
	}
}

var (
	atRows   = numerics.Observations{Index: []int{1, 1, 3}, Values: []float64{5, 6, 7}, SD: []float64{0.1}}
	between  = numerics.Observations{Coords: []float64{0.5, 0, 3, 1}, Values: []float64{5, 6}, SD: []float64{0.1}}
	readable = []struct {
		data, warning string
		want          numerics.Observations
	}{
		{"index,value\n1,5\n1,6\n3,7\n", "", atRows},
		{",x,y,value\n7,1,0,5\n2,1,0,6\n5,3,1,7\n", "", atRows},
		{"index,x,y,value\n1,1.0001,0,5\n1,1,0,6\n3,3,1,7\n", "", atRows},
		{"index,value\n1,5\n2,\n1,6\n,NA\n3,7\n", "y.csv, line 3: skipped 2 of 5 readings", atRows},
		{"1 5\n1 6\n3 7\n", "taken as index and value", atRows},
		{"value,y,x\n5,0,0.5\n6,1,3\n", "", between},
		{"x,y,z,value\n0.5,0,0,5\n3,1,0,6\n", "", between},
		{"0.5,0,5\n3,1,6\n", "taken as the coordinates and then the value", between},
		{"value\nNA\n5\n6\n7\n", "skipped 1 of 4", numerics.Observations{Index: []int{1, 2, 3}, Values: atRows.Values, SD: atRows.SD}},
		{"index,value,sd\n1,5,2\n1,6,\n3,7,4\n", "gives way to the column sd", numerics.Observations{Index: atRows.Index, Values: atRows.Values, SD: []float64{2, 0.1, 4}}},
	}
)

func TestObservations(t *testing.T) {
	for _, c := range readable {
		f := mustLoad(t, base, "y.csv", c.data)
		equal(t, f.Problem.Observations, c.want)
		if c.warning != "" || f.Warnings != nil {
			warned(t, f, c.warning)
		}
	}
	named := mustLoad(t, edited(`observations.column = "T"`), "y.csv", "north,east,t\n0,0.5,5\n1,3,6\n", "points.csv", "east,north\n0,0\n1,0\n2,1\n3,1\n")
	equal(t, named.Problem.Observations, between)
}

func TestWrongObservations(t *testing.T) {
	for data, want := range map[string]string{
		"index,value,sd\n4,1,1\n":        "y.csv, line 2: index 4 is out of range: indices start at 0",
		"index,value,sd\n1,inf,1\n":      "line 2: column \"value\" is infinite",
		"index,value,sd\n1,1,1\n2,1,0\n": "line 3: sd is 0",
		"index,value,sd\n1,1,1\n2,1,\n":  "line 3: sd is empty",
		"index,value\n1,NA\n":            "every reading is empty",
		"index,temperature\n1,1\n":       `no column "value"`,
		"index,x,y,value\n2,1,0,5\n":     "line 2: the place is (1, 0), but the index names point 2",
		",value\n1,5\n":                  "the first column has no name",
		"value\n5\n":                     "have no places",
		"node,value\n3,5\n2,5\n1,5\n0,5": "have no places",
		"x,y,z,value\n1,0,2,5\n":         "the places have 3 coordinates",
		"lon,lat,value\n1,0,5\n":         "do not lie on one",
		"1,5,0.1\n2,6,0.1\n":             "leaves open what they mean",
	} {
		_, err := Load(put(t, edited("observations.noise_sd"), "y.csv", data))
		inputtest.Refused(t, err, want)
	}
}

func TestLongitudeAndLatitudeOnPartOfAnySphere(t *testing.T) {
	const radius = 6371
	centre, patch := []float64{1e4, -2e4, 300}, "x,y,z\n"
	at := func(lon, lat float64) []float64 {
		lon, lat = lon*math.Pi/180, lat*math.Pi/180
		return floats.AddScaledTo(make([]float64, 3), centre, radius, []float64{math.Cos(lat) * math.Cos(lon), math.Cos(lat) * math.Sin(lon), math.Sin(lat)})
	}
	for i := range 25 {
		p := at(float64(10+i%5*3), float64(40+i/5*3))
		patch += fmt.Sprintf("%v,%v,%v\n", p[0], p[1], p[2])
	}
	f := mustLoad(t, base, "points.csv", patch, "y.csv", "lat,lon,value\n45,375,1\n")
	_, places, err := readCoordinates("case/y.csv", Frame{Cloud: f.Problem.Geometry.Cloud})
	if err != nil {
		t.Fatal(err)
	}
	for _, got := range [][]float64{f.Problem.Observations.Coords, places.Coords} {
		if !floats.EqualApprox(got, at(15, 45), 1e-9) {
			t.Errorf("got %v, want %v", got, at(15, 45))
		}
	}
}

var withCovariance = edited("observations.noise_sd", `observations.covariance = "g.csv"`)

func TestCovarianceLosesTheRowsOfSkippedReadings(t *testing.T) {
	const readings = "index,value\n0,1\n1,NA\n2,3\n"
	for _, data := range []string{
		"4,9,1\n9,9,9\n1,9,5\n", "4 1\n1 5\n", "a,b,c\n4,NA,1\nNA,NA,NA\n1,NA,5\n", ",0,1,2\n0,4,9,1\n1,9,9,9\n2,1,9,5\n",
		"0,1,2\n4.0,9.0,1.0\n9.0,9.0,9.0\n1.0,9.0,5.0\n", "site,a,b\na,4,1\nb,1,5\n",
	} {
		equal(t, mustLoad(t, withCovariance, "y.csv", readings, "g.csv", data).Problem.Observations.Covariance, []float64{4, 1, 1, 5})
	}
	for data, want := range map[string]string{
		"4\n5\n6\n": "it must be 3 by 3", "4,0\n1,5\n": "g.csv, line 2: the covariance is not symmetric", "4,1\n1,0\n": "line 2: the variance",
	} {
		_, err := Load(put(t, withCovariance, "y.csv", readings, "g.csv", data))
		inputtest.Refused(t, err, want)
	}
}

// FuzzTables gives one table each role in turn.
func FuzzTables(f *testing.F) {
	roles := []string{
		edited(`observations.file = "g.csv"`), edited(`model.source = "g.csv"`), edited(`model.dirichlet = "g.csv"`),
		edited(`geometry.boundary = "g.csv"`), edited(`geometry.points = "g.csv"`), withCovariance,
	}
	for role := range uint8(len(roles)) {
		f.Add(role, "4,1\n1,5\n")
		for _, c := range readable {
			f.Add(role, c.data)
		}
		f.Add(role, fieldTables[role])
	}
	folder := inputtest.Files(f, tables)
	f.Fuzz(func(t *testing.T, role uint8, data string) {
		for name, content := range map[string]string{"g.csv": data, "problem.toml": roles[int(role)%len(roles)]} {
			if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		file, err := Load(filepath.Join(folder, "problem.toml"))
		if err != nil {
			inputtest.Refused(t, err, ".csv")
			return
		}
		p := file.Problem
		o, m, n := p.Observations, len(p.Observations.Values), p.Geometry.Cloud.Len()
		if m == 0 || len(o.Index)+len(o.Coords)/p.Geometry.Cloud.Dim != m || len(o.SD) != 1 && len(o.SD) != m && len(o.Covariance) != m*m ||
			len(p.Equation.Source) != n || strings.Contains(fmt.Sprint(o, p.Equation.Source), "NaN") {
			t.Errorf("inconsistent problem %+v", p)
		}
	})
}
