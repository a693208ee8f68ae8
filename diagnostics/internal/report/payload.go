package report

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graphpcn/graphpcn/diagnostics/internal/figure"
	"github.com/graphpcn/graphpcn/diagnostics/internal/figure/scene"
)

// payload is what the page's viewer draws; assets/decode.js reads it.
//
// Packed is a gzip stream of columns. A column holds each integer's difference from the one before, in two's
// complement: first the lowest byte of all, then the next. In order: x, y and z of the vertices (2 bytes); their rows
// (4); the triangles' first corners, and the other two less the first (4); x, y and z of the sensors, and
// of each feature's ends (2); and each layer (2).
// Positions span [-reach, reach], and a layer its scale, in steps from 0 to top.
type payload struct {
	Vertices, Triangles, Sensors int
	SensorsLeftOut               int
	DotRadius                    float64
	Azimuth, Elevation           float64
	Rulers                       *[2]scene.Ruler
	Map                          bool // it is flat and has rulers, so it moves but does not turn
	ShowSensors                  bool
	Palettes                     [][]byte // red, green and blue from low to high
	Fields                       []payloadField
	Features                     []payloadFeature
	Packed                       []byte
}

type payloadFeature struct {
	Name, Color    string
	Dashed, Points bool
	Ends           int
}

type payloadField struct {
	Key, Symbol string
	Layers      []payloadLayer
}

type payloadLayer struct {
	Key, Name, Title string
	Palette          figure.Palette
	Min, Max         float64
	Ticks            []payloadTick
}

type payloadTick struct {
	Value float64
	Label string
}

const (
	top        = 1<<16 - 2 // the step above it means undefined
	reach      = 1.25      // a sensor may lie a little outside the scene's unit ball
	maxSensors = 20_000    // more than this would only paint the surface white
)

func (d *Data) payload() (*payload, error) {
	s := d.Scene
	all := s.Project(d.spots())
	var sensors []r3.Vec
	for i := 0; i < len(all); i += 1 + (len(all)-1)/maxSensors {
		sensors = append(sensors, all[i])
	}
	p := &payload{
		Vertices: len(s.Points), Triangles: len(s.Triangles), Sensors: len(sensors), DotRadius: s.DotRadius(),
		SensorsLeftOut: len(all) - len(sensors), Rulers: s.Rulers,
		Azimuth: s.View.Azimuth, Elevation: s.View.Elevation, ShowSensors: !figure.Crowded(s, len(all)),
	}
	p.Map = s.Rulers != nil && s.View == scene.Above && !slices.ContainsFunc(s.Points, func(p r3.Vec) bool { return math.Abs(p.Z) > 1e-6 })
	for _, palette := range []figure.Palette{figure.Values, figure.Spread, figure.Signed} {
		var channels []byte
		for _, c := range palette.Table() {
			channels = append(channels, c.R, c.G, c.B)
		}
		p.Palettes = append(p.Palettes, channels)
	}

	var columns columns
	columns.positions(s.Points)
	columns.add(len(s.Rows), 4, func(v int) int { return s.Rows[v] })
	columns.add(len(s.Triangles), 4, func(t int) int { return int(s.Triangles[t][0]) })
	for _, k := range []int{1, 2} {
		columns.add(len(s.Triangles), 4, func(t int) int { return int(s.Triangles[t][k] - s.Triangles[t][0]) })
	}
	columns.positions(sensors)
	for _, f := range d.Features {
		p.Features = append(p.Features, payloadFeature{f.Name, fmt.Sprintf("#%02x%02x%02x", f.Color.R, f.Color.G, f.Color.B), f.Dashed, f.IsPoints(), len(f.Ends)})
		columns.positions(f.Ends)
	}
	for _, f := range d.Fields {
		field := payloadField{Key: string(f.Quantity), Symbol: symbol(f.Quantity)}
		for _, l := range f.layers() {
			layer := payloadLayer{Key: l.key, Name: l.name, Title: l.title, Palette: l.scale.Palette, Min: l.scale.Min, Max: l.scale.Max}
			for _, tick := range figure.Ticks(layer.Min, layer.Max) {
				layer.Ticks = append(layer.Ticks, payloadTick(tick))
			}
			field.Layers = append(field.Layers, layer)
			columns.add(len(l.values), 2, func(v int) int { return quantise(l.values[v], layer.Min, layer.Max) })
		}
		p.Fields = append(p.Fields, field)
	}

	var packed bytes.Buffer
	zipper := gzip.NewWriter(&packed)
	if _, err := zipper.Write(columns); err != nil {
		return nil, err
	}
	err := zipper.Close()
	p.Packed = packed.Bytes()
	return p, err
}

func quantise(x, low, high float64) int {
	step := math.Round(top * (x - low) / (high - low))
	if step >= 0 && step <= top {
		return int(step)
	}
	return top + 1
}

type columns []byte

func (c *columns) add(n, width int, value func(i int) int) {
	column, previous := make([]byte, n*width), 0
	var word [4]byte
	for i := range n {
		x := value(i)
		binary.LittleEndian.PutUint32(word[:], uint32(x-previous))
		for b := range width {
			column[b*n+i] = word[b]
		}
		previous = x
	}
	*c = append(*c, column...)
}

func (c *columns) positions(points []r3.Vec) {
	for _, axis := range []r3.Vec{{X: 1}, {Y: 1}, {Z: 1}} {
		c.add(len(points), 2, func(i int) int { return quantise(r3.Dot(points[i], axis), -reach, reach) })
	}
}
