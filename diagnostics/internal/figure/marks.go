package figure

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// area is the inside of a chart, with the maps from data to the page.
type area struct {
	canvas
	x, y func(float64) vg.Length
}

// points places the pairs in which both values are finite.
func (a area) points(x, y []float64) []vg.Point {
	points := make([]vg.Point, 0, len(x))
	for i := range x {
		if finite(x[i]) && finite(y[i]) {
			points = append(points, vg.Point{X: a.x(x[i]), Y: a.y(y[i])})
		}
	}
	return points
}

// line joins values whose x does not decrease.
func (a area) line(style draw.LineStyle, x, y []float64) {
	if points := simplify(a.points(x, y)); len(points) > 1 {
		a.StrokeLines(style, points)
	}
}

// level draws a line across the area.
func (a area) level(style draw.LineStyle, y float64) {
	a.StrokeLine2(style, a.Min.X, a.y(y), a.Max.X, a.y(y))
}

// band fills the space between two lines.
func (a area) band(fill color.Color, x, lower, upper []float64) {
	back := simplify(a.points(x, upper))
	slices.Reverse(back)
	a.FillPolygon(fill, append(simplify(a.points(x, lower)), back...))
}

// simplify keeps the lowest and the highest point of each narrow column, so that a long line keeps every peak.
func simplify(points []vg.Point) []vg.Point {
	const column = vg.Length(0.6)
	if len(points) <= 1000 {
		return points
	}
	kept := []vg.Point{points[0]}
	for i := 0; i < len(points); {
		low, high := i, i
		for edge := points[i].X + column; i < len(points) && points[i].X <= edge; i++ {
			if points[i].Y < points[low].Y {
				low = i
			} else if points[i].Y > points[high].Y {
				high = i
			}
		}
		kept = append(kept, points[min(low, high)], points[max(low, high)])
	}
	return slices.Compact(append(kept, points[len(points)-1]))
}

// marker is a dot, with an optional rim.
type marker struct {
	fill, rim color.Color
	radius    vg.Length
}

// dots returns the marker for a scatter of n points: the more, the smaller and fainter.
func dots(c color.NRGBA, n int) marker {
	crowd := math.Log10(float64(max(n, 50)) / 50)
	return marker{fill: faded(c, max(0.85-0.25*crowd, 0.15)), radius: vg.Length(max(1.7-0.45*crowd, 0.5))}
}

func (m marker) draw(c draw.Canvas, at vg.Point) {
	// Four Bézier arcs: every format draws them alike.
	var circle vg.Path
	spoke := vg.Point{X: m.radius}
	circle.Move(at.Add(spoke))
	for range 4 {
		const handle = 4 * (math.Sqrt2 - 1) / 3
		next := vg.Point{X: -spoke.Y, Y: spoke.X}
		circle.CubeTo(at.Add(spoke).Add(next.Scale(handle)), at.Add(next).Add(spoke.Scale(handle)), at.Add(next))
		spoke = next
	}
	c.SetColor(m.fill)
	c.Fill(circle)
	if m.rim != nil {
		c.SetLineStyle(solid(m.rim, m.radius/3))
		c.Stroke(circle)
	}
}

// scatter draws a marker at each point, into an image if there are many.
func (c canvas) scatter(m marker, points []vg.Point) {
	if len(points) <= 1500 {
		for _, p := range points {
			m.draw(c.Canvas, p)
		}
		return
	}
	c.stamp(m, points)
}

// stamp draws a marker at each point into an image.
func (c canvas) stamp(m marker, points []vg.Point) {
	pad := vg.Point{X: 2 * m.radius, Y: 2 * m.radius}
	frame := vg.Rectangle{Min: c.Min.Sub(pad), Max: c.Max.Add(pad)}
	layer := vgimg.NewWith(vgimg.UseWH(max(frame.Size().X, 1), max(frame.Size().Y, 1)), vgimg.UseDPI(int(c.dpi)),
		vgimg.UseBackgroundColor(color.Transparent))
	for _, p := range points {
		m.draw(draw.New(layer), p.Sub(frame.Min))
	}
	if m.rim != nil {
		c.DrawImage(frame, layer.Image())
	} else {
		c.DrawImage(frame, tinted(layer.Image(), m.fill))
	}
}

// tinted gives an image one colour and 16 levels of opacity. Without the noise of blending it packs far smaller.
func tinted(img image.Image, tint color.Color) image.Image {
	c, result := color.NRGBAModel.Convert(tint).(color.NRGBA), image.NewNRGBA(img.Bounds())
	for y := range result.Rect.Dy() {
		for x := range result.Rect.Dx() {
			_, _, _, opacity := img.At(x, y).RGBA()
			c.A = uint8(17 * ((opacity>>8 + 8) / 17))
			result.SetNRGBA(x, y, c)
		}
	}
	return result
}

// count returns 1, 2, ..., n.
func count(n int) []float64 {
	return slice.Map(slice.Span[int](1, n+1), func(i int) float64 { return float64(i) })
}
