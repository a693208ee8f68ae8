package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/diagnostics/internal/figure"
	"github.com/graphpcn/graphpcn/diagnostics/internal/figure/scene"
)

func (l lab) writeFigures(ctx context.Context, folder string, all results) error {
	curves, traced := []string{"ellipse-1", "ellipse-2", "ellipse-3"}, []string{"ellipse-1.chain", "ellipse-1.paper", "ellipse-1"}
	for i := range curves {
		if err := errors.Join(l.addState(ctx, all.find(curves[i])), l.addTrace(ctx, all.find(traced[i]))); err != nil {
			return err
		}
	}
	for name, f := range map[string]figure.Figure{
		"mixing":       all.mixing(traced...),
		"ellipse":      all.ellipticCurves(curves...),
		"priors":       all.priors("ellipse-1", "ellipse-2", "quarter"),
		"torus":        all.surfaces("torus.modes", "torus", "torus.voronoi"),
		"heat-ellipse": all.heatCurves("heat-ellipse-1", "heat-ellipse-2", "heat-ellipse-3"),
		"heat-torus":   all.surfaces("heat-torus-1", "heat-torus-2"),
		"others":       all.surfaces("ring", "heat-sphere", "terrain"),
	} {
		if err := writePNG(filepath.Join(folder, name+".png"), f); err != nil {
			return err
		}
	}
	return nil
}

// writePNG draws a figure for a screen, and compresses it as far as PNG goes.
func writePNG(path string, f figure.Figure) error {
	f.Width, f.DPI = cmp.Or(f.Width, 9), cmp.Or(f.DPI, 115)
	var b bytes.Buffer
	if err := f.Write(&b, figure.PNG); err != nil {
		return err
	}
	picture, err := png.Decode(&b)
	if err != nil {
		return err
	}
	b.Reset()
	if err := (&png.Encoder{CompressionLevel: png.BestCompression}).Encode(&b, picture); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, b.Bytes(), 0o666)
}

// views holds a view for each example whose own hides what matters.
var views = map[string]*scene.View{
	"terrain":     {Azimuth: -90, Elevation: 52},
	"ring":        {Azimuth: -60, Elevation: 50},
	"heat-sphere": {Azimuth: 75, Elevation: 15},
}

// title names a run as the table does.
func (r *result) title() string {
	if r.label == "" {
		return r.example
	}
	return r.example + ", " + strings.ReplaceAll(r.label, "`", "")
}

func (r *result) profile(label string, e estimate) figure.Profile {
	s := scene.Of(r.model, 0)
	return figure.Profile{
		Title: r.title(), Label: label, Scene: s,
		Mean: s.Sample(e.mean), Lower: s.Sample(e.lower), Upper: s.Sample(e.upper), Truth: s.Sample(e.truth),
	}
}

func (r *result) withReadings(p figure.Profile) figure.Profile {
	p.Sensors, p.Readings = scene.Sensors(r.model), r.readings.Values
	return p
}

// columns gives each run a column of panels.
func (all results) columns(ids []string, column func(r *result) []figure.Panel) figure.Figure {
	f := figure.Figure{Columns: len(ids)}
	for i, id := range ids {
		panels := column(all.find(id))
		if f.Panels == nil {
			f.Panels = make([]figure.Panel, len(ids)*len(panels))
		}
		for row, p := range panels {
			f.Panels[row*len(ids)+i] = p
		}
	}
	f.Height = 1.9 * float64(len(f.Panels)/len(ids))
	return f
}

const logKappa = "log κ"

func (all results) ellipticCurves(ids ...string) figure.Figure {
	return all.columns(ids, func(r *result) []figure.Panel {
		smooth := all.find(experiment{r.example, beltrami}.id())
		return []figure.Panel{r.profile(logKappa, r.theta), smooth.profile(logKappa, smooth.theta), r.withReadings(r.profile("u", r.state))}
	})
}

// priors shows each run above the one whose prior ignores the boundary.
func (all results) priors(ids ...string) figure.Figure {
	return all.columns(ids, func(aware *result) (panels []figure.Panel) {
		for _, r := range []*result{aware, all.find(aware.id() + "-plain")} {
			p := r.profile(logKappa, r.theta)
			p.Title += fmt.Sprintf(": error %.2f at the ends", r.theta.endError())
			panels = append(panels, p)
		}
		return panels
	})
}

// heatCurves also shows the posterior less the truth, since the band is too narrow to see otherwise.
func (all results) heatCurves(ids ...string) figure.Figure {
	return all.columns(ids, func(r *result) []figure.Panel {
		e := r.theta
		off := estimate{truth: e.lessTruth(e.truth), mean: e.errors(), lower: e.lessTruth(e.lower), upper: e.lessTruth(e.upper)}
		return []figure.Panel{r.withReadings(r.profile("initial state", e)), r.profile("less the truth", off)}
	})
}

// mixing shows each run's chains above the band that they give.
func (all results) mixing(ids ...string) figure.Figure {
	return all.columns(ids, func(r *result) []figure.Panel {
		chains := slices.Collect(slices.Chunk(r.trace, len(r.trace)/r.summary.Chains))
		p := r.profile(logKappa, r.theta)
		p.Title = ""
		return []figure.Panel{figure.Trace{Title: r.title() + ": z.1", Chains: chains}, p}
	})
}

// maps returns the true θ, the posterior mean, its sd with the sensors, and its error.
func (r *result) maps() []figure.Map {
	const z = 3
	s, e := scene.Of(r.model, z), r.theta
	draw := func(title string, values []float64, scale figure.Scale) figure.Map {
		return figure.Map{Title: title, Scene: s, Values: s.Sample(values), Scale: scale, View: views[r.example]}
	}
	scale := figure.Values.Spanning(e.truth, e.mean)
	sd := draw("Posterior sd", e.sd, figure.Spread.Spanning(e.sd))
	if !figure.Crowded(s, len(r.readings.Index)) {
		sd.Sensors = scene.Sensors(r.model)
	}
	return []figure.Map{
		draw(r.title()+": truth", e.truth, scale), draw("Posterior mean", e.mean, scale), sd,
		draw("Mean less truth", e.errors(), figure.Signed.Spanning(e.errors())),
	}
}

// surfaces gives each run a row of maps.
func (all results) surfaces(ids ...string) figure.Figure {
	f := figure.Figure{Columns: 4}
	for _, id := range ids {
		for _, m := range all.find(id).maps() {
			f.Panels = append(f.Panels, m)
		}
	}
	return f
}

// showcase is the README's picture.
func (r *result) showcase() figure.Figure {
	maps := r.maps()
	maps[0].Title = "The hidden field, " + logKappa
	maps[1].Title += fmt.Sprintf(", from %d readings", len(r.readings.Values))
	return figure.Figure{Columns: 3, DPI: 180, Panels: []figure.Panel{maps[0], maps[1], maps[2]}}
}
