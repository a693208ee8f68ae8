package scene

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Axis is one of the input's directions, or of its principal ones when it has more than three coordinates:
// 1, 2 and 3 for x, y and z, negative for their opposites.
type Axis int

// ParseAxis reads "x", "-y" and so on, and "auto" as zero.
func ParseAxis(name string) (Axis, bool) {
	i := slices.Index([]string{"-z", "-y", "-x", "auto", "x", "y", "z"}, name)
	return Axis(i - 3), i >= 0
}

// basis returns a right-handed basis whose last vector is the axis.
func (a Axis) basis() [3]r3.Vec {
	b := [][3]r3.Vec{{{Y: 1}, {Z: 1}, {X: 1}}, {{X: 1}, {Z: -1}, {Y: 1}}, {{X: 1}, {Y: 1}, {Z: 1}}}[max(a, -a)-1]
	if a < 0 {
		b[1], b[2] = r3.Scale(-1, b[1]), r3.Scale(-1, b[2])
	}
	return b
}

func nearestAxis(v r3.Vec) Axis {
	return slices.MaxFunc([]Axis{3, 2, 1, -3, -2, -1}, func(a, b Axis) int {
		return int(math.Copysign(1, r3.Dot(v, a.basis()[2])-r3.Dot(v, b.basis()[2])-1e-9))
	})
}

// View is where an orthographic camera stands, in degrees: around the upright axis, and above the horizon.
type View struct{ Azimuth, Elevation float64 }

// Camera maps a point of the scene to X rightwards, Y upwards and Z towards the viewer.
type Camera [3]r3.Vec

// Camera returns the view's rotation.
func (v View) Camera() Camera {
	sinA, cosA := math.Sincos(v.Azimuth * math.Pi / 180)
	sinE, cosE := math.Sincos(v.Elevation * math.Pi / 180)
	right, toward := r3.Vec{X: cosA, Y: sinA}, r3.Vec{X: sinA * cosE, Y: -cosA * cosE, Z: sinE}
	return Camera{right, r3.Cross(toward, right), toward}
}

// See rotates a point or a direction.
func (c Camera) See(p r3.Vec) r3.Vec {
	return r3.Vec{X: r3.Dot(c[0], p), Y: r3.Dot(c[1], p), Z: r3.Dot(c[2], p)}
}

// orient stands the scene upright and chooses its first view. A plane figure is seen face on, and a sheet from
// above at a slant. A surface with an opening, such as a bust, stands on it. Other bodies have y up, as meshes do.
func (s *Scene) orient(up Axis) {
	axes, spread := principalAxes(len(s.Points), func(v int) []float64 {
		return []float64{s.Points[v].X, s.Points[v].Y, s.Points[v].Z}
	})
	long := r3.Vec{X: axes[0][0], Y: axes[0][1], Z: axes[0][2]}
	thin := r3.Vec{X: axes[2][0], Y: axes[2][1], Z: axes[2][2]}
	flat := spread[2] <= 0.01*spread[0]
	// A body that is only slim along x, such as an animal, is not lying on its side.
	sheet := spread[2] < 0.7*spread[1] && spread[2] < 0.48*spread[0] && (math.Abs(thin.X) < 0.8 || spread[2] < 0.3*spread[1])
	opening := s.opening()
	basis, elevation := Axis(2).basis(), 15.0
	plane, level := s.level()
	switch {
	case up != 0:
		basis, elevation = up.basis(), 25
	case level:
		basis = plane
	case flat && s.Dimension == 2 && s.ambient == 3 && math.Abs(thin.Z) > 0.95: // gentle ground keeps north up
		basis, level = Axis(3).basis(), true
	case flat:
		if basis = nearestAxis(thin).basis(); r3.Dot(basis[2], thin) < 0.9999 {
			basis = [3]r3.Vec{long, r3.Cross(thin, long), thin}
		}
	case sheet || s.Dimension == 1:
		if r3.Dot(thin, opening) > 0.3*spread[0] {
			thin = r3.Scale(-1, thin)
		}
		basis, elevation = nearestAxis(thin).basis(), 45
	case r3.Norm(opening) > 0.5*spread[0]:
		basis, elevation = nearestAxis(r3.Scale(-1, opening)).basis(), 12+33*max(0, 1-spread[2]/spread[1])
	case len(s.Triangles) == 0 || spread[2] > 0.8*spread[0]: // a globe
		basis, elevation = Axis(3).basis(), 20
	}
	turn := Camera(basis)
	for v, p := range s.Points {
		s.Points[v] = turn.See(p)
	}
	for k, axis := range s.frame.axes {
		s.frame.axes[k] = turn.See(axis)
	}
	if level && up == 0 || flat && (s.ambient < 3 && basis[2].Z == 1 || math.Abs(r3.Dot(basis[2], thin)) > 0.999) {
		s.View = Above
		return
	}
	s.View = View{Azimuth: 25, Elevation: math.Round(elevation)}
	if side := (View{Azimuth: 65, Elevation: s.View.Elevation}); s.breadth(side) > 1.1*s.breadth(s.View) {
		s.View = side
	}
}

// breadth is the mean square distance from the upright axis, as the view shows it.
func (s *Scene) breadth(v View) (sum float64) {
	right := v.Camera()[0]
	for _, p := range s.Points {
		x := r3.Dot(right, p)
		sum += x * x
	}
	return sum / float64(len(s.Points))
}

// opening points from the middle of a surface to the middle of its boundary: the vertices that triangles do not
// surround. It is zero if there are hardly any.
func (s *Scene) opening() r3.Vec {
	angles := make([]float64, len(s.Points))
	for _, t := range s.Triangles {
		for k, v := range t {
			a, b := r3.Sub(s.Points[t[(k+1)%3]], s.Points[v]), r3.Sub(s.Points[t[(k+2)%3]], s.Points[v])
			angles[v] += math.Atan2(r3.Norm(r3.Cross(a, b)), r3.Dot(a, b))
		}
	}
	var all, edge r3.Vec
	count := 0.0
	for v, p := range s.Points {
		all = r3.Add(all, p)
		if angles[v] < 1.3*math.Pi {
			edge, count = r3.Add(edge, p), count+1
		}
	}
	if count < 8 {
		return r3.Vec{}
	}
	return r3.Sub(r3.Scale(1/count, edge), r3.Scale(1/float64(len(s.Points)), all))
}
