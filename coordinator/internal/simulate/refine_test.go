package simulate

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
)

// The default mesh has some twenty points to each wave of u = sin(60 x), and θ = x keeps its slope on a finer one.
func TestARegionIsRefinedUnlessItsSpacingIsGiven(t *testing.T) {
	const model = "[model]\nkind = 'elliptic'\nsource = 'exp(x)*(3600*sin(60*x) - 60*cos(60*x))'\ndirichlet = 'sin(60*x)'\n"
	for spacing, refined := range map[string]bool{"": true, "spacing = 0.007\n": false} {
		inputtest.Folder(t, map[string]string{"p.toml": "[geometry]\nbox = [0, 1]\n" + spacing + model, "at.csv": "x\n0.34\n0.71\n"})
		if err := Run(t.Context(), Options{Problem: "p.toml", Parameter: "x", At: "at.csv", Out: "u.csv"}, hclog.NewNullLogger()); err != nil {
			t.Fatal(err)
		}
		_, cell, _ := strings.Cut(strings.Fields(inputtest.Content(t, "u.csv"))[1], ",")
		u, err := strconv.ParseFloat(cell, 64)
		if off := math.Abs(u - math.Sin(60*0.34)); err != nil || math.IsNaN(off) || (off < 1.5e-3) != refined {
			t.Errorf("with %q the error is %v: %v", spacing, off, err)
		}
	}
}
