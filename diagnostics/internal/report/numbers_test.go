package report_test

import (
	"math"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior/testrun"
	"github.com/graphpcn/graphpcn/diagnostics/internal/report"
	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics"
)

func TestFieldsThatShareAPassEqualThoseOfTheirOwn(t *testing.T) {
	elliptic := testrun.Elliptic(300)
	elliptic.Prior = numerics.Prior{AllModes: true, SD: 0.3, S: 1}
	elliptic.Between = map[string][2]float64{posterior.KeyLength: {0.1, 0.5}}
	elliptic.Observations = numerics.Observations{Index: []int{100, 200}, Values: []float64{0.08, 0.12}, SD: []float64{0.05}}
	for _, problem := range []numerics.Problem{testrun.Learned(300, 10), elliptic} {
		run := testrun.Sample(t, problem, 10)
		all, info := run.Model.Quantities(), run.Model.Info()
		d, err := report.Gather(t.Context(), store.Info{}, run, report.Options{Quantities: all, Fit: true})
		if err != nil || len(d.Fields) != len(all) || !info.AllModes || len(d.Modes.SD)+len(d.Numbers) != info.Coefficients {
			t.Fatalf("%s: %v", info.Kind, err)
		}
		for k, q := range all {
			want, err := posterior.Field(t.Context(), run, q, posterior.Places(d.Scene.Rows))
			if f := d.Fields[k]; err != nil || f.Quantity != q || !near.Equal(f.SD[150], want[150].SD, 1e-9) || !near.Equal(f.Mean[150], want[150].Mean, 1e-9) {
				t.Errorf("%s: the field %s differs: %v", info.Kind, q, err)
			}
		}
		want, err := posterior.Field(t.Context(), run, numerics.U, run.Model.Readings().Places)
		if err != nil || !near.Equal(d.Fit.Predicted[1], want[1].Mean, 1e-9) || math.IsNaN(d.Chains[0].MisfitPerDatum) {
			t.Errorf("%s: the fit differs: %v", info.Kind, err)
		}
		var page strings.Builder
		if err := d.WriteHTML(&page); err != nil {
			t.Fatal(err)
		}
		for _, words := range []string{"<td>prior.length<td>", "τ unknown", "leave-one-out score is", "counting from 0"} {
			if !strings.Contains(page.String(), words) {
				t.Errorf("%s: the page lacks %q", info.Kind, words)
			}
		}
	}
}
