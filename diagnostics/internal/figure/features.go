package figure

import (
	"image/color"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot/vg"
)

// Feature is a set of like things to mark on a map, such as its wells or the edges under one kind of condition.
type Feature struct {
	Name   string
	Color  color.NRGBA
	Dashed bool     // which tells its lines from others without colour
	Ends   []r3.Vec // of its segments in turn, in the scene. One of no length is a point.
}

// IsPoints reports whether no segment has any length.
func (f Feature) IsPoints() bool {
	for ends := range slices.Chunk(f.Ends, 2) {
		if ends[0] != ends[1] {
			return false
		}
	}
	return true
}

func (f Feature) key() key {
	k := key{name: f.Name, dot: marker{fill: f.Color, rim: paper, radius: 3.7}} // wide enough to show around a sensor
	if f.IsPoints() {
		return k
	}
	if k.line = solid(f.Color, 1.8); f.Dashed {
		k.line = dashed(f.Color, 1.8)
	}
	return k
}

// draw marks what can be seen. see places a point of the scene on the page.
func (f Feature) draw(c canvas, see func(r3.Vec) (at vg.Point, visible bool)) {
	var dots []vg.Point
	var lines [][]vg.Point
	for ends := range slices.Chunk(f.Ends, 2) {
		from, fromVisible := see(ends[0])
		to, toVisible := see(ends[1])
		switch last := len(lines) - 1; {
		case !fromVisible || !toVisible:
		case ends[0] == ends[1]:
			dots = append(dots, from)
		case last >= 0 && lines[last][len(lines[last])-1] == from: // joined, so that dashes run on
			lines[last] = append(lines[last], to)
		default:
			lines = append(lines, []vg.Point{from, to})
		}
	}
	if k := f.key(); lines != nil {
		c.StrokeLines(solid(paper, k.line.Width+1), lines...)
		c.StrokeLines(k.line, lines...)
	}
	c.scatter(f.key().dot, dots)
}
