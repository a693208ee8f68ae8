package numerics

import (
	"errors"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/mesher"
)

// Region is a flat domain that has no mesh yet. Give one of Outline, Box and Disc.
type Region struct {
	Outline [][]float64 // rings, each x, y, x, y ... in order. The largest is the shore, and the others are holes
	Box     []float64   // xmin, xmax, ymin, ymax; two numbers give an interval
	Disc    []float64   // x, y, radius

	Spacing float64 // the longest edge; by default it follows the area and the number of sensors
	Finer   float64 // if above 1, divides the length of every edge

	// Sources and Sensors are places, one after another, around which the mesh is finer. Sources become points of it,
	// and sensors too where there is room.
	Sources, Sensors []float64
}

// Mesh fills the region with well-shaped Delaunay triangles, or an interval with segments. The row of an error about
// the outline counts its points through all its rings.
func (r Region) Mesh() (Geometry, error) {
	for _, err := range []error{notNegative("geometry.spacing", r.Spacing), notNegative("geometry.spacing", r.Finer)} {
		if err != nil {
			return Geometry{}, err
		}
	}
	dim := 2
	if len(r.Box) == 2 {
		dim = 1
	}
	key, mesh, err := r.fill(mesher.Options{Spacing: r.Spacing, Finer: r.Finer, Sources: planar(r.Sources, dim), Sensors: planar(r.Sensors, dim)})
	if input, ok := errors.AsType[*fault.Input](err); ok {
		if r.Outline == nil {
			input.Row = -1
		}
		return Geometry{}, fault.Rowf(key, input.Row, "%s", input.Msg)
	} else if err != nil {
		return Geometry{}, fault.Keyf("geometry.spacing", "%v: give a larger spacing, or simplify the region where it is very narrow", err)
	}
	cloud := Cloud{Dim: dim, Faces: mesh.Cells}
	for _, p := range mesh.Points {
		cloud.Coords = append(cloud.Coords, p[:dim]...)
	}
	return Geometry{Cloud: cloud, Slits: true}, nil
}

// fill returns the key that gives the region, and its mesh.
func (r Region) fill(o mesher.Options) (key string, mesh mesher.Mesh, err error) {
	switch b, d := r.Box, r.Disc; {
	case slice.Count([]bool{r.Outline != nil, b != nil, d != nil}, func(given bool) bool { return given }) != 1:
		return "geometry", mesh, fault.Inputf("give exactly one of outline, box and disc")
	case r.Outline != nil:
		if key = "geometry.outline"; slices.ContainsFunc(r.Outline, func(ring []float64) bool { return len(ring)%2 != 0 }) {
			return key, mesh, fault.Inputf("a ring has an odd number of coordinates: give x and y for each point")
		}
		mesh, err = mesher.Polygon(slice.Map(r.Outline, func(ring []float64) []mesher.Point { return planar(ring, 2) }), o)
	case d != nil:
		if key = "geometry.disc"; len(d) != 3 || !(d[2] > 0) {
			return key, mesh, fault.Inputf("%v is no disc: write [x, y, radius], with a radius above 0", d)
		}
		mesh, err = mesher.Disc(mesher.Point{d[0], d[1]}, d[2], o)
	case len(b) == 2 && b[0] < b[1]:
		key = "geometry.box"
		mesh, err = mesher.Interval(b[0], b[1], o)
	case len(b) == 4 && b[0] < b[1] && b[2] < b[3]:
		key = "geometry.box"
		mesh, err = mesher.Polygon([][]mesher.Point{{{b[0], b[2]}, {b[1], b[2]}, {b[1], b[3]}, {b[0], b[3]}}}, o)
	default:
		return "geometry.box", mesh, fault.Inputf("%v is no box: write [xmin, xmax, ymin, ymax], or [xmin, xmax] for an interval, each minimum below its maximum", b)
	}
	return key, mesh, err
}

func planar(coords []float64, dim int) []mesher.Point {
	points := make([]mesher.Point, len(coords)/dim)
	for i := range points {
		copy(points[i][:], coords[i*dim:][:dim])
	}
	return points
}
