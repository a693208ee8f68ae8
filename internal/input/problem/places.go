package problem

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/fill"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/input/globe"
	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
	"github.com/graphpcn/graphpcn/numerics"
)

// Frame is a problem's points, with the globe on which they lie if they or the readings came as longitude and latitude.
type Frame struct {
	numerics.Cloud
	Globe globe.Globe
	made  bool         // the points are those of a mesh that is made here
	aside func() []int // the rows at which a field needs no value; may be nil
}

// Frame returns the problem's frame.
func (f *File) Frame() Frame {
	g := f.Problem.Geometry
	return Frame{g.Cloud, f.Globe, f.region != nil, func() []int { return numerics.Inspect(g).Aside }}
}

// FrameOf returns a model's frame, on the globe g, which may be none.
func FrameOf(model *numerics.Model, g globe.Globe) Frame {
	return Frame{Cloud: model.Cloud(), Globe: g, aside: func() []int {
		areas := model.Areas()
		return slices.DeleteFunc(slice.Span[int](0, len(areas)), func(row int) bool { return areas[row] > 0 })
	}}
}

// sphere returns the frame's globe, or else the sphere on which its points lie, if there is one.
func (f Frame) sphere() globe.Globe {
	if f.Globe.Exists() {
		return f.Globe
	}
	low, high := geofile.Bounds(f.Cloud)
	return globe.Fit(f.Cloud, low, high)
}

// LonLat returns the columns lon and lat of some points, or none if the frame has no globe.
func (f Frame) LonLat(points numerics.Cloud) []geofile.Column {
	if !f.Globe.Exists() {
		return nil
	}
	lon, lat := make([]float64, points.Len()), make([]float64, points.Len())
	for i := range lon {
		lon[i], lat[i] = f.Globe.LonLat(points.At(i))
	}
	return []geofile.Column{{Name: "lon", Values: lon}, {Name: "lat", Values: lat}}
}

// noteGlobe records that places came as longitude and latitude. The points' own convention goes first.
func (l *loader) noteGlobe(sphere globe.Globe, t *table.Table, axes table.Axes) {
	if longitudes, err := t.Values(axes.Columns[0]); err == nil && !l.Globe.Exists() {
		l.Globe = sphere.Counting(longitudes)
	}
}

// placesOn reads some rows of a table's coordinates, or all for nil, in a frame. Longitude and latitude are put on the
// sphere. The places have one coordinate fewer than the points if they leave out a height that varies.
func placesOn(f Frame, t *table.Table, axes table.Axes, rows []int) (numerics.Cloud, error) {
	if err := checkCoordinates(f, t, axes, rows); err != nil {
		return numerics.Cloud{}, err
	}
	coords, dim, err := t.Coords(axes, rows)
	given := numerics.Cloud{Dim: dim, Coords: coords}
	switch {
	case err != nil:
		return given, err
	case axes.Degrees:
		g := f.sphere()
		if !g.Exists() {
			return given, t.Errorf(-1, "lon and lat give places on a sphere, but the points do not lie on one: give the places as x, y, z, as the points have them")
		}
		for i := range coords {
			coords[i] = g.Centre[i%3] + g.Radius*coords[i]
		}
		return given, nil
	case dim == f.Dim:
		return given, nil
	}

	// A plane is often stored with a z that never changes, in one file and not in the other.
	low, high := geofile.Bounds(f.Cloud)
	flat := dim < f.Dim && slices.Equal(low[dim:], high[dim:])
	if dim > f.Dim {
		least, most := geofile.Bounds(given)
		flat = floats.Norm(least[f.Dim:], 1)+floats.Norm(most[f.Dim:], 1) == 0
	}
	switch {
	case flat:
		fitted := slices.Repeat(low, given.Len())
		for i := range given.Len() {
			copy(fitted[i*f.Dim:(i+1)*f.Dim], given.At(i))
		}
		return numerics.Cloud{Dim: f.Dim, Coords: fitted}, nil
	case dim == 2 && f.Globe.Exists():
		return given, t.Errorf(-1, "the places have 2 coordinates (%s) and the points lie on a sphere: name the columns lon and lat in a header", t.List(axes.Columns))
	case dim == f.Dim-1:
		return given, nil
	}
	return given, t.Errorf(-1, "the places have %s (%s) and the points have %d: give the same ones", text.Count(dim, "coordinate"), t.List(axes.Columns), f.Dim)
}

// checkCoordinates refuses a fill value where no point is near it.
func checkCoordinates(f Frame, t *table.Table, axes table.Axes, rows []int) error {
	coords, err := t.Matrix(axes.Columns, rows)
	if err != nil {
		return err
	}
	impossible := f.impossible(axes)
	for i, x := range coords {
		if row, k := i/len(axes.Columns), i%len(axes.Columns); impossible(k, x) && fill.Like(x) {
			remedy := "give the true coordinate, or remove the row"
			if rows != nil { // of readings
				row, remedy = rows[row], fmt.Sprintf("give the true coordinate, or skip such rows with missing = [%v] under [observations]", x)
			}
			return t.Errorf(row, "column %s is %v, which is a fill value and no place on the geometry: %s", t.List(axes.Columns[k:k+1]), x, remedy)
		}
	}
	return nil
}

// impossible returns a test of whether x, as the coordinate k, puts a place well outside the frame's points.
func (f Frame) impossible(axes table.Axes) func(k int, x float64) bool {
	if axes.Degrees {
		return func(k int, x float64) bool { return k == 0 && !globe.Holds(x, 0) || k == 1 && !globe.Holds(0, x) }
	}
	low, high := geofile.Bounds(f.Cloud)
	margin := 0.1 * floats.Distance(low, high, 2)
	return func(k int, x float64) bool {
		if k >= f.Dim {
			return math.Abs(x) > margin
		}
		return x < low[k]-margin || x > high[k]+margin
	}
}
