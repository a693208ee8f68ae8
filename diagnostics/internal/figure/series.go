package figure

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// Series shows one sensor's readings in time, inside the band in which a reading is expected.
type Series struct {
	Title, Subtitle    string
	Times, Readings    []float64
	At                 []float64 // the times of the band, in order
	Mean, Lower, Upper []float64
	Log                bool // time has a logarithmic axis, so all times are positive
}

func (Series) height(width vg.Length) vg.Length { return min(max(0.7*width, 105), 135) }

func (p Series) draw(c canvas) {
	ch, times, at := newChart("", "time", "u"), p.Times, p.At
	if p.Log {
		times, at, ch.X.Tick.Marker = slice.Map(times, math.Log10), slice.Map(at, math.Log10), plot.TickerFunc(decadeTicks)
	}
	ch.X.Min, ch.X.Max = padded(times, at)
	ch.Y.Min, ch.Y.Max = padded(p.Readings, p.Lower, p.Upper)
	c = heading(c, clipped(p.Title, c.Size().X), nil)
	if p.Subtitle != "" {
		c = heading(c.crop(0, 0, 0, -3), clipped(p.Subtitle, c.Size().X), nil)
	}
	a := ch.paint(c)
	a.band(paleBlue, at, p.Lower, p.Upper)
	a.line(solid(blue, 0.6), at, p.Mean)
	// A figure has dozens of these panels, so their dots become an image early.
	dot, points := dots(ink, 3*len(times)+150), a.points(times, p.Readings)
	if len(points) > 100 {
		a.stamp(dot, points)
	} else {
		a.scatter(dot, points)
	}
}

// SeriesKey is the legend of a figure of [Series].
type SeriesKey struct{}

func (SeriesKey) height(vg.Length) vg.Length { return 6 }

func (SeriesKey) draw(c canvas) {
	heading(c.crop(0, gutter, 0, 0), "", []key{
		{name: "readings", dot: marker{fill: ink, radius: 1.3}},
		{name: "posterior mean", line: solid(blue, 0.6)},
		{name: "95% band of a reading", patch: paleBlue},
	})
}

// clipped cuts a title to a width.
func clipped(title string, width vg.Length) string {
	style := lettering(titleSize, ink, 0, 0)
	for runes := []rune(title); len(runes) > 0 && style.Width(title) > width; {
		runes = runes[:len(runes)-1]
		title = string(runes) + "…"
	}
	return title
}
