package figure

import (
	"gonum.org/v1/plot/vg"

	"github.com/graphpcn/graphpcn/diagnostics/internal/figure/scene"
	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// Profile is a field on a curve against arc length. The slices but the last two have one value per vertex of the
// scene, and any may be nil.
type Profile struct {
	Title, Label string // Label names the field
	Scene        *scene.Scene
	Mean         []float64
	Lower, Upper []float64 // the 95% band
	Truth        []float64
	Sensors      []float64 // coordinates, row by row; marked along the axis unless there are Readings
	Readings     []float64 // one per sensor
}

func (Profile) height(width vg.Length) vg.Length { return min(0.72*width, 185) }

func (p Profile) draw(c canvas) {
	s := p.Scene
	ch := newChart(p.Title, "arc length", p.Label)
	ch.X.Min, ch.X.Max = widen(0, s.Pieces[len(s.Pieces)-1].End)
	ch.Y.Min, ch.Y.Max = padded(p.Mean, p.Lower, p.Upper, p.Truth, p.Readings)
	mean, truth, reading := solid(blue, 1.2), dashed(orange, 1), dots(muted, len(p.Readings))
	if p.Mean != nil {
		ch.keys = append(ch.keys, key{name: "mean", line: mean})
	}
	if p.Lower != nil && p.Upper != nil {
		ch.keys = append(ch.keys, key{name: "95% band", patch: paleBlue})
	}
	if p.Truth != nil {
		ch.keys = append(ch.keys, key{name: "truth", line: truth})
	}
	sensors := s.Along(p.Sensors)
	marked := p.Readings == nil && len(sensors) > 0 && !Crowded(s, len(sensors))
	if p.Readings != nil {
		ch.keys = append(ch.keys, key{name: "readings", dot: marker{fill: muted, radius: 1.5}})
	} else if marked {
		ch.keys = append(ch.keys, key{name: "sensors", dot: marker{fill: ink, radius: 1.3}})
	}

	a := ch.paint(c)
	eachPiece := func(do func(arc []float64, along func([]float64) []float64)) {
		for _, piece := range s.Pieces {
			vertices, arc := s.Stops(piece)
			do(arc, func(values []float64) []float64 { return slice.Pick(values, vertices) })
		}
	}
	eachPiece(func(arc []float64, along func([]float64) []float64) {
		if p.Lower != nil && p.Upper != nil {
			a.band(paleBlue, arc, along(p.Lower), along(p.Upper))
		}
		if arc[0] > 0 {
			a.StrokeLine2(dashed(muted, 0.5), a.x(arc[0]), a.Min.Y, a.x(arc[0]), a.Max.Y)
		}
	})
	if p.Readings != nil {
		a.scatter(reading, a.points(sensors, p.Readings))
	} else if marked {
		feet := slice.Map(sensors, func(arc float64) vg.Point { return vg.Point{X: a.x(arc), Y: a.Min.Y + 2.5} })
		a.scatter(dots(ink, 2*len(feet)+200), feet)
	}
	eachPiece(func(arc []float64, along func([]float64) []float64) {
		if p.Mean != nil {
			a.line(mean, arc, along(p.Mean))
		}
		if p.Truth != nil {
			a.line(truth, arc, along(p.Truth))
		}
	})
}

// Crowded reports whether sensors are so many that marking them would hide the field and tell nothing.
func Crowded(s *scene.Scene, sensors int) bool {
	if s.Dimension == 1 {
		return sensors > 200
	}
	return sensors > 3000 || sensors > 100 && sensors > len(s.Points)*3/4
}
