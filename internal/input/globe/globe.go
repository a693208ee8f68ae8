// Package globe converts between longitude and latitude, in degrees, and points on a sphere. The z axis points north,
// and longitude 0 lies along x.
package globe

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics"
)

// Globe is a sphere with a convention for longitudes. The zero value stands for a geometry without one. Stores keep it.
type Globe struct {
	Centre [3]float64 `msgpack:"centre"`
	Radius float64    `msgpack:"radius"`
	West   float64    `msgpack:"west"` // longitudes run from here through 360 degrees
}

// Unit is the sphere on which points lie that were given as longitude and latitude.
func Unit() Globe { return Globe{Radius: 1, West: -180} }

// Exists reports whether g is a sphere.
func (g Globe) Exists() bool { return g.Radius > 0 }

// Counting returns the globe with the convention of some longitudes: from -180, from 0, or from the least of them.
func (g Globe) Counting(longitudes []float64) Globe {
	least, most := 0.0, 0.0
	for i, lon := range slices.DeleteFunc(slices.Clone(longitudes), func(lon float64) bool { return !Holds(lon, 0) }) {
		if most = max(most, lon); i == 0 || lon < least {
			least = lon
		}
	}
	switch {
	case least >= -180 && most <= 180:
		g.West = -180
	case least >= 0 && most <= 360:
		g.West = 0
	default:
		g.West = math.Floor(least)
	}
	return g
}

// Holds reports whether two numbers can be a longitude and a latitude.
func Holds(lon, lat float64) bool { return math.Abs(lat) <= 90 && math.Abs(lon) <= 720 }

// Direction returns a place on the unit sphere.
func Direction(lon, lat float64) [3]float64 {
	sinLon, cosLon := math.Sincos(math.Remainder(lon, 360) * math.Pi / 180)
	sinLat, cosLat := math.Sincos(lat * math.Pi / 180)
	return [3]float64{cosLat * cosLon, cosLat * sinLon, sinLat}
}

// Point returns a place on the globe.
func (g Globe) Point(lon, lat float64) []float64 {
	p := Direction(lon, lat)
	for k := range p {
		p[k] = g.Centre[k] + g.Radius*p[k]
	}
	return p[:]
}

// LonLat returns a point's longitude and latitude to 12 decimals, so that those from a table come back as written.
func (g Globe) LonLat(p []float64) (lon, lat float64) {
	lon, lat = g.angles(p)
	if lon < g.West-1e-12 || lon > g.West+360 {
		lon -= 360 * math.Floor((lon-g.West+1e-12)/360)
	}
	round := func(x float64) float64 { return math.Round(x*1e12)/1e12 + 0 } // + 0 turns -0 into 0
	return round(lon), round(lat)
}

func (g Globe) angles(p []float64) (lon, lat float64) {
	x, y, z := p[0]-g.Centre[0], p[1]-g.Centre[1], p[2]-g.Centre[2]
	return math.Atan2(y, x) * 180 / math.Pi, math.Atan2(z, math.Hypot(x, y)) * 180 / math.Pi
}

// Recognise returns the unit globe if a cloud was read from longitudes and latitudes, and else none. Each point of such
// a cloud is, to the last bit, the Direction of some pair of numbers. Few points of a sphere made in another way are.
func Recognise(cloud numerics.Cloud) Globe {
	if cloud.Dim != 3 {
		return Globe{}
	}
	g := Globe{}
	around := func(x float64) []float64 {
		near := []float64{x}
		for up, down := x, x; len(near) < 17; near = append(near, up, down) {
			up, down = math.Nextafter(up, 999), math.Nextafter(down, -999)
		}
		return near
	}
	for i := 0; i < cloud.Len(); i += 1 + cloud.Len()/256 {
		lon, lat := Unit().angles(cloud.At(i))
		if math.IsNaN(lat) {
			continue
		}
		if g = Unit(); !slices.ContainsFunc(around(lon), func(lon float64) bool {
			return slices.ContainsFunc(around(lat), func(lat float64) bool { return Direction(lon, lat) == [3]float64(cloud.At(i)) })
		}) {
			return Globe{}
		}
	}
	return g
}

// Fit returns the sphere on which a cloud lies, to within 2% of the radius, which admits the Earth; or none. A part of
// the sphere suffices: it solves |p|² = 2 c·p + k by least squares, about the middle of the cloud's bounds.
func Fit(cloud numerics.Cloud, low, high []float64) Globe {
	if cloud.Dim != 3 {
		return Globe{}
	}
	scale := floats.Distance(low, high, 2)
	var normal [16]float64
	var right [4]float64
	placed := slices.DeleteFunc(slice.Span[int](0, cloud.Len()), func(i int) bool { return slices.ContainsFunc(cloud.At(i), math.IsNaN) })
	for _, i := range placed {
		row, square := [4]float64{3: 1}, 0.0
		for k, x := range cloud.At(i) {
			x = (x - (low[k]+high[k])/2) / scale
			row[k], square = 2*x, square+x*x
		}
		for j, a := range row {
			right[j] += a * square
			for k, b := range row {
				normal[4*j+k] += a * b
			}
		}
	}
	var fit mat.VecDense
	if math.IsNaN(floats.Sum(normal[:])) || fit.SolveVec(mat.NewDense(4, 4, normal[:]), mat.NewVecDense(4, right[:])) != nil {
		return Globe{}
	}
	c, g := fit.RawVector().Data, Unit()
	g.Radius = scale * math.Sqrt(c[3]+floats.Dot(c[:3], c[:3]))
	for k := range g.Centre {
		g.Centre[k] = (low[k]+high[k])/2 + scale*c[k]
	}
	for _, i := range placed {
		if !(math.Abs(floats.Distance(cloud.At(i), g.Centre[:], 2)-g.Radius) <= 0.02*min(g.Radius, scale)) {
			return Globe{}
		}
	}
	return g
}
