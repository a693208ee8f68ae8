package report_test

import (
	"encoding/base64"
	"encoding/xml"
	"html"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior/testrun"
	"github.com/graphpcn/graphpcn/diagnostics/internal/report"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics"
)

const hostile = "</text><script>\x01&"

// filling reads u = t on an insulated rod with a source of 1, whatever κ is. The sensor at the point 1 reads 1 too high.
// A well that hardly runs names the experiment.
func filling(t *testing.T, sensors int, times ...float64) *report.Data {
	t.Helper()
	const n = 70
	p := numerics.Problem{Geometry: testrun.Line(n), Prior: numerics.Prior{Modes: 2, SD: 0.1}, Equation: numerics.Equation{
		Kind: "transient", Source: slices.Repeat([]float64{1}, n), Boundaries: []numerics.Boundary{{Kind: "flux"}},
		PointSources: numerics.PointSources{Index: []int{40}, Rates: []float64{1e-9}, Experiments: []string{hostile}},
	}}
	o := &p.Observations
	for _, time := range times {
		for i := range sensors {
			o.Index, o.Times, o.Experiments = append(o.Index, i), append(o.Times, time), append(o.Experiments, hostile)
			if o.Values, o.SD = append(o.Values, time), append(o.SD, 0.1*float64(1+i%2)); i == 1 {
				o.Values[len(o.Values)-1]++
			}
		}
	}
	run, options := testrun.Sample(t, p, 10), everything
	options.Series, options.When = true, report.LastReading(run.Model, posterior.When{})
	return gather(t, run, options)
}

func TestBandsInTimeHoldTheNoise(t *testing.T) {
	d := filling(t, 2, 1, 0.01, 0.1)
	if len(d.Series) != 2 {
		t.Fatalf("there are %d series: %q", len(d.Series), d.SeriesNotes)
	}
	for k, s := range d.Series {
		if !s.Log || !slices.Equal(s.Times, []float64{0.01, 0.1, 1}) || s.Readings[2] != float64(1+k) || len(s.At) < 30 {
			t.Errorf("series %d is %+v", k, s)
		}
		for i, time := range s.At {
			if half := 0.196 * float64(1+k); !(math.Abs(s.Lower[i]-time+half) < 2e-3 && math.Abs(s.Upper[i]-time-half) < 2e-3) {
				t.Fatalf("at time %v the band is %v to %v, want %v each way", time, s.Lower[i], s.Upper[i], half)
			}
		}
	}
	if u := d.Fields[2]; !near.Equal(u.Mean[5], 1, 2e-3) || !strings.HasPrefix(u.When, " at time 1 in") {
		t.Errorf("u is %v%s", u.Mean[5], u.When)
	}
	if f := d.Features; len(f) != 2 || f[0].Name != "flux" || len(f[0].Ends) != 4 || f[1].Ends[0] != d.Scene.Points[40] {
		t.Errorf("the features are %+v", f)
	}

	var page strings.Builder
	if err := d.WriteHTML(&page); err != nil || strings.Contains(page.String(), "</text><script>") {
		t.Fatalf("the experiment's name became markup, or %v", err)
	}
	named := 0
	for _, image := range regexp.MustCompile(`;base64,([^"]+)"`).FindAllStringSubmatch(page.String(), -1) {
		svg, err := base64.StdEncoding.DecodeString(html.UnescapeString(image[1]))
		if err != nil || xml.Unmarshal(svg, new(struct{})) != nil {
			t.Errorf("a picture is not well formed (%v)", err)
		}
		named += strings.Count(string(svg), "Experiment &lt;/text&gt;")
	}
	if named != 2 {
		t.Errorf("%d panels name the experiment, want 2", named)
	}
}

func TestOfManySeriesTheWorstIsKept(t *testing.T) {
	d := filling(t, 70, 0.01, 0.5, 1)
	if len(d.Series) != 48 || len(d.SeriesNotes) != 1 || d.Series[1].Readings[2] != 2 || d.Series[0].Log {
		t.Errorf("there are %d series, the second %+v, with the notes %q", len(d.Series), d.Series[1], d.SeriesNotes)
	}
	if d := filling(t, 3, 1); d.Series != nil || len(d.SeriesNotes) != 1 {
		t.Errorf("one time gives %d series, and the notes %q", len(d.Series), d.SeriesNotes)
	}
}
