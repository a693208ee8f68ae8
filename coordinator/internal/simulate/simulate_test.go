package simulate

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"
	"gonum.org/v1/gonum/stat"

	"github.com/graphpcn/graphpcn/internal/input/problem"
	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

const n = 401

// rod is -(κ u')' = 2 on [0, 1] with u = x at the ends. For κ = 2 the solution is x + x (1 - x)/2.
func rod(t *testing.T) {
	points := "x,y\n"
	for i := range n {
		points += fmt.Sprintf("%v,7\n", float64(i)/(n-1))
	}
	inputtest.Folder(t, map[string]string{"points.csv": points, "theta.csv": strings.Repeat("0\n", n), "p.toml": `
geometry = { points = "points.csv" }
model = { kind = "elliptic", source = 2, dirichlet = "x" }
observations = { file = "y.csv", noise_sd = 0.1 }`})
}

// residuals simulates y.csv, reads it back as the problem's observations, and subtracts the exact solution.
func residuals(t *testing.T, sd float64, seed *uint64) []float64 {
	t.Helper()
	rod(t)
	if err := Run(t.Context(), Options{Problem: "p.toml", Parameter: "log(2)", Out: "y.csv", NoiseSD: sd, Seed: seed}, hclog.NewNullLogger()); err != nil {
		t.Fatal(err)
	}
	f, err := problem.Load("p.toml")
	if err != nil || len(f.Problem.Observations.Index) != n {
		t.Fatalf("the output is no table of readings at the points: %v", err)
	}
	o := f.Problem.Observations
	for k, i := range o.Index {
		x := float64(i) / (n - 1)
		o.Values[k] -= x + x*(1-x)/2
	}
	return o.Values
}

func TestSolution(t *testing.T) {
	for i, r := range residuals(t, 0, nil) {
		if !(math.Abs(r) < 1e-9) {
			t.Fatalf("point %d is off by %v", i, r)
		}
	}
}

func TestNoise(t *testing.T) {
	noise := residuals(t, 0.1, new(uint64(0)))
	if mean, sd := stat.MeanStdDev(noise, nil); !near.Equal(mean, 0, 0.015) || !near.Equal(sd, 0.1, 0.011) { // three standard errors
		t.Errorf("the noise has mean %v and sd %v", mean, sd)
	}
	if again, other := residuals(t, 0.1, new(uint64(0))), residuals(t, 0.1, new(uint64(1))); again[9] != noise[9] || other[9] == noise[9] {
		t.Errorf("seed 0 gave %v and %v, and seed 1 gave %v", noise[9], again[9], other[9])
	}
}

func TestRefusals(t *testing.T) {
	rod(t)
	for want, o := range map[string]Options{
		"points.csv is an input file": {Parameter: "0", Out: "points.csv"},
		"theta.csv is an input file":  {Parameter: "theta.csv", Out: "theta.csv"},
		".csv, .ply or .vtu":          {Parameter: "0", Out: "y.dat"},
		"--noise-sd is -1":            {Parameter: "0", Out: "y.csv", NoiseSD: -1},
		"--parameter: the formula":    {Parameter: "log(x)", Out: "y.csv"},
		"--parameter: the equation":   {Parameter: "5000*x", Out: "y.csv"},
	} {
		o.Problem = "p.toml"
		inputtest.Refused(t, Run(t.Context(), o, hclog.NewNullLogger()), want)
	}
	if files, _ := os.ReadDir("."); len(files) != 3 {
		t.Errorf("refusals left %v", files)
	}
}
