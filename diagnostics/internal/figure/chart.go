package figure

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Type sizes in points, for a figure that is printed at its own width.
const (
	titleSize = 9
	labelSize = 8
	tickSize  = 7
)

func lettering(size vg.Length, c color.Color, x text.XAlignment, y text.YAlignment) text.Style {
	face := font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
	return text.Style{Color: c, Font: face, XAlign: x, YAlign: y, Handler: plot.DefaultTextHandler}
}

func solid(c color.Color, width vg.Length) draw.LineStyle {
	return draw.LineStyle{Color: c, Width: width}
}

func dashed(c color.Color, width vg.Length) draw.LineStyle {
	return draw.LineStyle{Color: c, Width: width, Dashes: []vg.Length{3.5, 2}}
}

// key is an entry of a legend: a patch, a line or a dot, with its name.
type key struct {
	name  string
	patch color.Color
	line  draw.LineStyle
	dot   marker
}

const headingHeight = vg.Length(14)

// heading writes a title on the left and a legend on the right, or below if there is no room. Neither can then
// hide any data. It returns the rest of the canvas.
func heading(c canvas, title string, keys []key) canvas {
	if title == "" && len(keys) == 0 {
		return c
	}
	const sample, space = vg.Length(11), vg.Length(10)
	large, small := lettering(titleSize, ink, draw.XLeft, draw.YCenter), lettering(tickSize, ink, draw.XLeft, draw.YCenter)
	y := c.Max.Y - 4
	c.FillText(large, vg.Point{X: c.Min.X, Y: y}, title)
	x := c.Max.X + space
	for _, k := range keys {
		x -= sample + 3 + small.Width(k.name) + space
	}
	if title != "" && x < c.Min.X+large.Width(title)+space {
		x, y, c = c.Min.X, y-11, c.crop(0, 0, 0, 11)
	}
	for i, k := range keys {
		if i > 0 && x+sample+3+small.Width(k.name) > c.Max.X+1 {
			x, y, c = c.Min.X, y-11, c.crop(0, 0, 0, 11)
		}
		switch middle := y - 0.8; {
		case k.patch != nil:
			c.FillPolygon(k.patch, box(x, middle-3, x+sample, middle+3))
		case k.line.Width > 0:
			c.StrokeLine2(k.line, x, middle, x+sample, middle)
		default:
			k.dot.draw(c.Canvas, vg.Point{X: x + sample - 3, Y: middle})
		}
		c.FillText(small, vg.Point{X: x + sample + 3, Y: y}, k.name)
		x += sample + 3 + small.Width(k.name) + space
	}
	return c.crop(0, 0, 0, headingHeight)
}

func box(left, bottom, right, top vg.Length) []vg.Point {
	return []vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}}
}

// chart is a panel with two axes.
type chart struct {
	*plot.Plot
	title string
	keys  []key
}

func newChart(title, xLabel, yLabel string) *chart {
	p := plot.New()
	p.BackgroundColor = nil
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle = lettering(labelSize, ink, draw.XCenter, draw.YBottom)
		axis.Label.Padding, axis.Padding = 2, 0
		axis.LineStyle, axis.Tick.LineStyle, axis.Tick.Length = solid(muted, 0.5), solid(muted, 0.5), 2.5
		axis.Tick.Label = lettering(tickSize, ink, axis.Tick.Label.XAlign, axis.Tick.Label.YAlign)
		axis.Tick.Marker = plot.TickerFunc(Ticks)
	}
	return &chart{Plot: p, title: title}
}

// paint draws the chart's frame, and returns the area within it for the data.
func (ch *chart) paint(c canvas) area {
	c = heading(c, ch.title, ch.keys)
	// A common indent lines up the charts of one column.
	const indent = vg.Length(34)
	c = c.crop(max(0, indent-(ch.DataCanvas(c.Canvas).Min.X-c.Min.X)), 0, 0, 0)
	a := area{canvas: canvas{ch.DataCanvas(c.Canvas), c.dpi}}
	a.x, a.y = ch.Transforms(&a.Canvas)
	for _, t := range ch.Y.Tick.Marker.Ticks(ch.Y.Min, ch.Y.Max) {
		a.StrokeLine2(solid(rule, 0.4), a.Min.X, a.y(t.Value), a.Max.X, a.y(t.Value))
	}
	ch.Draw(c.Canvas)
	return a
}
