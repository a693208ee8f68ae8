package scene

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Above is the view of a map: X to the right, and Y up.
var Above = View{Elevation: 90}

// Ruler gives one of the input's coordinates along X or Y of a scene, as Origin + Scale × position.
type Ruler struct {
	Name          string
	Origin, Scale float64
}

// rule sets the rulers, if X and Y run along two of the input's axes.
func (s *Scene) rule() {
	if s.ambient < 2 || s.ambient > 3 {
		return
	}
	var rulers [2]Ruler
	for r, direction := range []r3.Vec{{X: 1}, {Y: 1}} {
		k := slices.Index(s.frame.axes[:s.ambient], direction)
		if k < 0 {
			return
		}
		rulers[r] = Ruler{"xyz"[k : k+1], s.frame.centre[k], s.frame.radius}
	}
	s.Rulers = &rulers
}

// level returns the basis that shows a plane of constant x, y or z with the other two rising to the right and upwards.
func (s *Scene) level() (basis [3]r3.Vec, ok bool) {
	if s.ambient < 3 {
		return Axis(3).basis(), true
	}
	for _, basis := range [][3]r3.Vec{Axis(3).basis(), {{X: 1}, {Z: 1}, {Y: -1}}, Axis(1).basis()} {
		if !slices.ContainsFunc(s.Points, func(p r3.Vec) bool { return math.Abs(r3.Dot(p, basis[2])) > 1e-6 }) {
			return basis, true
		}
	}
	return basis, false
}

// Unroll turns the scene of a sphere, or of a part of one, into a map against longitude and latitude, true to scale at
// its middle latitude. lonLat gives a point's, in degrees. A surface that goes right round is cut at the longitude west,
// and a curve that does stays as it is.
func (s *Scene) Unroll(lonLat func(p []float64) (lon, lat float64), west float64) {
	lon, lat := make([]float64, len(s.Rows)), make([]float64, len(s.Rows))
	for v := range lon {
		lon[v], lat[v] = lonLat(s.at(v))
	}
	cut := widestGap(lon, lat)
	if s.crosses(lon, lat, cut) {
		if cut = west; s.Dimension == 1 {
			return
		}
	}
	// The map starts at a longitude as the input has it, but runs from -10 to 10 rather than from 350 to 370.
	first, last := eastwardRange(lon, lat, cut)
	if cut -= 360 * math.Floor((cut+first-west+1e-9)/360); cut+first > 180 && cut+last > 360 {
		cut -= 360
	}
	for v := range lon {
		s.Points[v] = r3.Vec{X: cut + eastward(lon[v], cut), Y: lat[v]}
	}
	s.openSeams(cut)

	low, high := s.Points[0], s.Points[0]
	for _, p := range s.Points {
		low.X, low.Y, high.X, high.Y = min(low.X, p.X), min(low.Y, p.Y), max(high.X, p.X), max(high.Y, p.Y)
	}
	middle := r3.Scale(0.5, r3.Add(low, high))
	shrink := math.Cos(middle.Y * math.Pi / 180)
	radius := max(math.Hypot(shrink*(high.X-low.X), high.Y-low.Y)/2, 1e-12)
	x, y := Ruler{"longitude (°)", middle.X, radius / shrink}, Ruler{"latitude (°)", middle.Y, radius}
	place := func(lon, lat float64) r3.Vec {
		return r3.Vec{X: (lon - x.Origin) / x.Scale, Y: (lat - y.Origin) / y.Scale}
	}
	for v, p := range s.Points {
		s.Points[v] = place(p.X, p.Y)
	}
	s.View, s.Rulers = Above, &[2]Ruler{x, y}
	s.project = func(p []float64) r3.Vec {
		lon, lat := lonLat(p)
		return place(cut+eastward(lon, cut), lat)
	}
}

// eastward is how far a longitude lies east of a cut, from 0 up to 360.
func eastward(lon, cut float64) float64 { return lon - cut - 360*math.Floor((lon-cut)/360) }

func atPole(lat float64) bool { return math.Abs(lat) > 90-1e-9 }

// eastwardRange is how far the first and the last of some longitudes lie east of a cut.
func eastwardRange(lon, lat []float64, cut float64) (least, most float64) {
	least = 360
	for v := range lon {
		if !atPole(lat[v]) {
			least, most = min(least, eastward(lon[v], cut)), max(most, eastward(lon[v], cut))
		}
	}
	return least, most
}

