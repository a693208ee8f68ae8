// Package reporttest makes up the contents of reports, for tests of how they are shown.
package reporttest

import (
	"math"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/graphpcn/graphpcn/diagnostics/internal/figure/scene"
	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/diagnostics/internal/report"
	"github.com/graphpcn/graphpcn/diagnostics/internal/stats"
	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/numerics"
)

// Hostile is a text that does harm wherever a page fails to escape it.
const Hostile = `</title></pre></script><script>window.hacked=1</script><img id=hacked src=x onerror="window.hacked=1">'"&amp;{{.}}<!--`

// Arc returns n points on half an ellipse.
func Arc(n int) scene.Input {
	in := scene.Input{Cloud: numerics.Cloud{Dim: 2}, Dimension: 1}
	for i := range n {
		sin, cos := math.Sincos(math.Pi * float64(i) / float64(n-1))
		in.Coords = append(in.Coords, 3*cos, sin)
		if i > 0 {
			in.Faces = append(in.Faces, []int{i - 1, i})
		}
	}
	return in
}

// Torus returns a mesh of side x side vertices. Row i is at 2π (i / side) / side around the axis z.
func Torus(side int) scene.Input {
	in := scene.Input{Cloud: numerics.Cloud{Dim: 3}, Dimension: 2}
	row := func(i, j int) int { return i%side*side + j%side }
	for i := range side {
		for j := range side {
			a, b := 2*math.Pi*float64(i)/float64(side), 2*math.Pi*float64(j)/float64(side)
			in.Coords = append(in.Coords, (2+math.Cos(b))*math.Cos(a), (2+math.Cos(b))*math.Sin(a), math.Sin(b))
			in.Faces = append(in.Faces, []int{row(i, j), row(i+1, j), row(i+1, j+1)}, []int{row(i, j), row(i+1, j+1), row(i, j+1)})
		}
	}
	return in
}

// Data returns a converged elliptic run with a known truth. The posterior mean of θ is the first coordinate, that of
// κ is 10 more, and that of u is 20 more.
func Data(in scene.Input, readings int) *report.Data {
	random := rand.New(rand.NewPCG(1, 2))
	rows := len(in.Coords) / in.Dim
	d := &report.Data{
		Scene:    scene.New(in),
		Verdict:  report.Verdict{Headline: "Converged.", Converged: true, Draws: 300, MaxRhat: 1.004, ESSBulk: 950, ESSTail: 880, MisfitPerDatum: 1.02},
		Settings: []report.Setting{{Name: "Seed", Value: "7"}},
		Fit:      &report.Fit{},
		Modes:    report.Modes{Interior: 40},
	}
	d.Info.Header = store.Header{Problem: "problem.toml", Text: "[model]\nkind = \"elliptic\"\n", Kind: "elliptic", Method: "pcn", Seed: 7, Points: rows}
	d.Info.Status = store.Status{
		State: store.Converged, Stop: store.Stop{TargetESS: 400, MaxRhat: 1.01},
		Workers: []store.Worker{{Name: "node-1", Threads: 2, Segments: 12, Steps: 6000, Busy: 3 * time.Second}},
	}
	for k, q := range []numerics.Quantity{numerics.Theta, numerics.Kappa, numerics.U} {
		f := report.Field{Quantity: q}
		for _, row := range d.Scene.Rows {
			x, y := in.Coords[row*in.Dim], in.Coords[row*in.Dim+1]
			mean, sd := x+10*float64(k), 0.3+0.1*math.Sin(2*y)
			f.Mean, f.SD, f.Truth = append(f.Mean, mean), append(f.SD, sd), append(f.Truth, mean+0.3*math.Sin(3*x))
			f.Lower, f.Upper = append(f.Lower, mean-2*sd), append(f.Upper, mean+2*sd)
		}
		d.Fields = append(d.Fields, f)
	}
	for range readings {
		at := in.Coords[random.IntN(rows)*in.Dim:][:in.Dim]
		d.Sensors, d.Fit.Predicted = append(d.Sensors, at...), append(d.Fit.Predicted, at[0]+20)
		d.Fit.Readings, d.Fit.SD = append(d.Fit.Readings, at[0]+20+0.4*random.NormFloat64()), append(d.Fit.SD, 0.4)
	}
	for i := range 49 {
		d.Modes.SD = append(d.Modes.SD, math.Tanh(float64(i%40+1)/12))
	}
	for range 4 {
		d.Chains = append(d.Chains, report.Chain{MisfitPerDatum: 1.02})
		d.Info.Progress = append(d.Info.Progress, store.Progress{Steps: 1500, Warmup: 600, Evaluations: 1501, Accept: 0.8, Step: 1, Thin: 3})
		v := report.Trace{Chains: make([][]float64, 4)}
		v.Name = "z." + strconv.Itoa(len(d.Chains))
		for i := range 4 * d.Verdict.Draws {
			v.Chains[i%4] = append(v.Chains[i%4], random.NormFloat64())
		}
		v.Summary = new(stats.Workspace).Summarize(v.Chains)
		d.Worst, d.Traces = append(d.Worst, v.Variable), append(d.Traces, v)
	}
	d.Numbers = []report.Number{{Trace: d.Traces[0], Prior: func(normal float64) float64 { return 3 * normal }}}
	d.Verdict.Score = &posterior.Score{ELPD: -52.1, SE: 7.3, Cover: 0.95, Reliable: true}
	d.Verdict.WorstReadings = []posterior.Reading{{Source: "readings.csv, line 9", Place: in.Coords[:in.Dim], Value: 21, Expected: 20, Residual: 2.5}}
	return d
}

// Poison puts Hostile wherever a report shows text that comes from a user, a file or a worker.
func Poison(d *report.Data) {
	d.Info.Problem, d.Info.Text, d.Info.Method, d.Info.Workers[0].Name = Hostile, Hostile, Hostile, Hostile
	d.Info.State, d.Info.Detail = store.Failed, Hostile
	d.Verdict.Headline, d.Verdict.Findings = Hostile, []posterior.Finding{{Text: Hostile, Remedy: Hostile}}
	d.Settings, d.Notes = []report.Setting{{Name: Hostile, Value: Hostile}}, []string{Hostile}
	d.Verdict.Notes, d.Verdict.WorstReadings[0].Source, d.Numbers[0].Name = d.Verdict.Findings, Hostile, Hostile
	d.Worst[0].Name, d.Traces[0].Name = Hostile, Hostile
}
