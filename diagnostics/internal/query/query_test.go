package query

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior/testrun"
	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics"
)

// ramp is a run in which theta = x for all purposes, on unevenly spaced points.
func ramp(t *testing.T) posterior.Run {
	t.Helper()
	problem := testrun.Regression(401)
	problem.Prior.SD, problem.Prior.Mean = 1e-6, testrun.Along(problem.Geometry, func(x float64) float64 { return x })
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{"ends.csv": "index\n0\n400\n400\n", "beyond.csv": "index\n401\n"} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return testrun.Sample(t, problem, 20)
}

func TestSelectorsGiveTheExactMeansOfARamp(t *testing.T) {
	run := ramp(t)
	for _, c := range []struct {
		Selector
		mean, area float64
	}{
		{Selector{At, "0.3001, 0"}, 0.3001, 0},
		{Selector{Index, "200"}, 0.375, 0},
		{Selector{Where, "1"}, 0.5, 1}, // the mean over the points, unweighted, is 5/12
		{Selector{Where, "x - 0.8"}, 0.9, 0.2},
		{Selector{Where, "0.2 < x <= 0.9 and x^2 < 0.36 && y == 0"}, 0.4, 0.4},
		{Selector{Ball, "0.5,0.3,0.5"}, 0.5, 0.8},
		{Selector{Box, "-inf,0.4,-1,1"}, 0.2, 0.4},
		{Selector{Indices, "ends.csv"}, 0.75, 0.0025},
	} {
		result, err := Request{Of: numerics.Theta, Selectors: []Selector{c.Selector}, Above: new(0.45)}.Answer(t.Context(), run)
		if err != nil {
			t.Fatal(err)
		}
		a, tolerance := result.Answers[0], 1e-5
		if c.area > 0 {
			tolerance = 4e-3 // the widest gap between points
		}
		if !(math.Abs(float64(a.Mean)-c.mean) <= tolerance && math.Abs(a.Area-c.area) <= tolerance) || (*a.Probability == 1) != (c.mean > 0.45) {
			t.Errorf("%v: mean %v, area %v, probability %v; want %v and %v", c.Selector, a.Mean, a.Area, *a.Probability, c.mean, c.area)
		}
	}
}

func TestMapSharesAreOfArea(t *testing.T) {
	result, err := Request{Of: numerics.Theta, Above: new(0.7), Map: true}.Answer(t.Context(), ramp(t))
	if err != nil {
		t.Fatal(err)
	}
	if m := result.Map; !(math.Abs(m.Expected-0.3)+math.Abs(m.SurelyAbove-0.3)+math.Abs(m.SurelyBelow-0.7) < 6e-3) {
		t.Errorf("shares %v, %v and %v, want 0.3, 0.3 and 0.7", m.Expected, m.SurelyAbove, m.SurelyBelow)
	}
}

func TestBadSelectorsAreInputErrors(t *testing.T) {
	run := ramp(t)
	for selector, want := range map[Selector]string{
		{At, "0.5,0,0"}:          "give 2 numbers",
		{At, "0.5,nan"}:          "give 2 numbers",
		{At, "0.5,7"}:            `--at "0.5,7"`,
		{Index, "401"}:           "indices start at 0",
		{Index, "-1"}:            "indices start at 0",
		{Ball, "0.5"}:            "radius",
		{Ball, "5,5,1"}:          "holds none of the cloud",
		{Box, "1,0,-1,1"}:        "holds none of the cloud",
		{Where, "x >"}:           "lacks a side",
		{Where, "z > 0"}:         "2 coordinates",
		{Where, "\x1b[2J"}:       `--where "\x1b[2J"`,
		{Indices, "beyond.csv"}:  "beyond.csv, line 2",
		{Indices, "nothing.csv"}: "no such file",
	} {
		_, err := Request{Of: numerics.Theta, Selectors: []Selector{selector}}.Answer(t.Context(), run)
		if fault.ExitStatus(err) != 2 || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\x1b") {
			t.Errorf("%q: %q, want an input error with %q", selector, err, want)
		}
	}
}

func TestResultNamesTheFilesThatWereRead(t *testing.T) {
	run := ramp(t)
	if err := os.WriteFile("labels.csv", []byte("value\n"+strings.Repeat("2\n", 390)+strings.Repeat("3\n", 11)), 0o600); err != nil {
		t.Fatal(err)
	}
	result, err := Request{Of: numerics.Theta, Selectors: []Selector{{Where, "x > 0 and labels.csv == 3"}, {Indices, "ends.csv"}}}.Answer(t.Context(), run)
	if err != nil || !slices.Equal(result.Inputs, []string{"labels.csv", "ends.csv"}) || result.Answers[0].Points != 11 {
		t.Errorf("%+v, %v", result, err)
	}
}

func TestAPointThatIsSetAsideHasNoAnswer(t *testing.T) {
	problem := testrun.Regression(41)
	problem.Geometry.Cloud.Coords[2*20] = math.NaN()
	run := testrun.Sample(t, problem, 20)
	result, err := Request{Of: numerics.Theta, Selectors: []Selector{{Where, "1"}}, Above: new(-9.0), Map: true}.Answer(t.Context(), run)
	if err != nil {
		t.Fatal(err)
	}
	if m := result.Map; !math.IsNaN(m.Probability[20]) || m.Expected != 1 || result.Answers[0].Points != 40 || *result.Answers[0].Probability != 1 {
		t.Errorf("map %+v, answer %+v", m, result.Answers[0])
	}
	if _, err := (Request{Of: numerics.Theta, Selectors: []Selector{{Index, "20"}}}).Answer(t.Context(), run); fault.ExitStatus(err) != 2 {
		t.Errorf("by index: %v", err)
	}
}