// widestGap returns the middle of the widest range of longitudes without a vertex.
func widestGap(lon, lat []float64) (middle float64) {
	var sorted []float64
	for v := range lon {
		if !atPole(lat[v]) {
			sorted = append(sorted, eastward(lon[v], 0))
		}
	}
	slices.Sort(sorted)
	widest := 0.0
	for i, from := range sorted {
		if gap := eastward(sorted[(i+1)%len(sorted)], from); gap > widest {
			widest, middle = gap, from+gap/2
		} else if sorted[0] == sorted[len(sorted)-1] { // one meridian
			return from + 180
		}
	}
	return middle
}

// crosses reports whether an edge passes the longitude cut.
func (s *Scene) crosses(lon, lat []float64, cut float64) bool {
	over := func(a, b int) bool {
		return !atPole(lat[a]) && !atPole(lat[b]) && math.Abs(eastward(lon[a], cut)-eastward(lon[b], cut)) > 180
	}
	for _, piece := range s.Pieces {
		stops, _ := s.Stops(piece)
		for i := 1; i < len(stops); i++ {
			if over(stops[i-1], stops[i]) {
				return true
			}
		}
	}
	return slices.ContainsFunc(s.Triangles, func(t [3]int32) bool {
		return over(int(t[0]), int(t[1])) || over(int(t[1]), int(t[2])) || over(int(t[2]), int(t[0]))
	})
}

// openSeams mends the triangles that the map tears, while Points are in degrees. One that lies across the cut is drawn
// on both sides, with its far corners moved onto the map's edge. One that touches or holds a pole is drawn out to it.
func (s *Scene) openSeams(cut float64) {
	type corner struct {
		vertex int32
		at     r3.Vec
	}
	copies, placed := map[corner]int32{}, map[int32]bool{}
	moved := func(v int32, x, y float64) int32 {
		c := corner{v, r3.Vec{X: x, Y: y}}
		if s.Points[v] == c.at {
			return v
		}
		if _, made := copies[c]; !made {
			copies[c] = int32(len(s.Points))
			s.Points, s.Rows, s.coords = append(s.Points, c.at), append(s.Rows, s.Rows[v]), append(s.coords, s.at(int(v))...)
		}
		return copies[c]
	}
	var triangles [][3]int32
	torn := func(a, b int32) bool { return math.Abs(s.Points[a].X-s.Points[b].X) > 180 }
	add := func(t [3]int32) {
		if !torn(t[0], t[1]) && !torn(t[1], t[2]) && !torn(t[2], t[0]) {
			triangles = append(triangles, t)
			return
		}
		for _, edge := range []float64{cut, cut + 360} {
			side := t
			for k, v := range t {
				if math.Abs(s.Points[v].X-edge) > 180 {
					side[k] = moved(v, edge, s.Points[v].Y)
				}
			}
			triangles = append(triangles, side)
		}
	}
	// toPole fills the space between the edge a, b and the pole, where the values are those of overA and overB.
	toPole := func(a, b, overA, overB int32) {
		pole := math.Copysign(90, s.Points[overA].Y)
		overA, overB = moved(overA, s.Points[a].X, pole), moved(overB, s.Points[b].X, pole)
		add([3]int32{a, b, overB})
		add([3]int32{a, overB, overA})
	}
	for _, t := range s.Triangles {
		turn := 0.0
		for k, v := range t {
			turn += math.Remainder(s.Points[t[(k+1)%3]].X-s.Points[v].X, 360)
		}
		switch k := slices.IndexFunc(t[:], func(v int32) bool { return atPole(s.Points[v].Y) }); {
		case k >= 0:
			a, b := t[(k+1)%3], t[(k+2)%3]
			if !placed[t[k]] { // a pole's own longitude means nothing, and must not widen the map
				s.Points[t[k]].X, placed[t[k]] = s.Points[a].X, true
			}
			toPole(a, b, t[k], t[k])
		case math.Abs(turn) > 180:
			for k, a := range t {
				toPole(a, t[(k+1)%3], a, t[(k+1)%3])
			}
		default:
			add(t)
		}
	}
	s.Triangles = triangles
}
