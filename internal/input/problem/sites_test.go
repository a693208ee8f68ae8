package problem

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
	"github.com/graphpcn/graphpcn/numerics"
)

// sheet returns an OBJ mesh of 9 by 9 points over the unit square of a, b.
func sheet(point func(a, b float64) (x, y, z float64)) string {
	var obj strings.Builder
	for i := range 81 {
		x, y, z := point(float64(i%9)/8, float64(i/9)/8)
		fmt.Fprintln(&obj, "v", x, y, z)
	}
	for i := 1; i <= 72; i++ {
		if i%9 != 0 {
			fmt.Fprintln(&obj, "f", i, i+1, i+10, i+9)
		}
	}
	return obj.String()
}

func build(t *testing.T, mesh, readings string) (*numerics.Model, error) {
	t.Helper()
	f := mustLoad(t, edited(`geometry.points = "m.obj"`, "model.source", `model.kind = "heat"`, "model.time = 0", "prior.modes = 5"), "m.obj", mesh, "y.csv", readings)
	model, err := numerics.Build(t.Context(), f.Problem, f.Sampler, nil)
	return model, f.Locate(err)
}

func readSites(t *testing.T, model *numerics.Model, data string) (Sites, error) {
	t.Helper()
	if err := os.WriteFile("at.csv", []byte(data), 0o600); err != nil {
		t.Fatal(err)
	}
	return ReadSites(t.Context(), "at.csv", model, Frame{}.Globe)
}

func TestReadingsAndSitesDropOntoATerrain(t *testing.T) {
	model, err := build(t, sheet(func(a, b float64) (x, y, z float64) { return a, b, 10 + 2*a - b }), "x,y,value\n0.3,0.7,1\n1,1,2\n")
	if err != nil {
		t.Fatal(err)
	}
	want := []float64{0.3, 0.7, 9.9, 1, 1, 11}
	if got := model.Readings().Coords; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("the readings are at %v, want %v", got, want)
	}
	for data, want := range map[string][]float64{
		"x,y\n0.3,0.7\n1,1\n": want, "0.3 0.7 9.9\n1 1 11\n": want, "index\n80\n0\n": {1, 1, 11, 0, 0, 10}, "index,time\n80,1\n0,2\n": {1, 1, 11, 0, 0, 10},
	} {
		sites, err := readSites(t, model, data)
		var placed []float64
		for _, place := range sites.Places {
			placed = append(placed, Frame{Cloud: model.Cloud()}.Position(place)...)
		}
		if err != nil || sites.Warnings != nil || !floats.EqualApprox(sites.Cloud.Coords, want, 1e-12) || !floats.EqualApprox(placed, want, 1e-12) {
			t.Errorf("%q: at %v, placed at %v, %q, %v", data, sites.Cloud.Coords, placed, sites.Warnings, err)
		}
	}
	sites, err := readSites(t, model, "x,y\n0,0\n1.5,1\n")
	if err != nil || len(sites.Warnings) != 1 || !strings.Contains(sites.Warnings[0], "at.csv, line 3: this point lies far") || sites.Places[1].Rows[0] != 80 {
		t.Errorf("beside the terrain: %+v, %v", sites, err)
	}
	_, err = readSites(t, model, "x,y\n0,0\n0,-9999\n")
	inputtest.Refused(t, err, "at.csv, line 3", "fill value")
}

func TestSeveralHeightsAreAnErrorThatNamesTheRow(t *testing.T) {
	// The sheet runs out to x = 0.75 and folds back over itself to x = 0.5.
	overhang := sheet(func(a, b float64) (x, y, z float64) { return min(a, 1.5-a), b, max(0, a-0.75) })
	_, err := build(t, overhang, "x,y,value\n0.3,0.5,1\n0.6,0.5,2\n")
	inputtest.Refused(t, err, "y.csv, line 3", "several heights, from 0 to 0.15")
	model, err := build(t, overhang, "x,y,value\n0.3,0.5,1\n")
	if err != nil {
		t.Fatal(err)
	}
	_, err = readSites(t, model, "x,y\n0.3,0.5\n0.6,0.5\n")
	inputtest.Refused(t, err, "at.csv, line 3", "several heights")
}
