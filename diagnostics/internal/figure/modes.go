package figure

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// Modes compares the posterior spread of the prior's coefficients, which are standard normal, with the prior's.
// The readings say much about a mode whose spread has fallen far below 1.
type Modes struct {
	Title    string
	SD       []float64 // of each coefficient under the posterior
	Interior int       // how many belong to interior modes; the rest belong to the boundary
}

func (Modes) height(width vg.Length) vg.Length { return min(0.7*width, 150) }

func (p Modes) draw(c canvas) {
	n, x := len(p.SD), count(len(p.SD))
	interior := marker{fill: blue, radius: dots(blue, n).radius}
	boundary := marker{fill: orange, radius: interior.radius}
	ch := newChart(p.Title, "coefficient, from smooth modes to rough", "standard deviation")
	ch.keys = []key{{name: "prior", line: dashed(ink, 0.7)}, {name: "posterior", dot: marker{fill: blue, radius: 1.7}}}
	if p.Interior < n {
		ch.keys[1].name = "posterior: interior"
		ch.keys = append(ch.keys, key{name: "boundary", dot: marker{fill: orange, radius: 1.7}})
	}
	_, top := bounds(p.SD)
	ch.X.Min, ch.X.Max, ch.Y.Min, ch.Y.Max = 0, float64(n+1), 0, 1.08*max(top, 1)
	ch.X.Tick.Marker = plot.TickerFunc(wholeTicks)
	a := ch.paint(c)
	if n <= 300 { // what the readings took away
		for _, at := range a.points(x, p.SD) {
			a.StrokeLine2(solid(paleBlue, 0.8), at.X, a.y(1), at.X, at.Y)
		}
	}
	a.level(ch.keys[0].line, 1)
	a.scatter(interior, a.points(x[:p.Interior], p.SD[:p.Interior]))
	a.scatter(boundary, a.points(x[p.Interior:], p.SD[p.Interior:]))
}
