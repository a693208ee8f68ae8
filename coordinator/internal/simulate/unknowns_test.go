package simulate

import (
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/hashicorp/go-hclog"

	"github.com/graphpcn/graphpcn/internal/input/problem"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

// The readings do not exist before the solve, and the noise is left out.
func TestUnknownNumbersTakeTheirMedians(t *testing.T) {
	for _, c := range []struct {
		name, model, theta string
		exact              func(x float64) float64
	}{
		{
			"elliptic", "source = { between = [1, 5] }\ndirichlet = { between = [-3, 1] }", "0",
			func(x float64) float64 { return -1 + 3*x*(1-x)/2 },
		},
		{
			"heat", "time = 0.05\ndiffusivity = { between = [0.5, 8] }", "sin(pi*x)",
			func(x float64) float64 { return math.Exp(-2*0.05*math.Pi*math.Pi) * math.Sin(math.Pi*x) },
		},
		{"regression", "", "x^2", func(x float64) float64 { return x * x }},
	} {
		t.Run(c.name, func(t *testing.T) {
			rod(t)
			text := fmt.Sprintf("geometry.points = 'points.csv'\nobservations.file = 'y.csv'\nprior.learn = true\n[model]\nkind = %q\n%s", c.name, c.model)
			if err := os.WriteFile("p.toml", []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
			if err := Run(t.Context(), Options{Problem: "p.toml", Parameter: c.theta, Out: "y.csv"}, hclog.NewNullLogger()); err != nil {
				t.Fatal(err)
			}
			f, err := problem.Load("p.toml")
			if err != nil || len(f.Problem.Observations.Values) != n {
				t.Fatalf("the output is no table of readings at the points: %v", err)
			}
			for i, u := range f.Problem.Observations.Values {
				if want := c.exact(float64(i) / (n - 1)); !near.Equal(u, want, 1e-4) {
					t.Fatalf("u is %v at point %d, want %v", u, i, want)
				}
			}
		})
	}
}
