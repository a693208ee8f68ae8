package main

import (
	"bytes"
	"fmt"
	"image/png"
	"os"
	"path/filepath"
	"slices"

	"github.com/graphpcn/graphpcn/internal/figure"
	"github.com/graphpcn/graphpcn/internal/figure/scene"
)

func writeFigures(folder string, all results) error {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	mixing, err := mixingFigure(all.find("ellipse-1.paper"), all.find("ellipse-1"))
	if err != nil {
		return err
	}
	for name, f := range map[string]figure.Figure{
		"readme":       all.find("terrain").showcase(),
		"mixing":       mixing,
		"ellipse":      all.curves("ellipse-1", "ellipse-2", "ellipse-3"),
		"priors":       all.priors("ellipse-1", "ellipse-2", "quarter"),
		"torus":        all.surfaces("torus"),
		"heat-ellipse": all.curves("heat-ellipse-1", "heat-ellipse-2", "heat-ellipse-3"),
		"heat-torus":   all.surfaces("heat-torus-1", "heat-torus-2"),
		"others":       all.surfaces("ring", "heat-sphere", "terrain"),
	} {
		if err := writePNG(filepath.Join(folder, name+".png"), f); err != nil {
			return err
		}
	}
	return nil
}

func writePNG(path string, f figure.Figure) error {
	f.Width, f.DPI = 8, 180
	var b bytes.Buffer
	if err := f.Write(&b, figure.PNG); err != nil {
		return err
	}
	picture, err := png.Decode(&b)
	if err != nil {
		return err
	}
	b.Reset()
	if err := (&png.Encoder{CompressionLevel: png.BestCompression}).Encode(&b, reduce(picture)); err != nil {
		return err
	}
	return os.WriteFile(path, b.Bytes(), 0o666)
}

func (r *result) scene(dimension int) *scene.Scene {
	const z = 3
	cloud := r.data.Cloud
	in := scene.Input{Ambient: cloud.Dim, Coords: cloud.Coords, Faces: cloud.Faces, Dimension: dimension}
	if dimension == 2 {
		in.Up = z
	}
	return scene.New(in)
}

func (r *result) sensors() (coords []float64) {
	for _, i := range r.data.Sensors {
		coords = append(coords, r.data.Cloud.At(i)...)
	}
	return coords
}

func (r *result) symbol() string {
	if r.hidden() == "kappa" {
		return "κ"
	}
	return "initial state"
}

func (r *result) profile(title, label string, e estimate) figure.Profile {
	s := r.scene(1)
	return figure.Profile{
		Title: title, Label: label, Scene: s,
		Mean: s.Sample(e.mean), Lower: s.Sample(e.lower), Upper: s.Sample(e.upper), Truth: s.Sample(e.truth),
	}
}

// curves shows each run's hidden field above its u and readings.
func (all results) curves(ids ...string) figure.Figure {
	var fields, states []figure.Panel
	for _, id := range ids {
		r := all.find(id)
		state := r.profile(id+": u", "u", r.state)
		state.Sensors, state.Readings = r.sensors(), r.data.Readings
		fields, states = append(fields, r.profile(id, r.symbol(), r.field)), append(states, state)
	}
	return figure.Figure{Columns: len(ids), Panels: slices.Concat(fields, states)}
}

// priors shows each run above the one whose prior ignores the boundary.
func (all results) priors(ids ...string) figure.Figure {
	f := figure.Figure{Columns: len(ids)}
	for _, suffix := range []string{"", "-plain"} {
		for _, id := range ids {
			r := all.find(id + suffix)
			title := fmt.Sprintf("%s: error %.2f at the ends", r.id(), r.field.endError())
			f.Panels = append(f.Panels, r.profile(title, r.symbol(), r.field))
		}
	}
	return f
}

// mixingFigure shows the chains of two runs above their posteriors.
func mixingFigure(paper, standard *result) (figure.Figure, error) {
	var traces, fields []figure.Panel
	for i, r := range []*result{paper, standard} {
		title := []string{"The paper's settings", "The default sampler"}[i]
		var draws []float64
		if err := r.readColumns(drawsFile, map[string]*[]float64{"z.1": &draws}); err != nil {
			return figure.Figure{}, err
		}
		chains := slices.Collect(slices.Chunk(draws, len(draws)/r.summary.Chains))
		traces = append(traces, figure.Trace{Title: title + ": the first coefficient in each chain", Chains: chains})
		fields = append(fields, r.profile("All chains together", r.symbol(), r.field))
	}
	return figure.Figure{Columns: 2, Panels: slices.Concat(traces, fields)}, nil
}

// maps returns the truth, the posterior mean, its sd with the sensors, and its error.
func (r *result) maps() [4]figure.Map {
	s, e := r.scene(2), r.field
	scale := figure.Values.Spanning(e.truth, e.mean)
	maps := [4]figure.Map{
		{Title: r.id() + ": true " + r.symbol(), Scene: s, Values: s.Sample(e.truth), Scale: scale},
		{Title: "Posterior mean", Scene: s, Values: s.Sample(e.mean), Scale: scale},
		{Title: "Posterior sd", Scene: s, Values: s.Sample(e.sd), Scale: figure.Spread.Spanning(e.sd)},
		{Title: "Mean less truth", Scene: s, Values: s.Sample(e.errors()), Scale: figure.Signed.Spanning(e.errors())},
	}
	if !figure.Crowded(s, len(r.data.Sensors)) {
		maps[2].Sensors = r.sensors()
	}
	return maps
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
	maps[0].Title = "The hidden field " + r.symbol()
	return figure.Figure{Columns: 3, Panels: []figure.Panel{maps[0], maps[1], maps[2]}}
}
