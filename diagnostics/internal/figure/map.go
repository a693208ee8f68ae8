package figure

import (
	"cmp"
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/graphpcn/graphpcn/diagnostics/internal/figure/scene"
)

// Map is a surface, a curve or a cloud of dots, coloured by a field, with a colour bar. Seen from above, it has
// the scene's rulers as axes.
type Map struct {
	Title    string
	Scene    *scene.Scene
	Values   []float64   // one per vertex of the scene
	Scale    Scale       // if it has no range, its palette spans the values
	View     *scene.View // nil for the scene's own
	Sensors  []float64   // coordinates, row by row; those that can be seen are marked
	Features []Feature
}

func (m Map) scale() Scale {
	if m.Scale.Min < m.Scale.Max {
		return m.Scale
	}
	return m.Scale.Palette.Spanning(m.Values)
}

func (m Map) view() scene.View { return *cmp.Or(m.View, &m.Scene.View) }

func (m Map) camera() scene.Camera { return m.view().Camera() }

// seen returns the vertices as the camera sees them, and the rectangle around them.
func (m Map) seen() (points []r3.Vec, low, size r3.Vec) {
	camera := m.camera()
	low, high := r3.Vec{X: 1, Y: 1}, r3.Vec{X: -1, Y: -1}
	for _, p := range m.Scene.Points {
		p = camera.See(p)
		points = append(points, p)
		low.X, low.Y, high.X, high.Y = min(low.X, p.X), min(low.Y, p.Y), max(high.X, p.X), max(high.Y, p.Y)
	}
	rim := r3.Vec{X: 0.035, Y: 0.035}            // room for dots and thick lines
	if m.ruled() && len(m.Scene.Triangles) > 0 { // the frame fits closely
		rim = r3.Scale(0.25, rim)
	}
	return points, r3.Sub(low, rim), r3.Add(r3.Sub(high, low), r3.Scale(2, rim))
}

func (m Map) height(width vg.Length) vg.Length {
	_, low, size := m.seen()
	room := m.rulers(low, size).room()
	height := (width - m.scale().barWidth() - room.X) * vg.Length(min(size.Y/size.X, 1.15))
	if m.Scene.Dimension == 1 { // a larger curve shows no more
		height = min(height, 150)
	}
	if m.Features != nil { // their legend takes a line
		room.Y += 11
	}
	return headingHeight + max(height, 80) + room.Y
}

func (m Map) draw(c canvas) {
	m.Scale = m.scale()
	barWidth := m.Scale.barWidth()
	sensors := m.Scene.Project(m.Sensors)
	mark := marker{fill: paper, rim: ink, radius: vg.Length(min(max(22/math.Sqrt(float64(len(sensors)+1)), 0.7), 2))}
	if m.Scene.Dimension == 1 { // the colour must show beside them
		mark.radius = min(mark.radius/2, 1)
	}
	var keys []key
	if len(sensors) > 0 {
		keys = []key{{name: "sensors", dot: marker{fill: paper, rim: ink, radius: 1.5}}}
	}
	for _, f := range m.Features {
		keys = append(keys, f.key())
	}
	c = heading(c, m.Title, keys)

	// The picture and its bar stand together in the middle.
	points, low, size := m.seen()
	axes := m.rulers(low, size)
	c = c.crop(axes.room().X, 0, axes.room().Y, 0)
	scale := max(min(float64(c.Size().X-barWidth)/size.X, float64(c.Size().Y)/size.Y), 1)
	spare := c.Size().Sub(vg.Point{X: vg.Length(scale*size.X) + barWidth, Y: vg.Length(scale * size.Y)}).Scale(0.5)
	m.Scale.bar(c.crop(c.Size().X-spare.X-barWidth+6, spare.X, 0, 0))
	c = c.crop(spare.X, spare.X+barWidth, spare.Y, spare.Y)
	place := func(p r3.Vec) vg.Point {
		return c.Min.Add(vg.Point{X: vg.Length(scale * (p.X - low.X)), Y: vg.Length(scale * (p.Y - low.Y))})
	}

	visible := func(r3.Vec) bool { return true }
	if m.Scene.Dimension == 1 {
		m.drawCurve(c, points, place)
	} else {
		r := newRaster(low, size, scale*c.dpi/72)
		r.paint(m, points)
		c.DrawImage(c.Rectangle, r.image())
		visible = r.visible
	}
	var marks []vg.Point
	camera := m.camera()
	for _, p := range sensors {
		if p = camera.See(p); visible(p) {
			marks = append(marks, place(p))
		}
	}
	axes.draw(c, low, scale)
	for _, f := range m.Features {
		f.draw(c, func(p r3.Vec) (vg.Point, bool) { p = camera.See(p); return place(p), visible(p) })
	}
	c.scatter(mark, marks)
}

