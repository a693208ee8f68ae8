package figure

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/graphpcn/graphpcn/diagnostics/internal/figure/scene"
)

// rulers are the axes of a map, with their ticks in the scene's units. The zero value is a picture without axes.
type rulers struct {
	names [2]string
	ticks [2][]plot.Tick
}

func (m Map) ruled() bool { return m.Scene.Rulers != nil && m.view() == scene.Above }

// rulers returns the axes of a scene that is seen from above, for the rectangle that is drawn.
func (m Map) rulers(corner, extent r3.Vec) (r rulers) {
	if !m.ruled() {
		return r
	}
	low, size := [2]float64{corner.X, corner.Y}, [2]float64{extent.X, extent.Y}
	for k, ruler := range m.Scene.Rulers {
		from := ruler.Origin + ruler.Scale*low[k]
		r.names[k], r.ticks[k] = ruler.Name, Ticks(from, from+ruler.Scale*size[k])
		plain(r.ticks[k])
		for i, t := range r.ticks[k] {
			r.ticks[k][i].Value = (t.Value - ruler.Origin) / ruler.Scale
		}
	}
	return r
}

// plain writes large whole coordinates, such as a northing, in full.
func plain(ticks []plot.Tick) {
	for i, t := range ticks {
		if size := math.Abs(t.Value); size >= 1e5 && size < 1e8 {
			ticks[i].Label = strings.Replace(strconv.FormatFloat(math.Round(t.Value*1e6)/1e6, 'f', -1, 64), "-", "−", 1)
		}
	}
}

func tickStyle(x draw.XAlignment, y draw.YAlignment) draw.TextStyle {
	return lettering(tickSize, ink, x, y)
}

func widest(ticks []plot.Tick) (width vg.Length) {
	for _, t := range ticks {
		width = max(width, tickStyle(draw.XLeft, draw.YCenter).Width(t.Label))
	}
	return width
}

// room is what the axes take to the left of the picture and below it.
func (r rulers) room() vg.Point {
	if r.names[0] == "" {
		return vg.Point{}
	}
	return vg.Point{X: 17 + widest(r.ticks[1]), Y: 23}
}

// spaced keeps every so many ticks, so that they stand at least a gap apart, and 0 among them if it is there.
func spaced(ticks []plot.Tick, gap float64) (kept []plot.Tick) {
	if len(ticks) < 2 {
		return ticks
	}
	every := int(min(math.Ceil(gap/(ticks[1].Value-ticks[0].Value)), float64(len(ticks))))
	zero := max(slices.IndexFunc(ticks, func(t plot.Tick) bool { return t.Label == "0" }), 0)
	for i := zero % every; i < len(ticks); i += every {
		kept = append(kept, ticks[i])
	}
	return kept
}

// draw frames the picture c, whose lower left corner is low, at so many points for each unit of the scene.
func (r rulers) draw(c canvas, low r3.Vec, scale float64) {
	if r.names[0] == "" {
		return
	}
	line := solid(muted, 0.5)
	c.StrokeLines(line, append(box(c.Min.X, c.Min.Y, c.Max.X, c.Max.Y), c.Min))
	for _, t := range spaced(r.ticks[0], float64(widest(r.ticks[0])+5)/scale) {
		x := c.Min.X + vg.Length(scale*(t.Value-low.X))
		c.StrokeLine2(line, x, c.Min.Y, x, c.Min.Y-2.5)
		c.FillText(tickStyle(draw.XCenter, draw.YTop), vg.Point{X: x, Y: c.Min.Y - 3}, t.Label)
	}
	for _, t := range spaced(r.ticks[1], (tickSize+2)/scale) {
		y := c.Min.Y + vg.Length(scale*(t.Value-low.Y))
		c.StrokeLine2(line, c.Min.X, y, c.Min.X-2.5, y)
		c.FillText(tickStyle(draw.XRight, draw.YCenter), vg.Point{X: c.Min.X - 4, Y: y + 1}, t.Label)
	}
	name, room := lettering(labelSize, ink, draw.XCenter, draw.YBottom), r.room()
	c.FillText(name, vg.Point{X: c.Center().X, Y: c.Min.Y - room.Y}, r.names[0])
	name.Rotation, name.YAlign = math.Pi/2, draw.YTop
	c.FillText(name, vg.Point{X: c.Min.X - room.X, Y: c.Center().Y}, r.names[1])
}
