package globe

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Chart is the stereographic map between the unit sphere and a plane that touches it. It keeps angles and circles, so a
// Delaunay mesh stays one, and no length is shorter in the plane than on the sphere.
type Chart struct{ up, east, north r3.Vec }

// ChartOf returns the chart that touches amid some points. It reports whether they all lie within 90° of there.
func ChartOf(coords []float64) (c Chart, ok bool) {
	var sum r3.Vec
	for i := 0; i < len(coords); i += 3 {
		sum = r3.Add(sum, vector(coords[i:]))
	}
	c.up = r3.Unit(sum)
	sin, cos := math.Sincos(math.Atan2(sum.Y, sum.X))
	c.east = r3.Vec{X: -sin, Y: cos}
	c.north = r3.Cross(c.up, c.east)
	for i := 0; i < len(coords); i += 3 {
		if !(r3.Dot(c.up, vector(coords[i:])) > 0) {
			return c, false
		}
	}
	return c, true
}

func vector(p []float64) r3.Vec { return r3.Vec{X: p[0], Y: p[1], Z: p[2]} }

// Flatten maps points of the sphere, one after another, to the plane.
func (c Chart) Flatten(coords []float64) (flat []float64) {
	for i := 0; i+3 <= len(coords); i += 3 {
		p := vector(coords[i:])
		scale := 2 / (1 + r3.Dot(p, c.up))
		flat = append(flat, scale*r3.Dot(p, c.east), scale*r3.Dot(p, c.north))
	}
	return flat
}

// Lift is the inverse of Flatten.
func (c Chart) Lift(flat []float64) (coords []float64) {
	for i := 0; i < len(flat); i += 2 {
		x, y := flat[i], flat[i+1]
		q := (x*x + y*y) / 4
		p := r3.Scale(1/(1+q), r3.Add(r3.Scale(1-q, c.up), r3.Add(r3.Scale(x, c.east), r3.Scale(y, c.north))))
		coords = append(coords, p.X, p.Y, p.Z)
	}
	return coords
}