// drawCurve strokes short stretches of even length, the furthest first. Each runs on under the next, so that no
// hairline shows between them.
func (m Map) drawCurve(c canvas, points []r3.Vec, place func(r3.Vec) vg.Point) {
	const stretches = 500
	type stretch struct {
		path         []vg.Point
		depth, value float64
	}
	var all []stretch
	total := m.Scene.Pieces[len(m.Scene.Pieces)-1].End
	for _, piece := range m.Scene.Pieces {
		vertices, arc := m.Scene.Stops(piece)
		length := piece.End - arc[0]
		if length == 0 {
			continue
		}
		n := math.Ceil(stretches * length / total)
		at := func(step float64) (r3.Vec, float64) {
			if piece.Closed {
				step = math.Mod(step+n, n)
			}
			s := arc[0] + length*min(max(step/n, 0), 1)
			i, _ := slices.BinarySearch(arc, s)
			i = min(max(i, 1), len(arc)-1)
			a, b, t := vertices[i-1], vertices[i], (s-arc[i-1])/(arc[i]-arc[i-1])
			return r3.Add(r3.Scale(1-t, points[a]), r3.Scale(t, points[b])), (1-t)*m.Values[a] + t*m.Values[b]
		}
		for step := 0.5; step < n; step++ {
			before, _ := at(step - 1)
			middle, value := at(step)
			after, _ := at(step + 1)
			all = append(all, stretch{[]vg.Point{place(before), place(middle), place(after)}, math.Round(1e4 * middle.Z), value})
		}
	}
	slices.SortStableFunc(all, func(a, b stretch) int { return cmp.Compare(a.depth, b.depth) })
	table := m.Scale.Palette.Table()
	for _, s := range all {
		c.StrokeLines(solid(table.at(m.Scale.share(s.value)), 4.5), s.path)
	}
}

// barWidth is the room for the colour bar and its labels. It is the same for all but long labels, so that maps side by
// side have one size.
func (s Scale) barWidth() vg.Length {
	widest := vg.Length(22)
	for _, t := range Ticks(s.Min, s.Max) {
		widest = max(widest, lettering(tickSize, ink, draw.XLeft, draw.YCenter).Width(t.Label))
	}
	return 16 + widest
}

// bar draws the scale upright at the left of the canvas.
func (s Scale) bar(c canvas) {
	const width = vg.Length(6)
	spare := max(3, (c.Size().Y-130)/2)
	c = c.crop(0, c.Size().X-width, spare, spare)
	table := s.Palette.Table()
	strip := image.NewNRGBA(image.Rect(0, 0, 16, len(table)))
	for i, shade := range table {
		for x := range strip.Rect.Dx() {
			strip.SetNRGBA(x, len(table)-1-i, shade)
		}
	}
	c.DrawImage(c.Rectangle, strip)
	for _, t := range Ticks(s.Min, s.Max) {
		y := c.Y(s.share(t.Value))
		c.StrokeLine2(solid(muted, 0.5), c.Max.X, y, c.Max.X+2, y)
		c.FillText(lettering(tickSize, ink, draw.XLeft, draw.YCenter), vg.Point{X: c.Max.X + 3.5, Y: y + 1}, t.Label)
	}
}
