package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
	"github.com/graphpcn/graphpcn/numerics"
)

// ReadPlaces reads a geometry file as places on a cloud's manifold. Longitude and latitude are put on the cloud's
// sphere, and a coordinate that is the same at all of the cloud's points may be left out.
func ReadPlaces(path string, cloud numerics.Cloud) (*geofile.File, error) {
	f, err := geofile.Read(path)
	if err != nil {
		return nil, err
	}
	f.Cloud.Dim = cloud.Dim
	if f.Cloud.Coords, err = placesOn(cloud, f.Table, f.Axes, nil); err != nil {
		return nil, err
	}
	return f, nil
}

// placesOn reads some rows of a table's coordinates in the frame of a cloud.
func placesOn(cloud numerics.Cloud, t *table.Table, axes table.Axes, rows []int) ([]float64, error) {
	coords, dim, err := t.Coords(axes, rows)
	if err != nil {
		return nil, err
	}
	if axes.Degrees {
		centre, radius, ok := fitSphere(cloud)
		if !ok {
			return nil, t.Errorf(-1, "lon and lat give places on a sphere, but the points do not lie on one: give the places as x, y, z, as the points have them")
		}
		for i := range coords {
			coords[i] = centre[i%3] + radius*coords[i]
		}
		return coords, nil
	}
	if dim == cloud.Dim {
		return coords, nil
	}

	// A plane is often stored with a z that never changes, in one file and not in the other.
	given := numerics.Cloud{Dim: dim, Coords: coords}
	low, high := geofile.Bounds(cloud)
	flat := dim < cloud.Dim && slices.Equal(low[dim:], high[dim:])
	if dim > cloud.Dim {
		least, most := geofile.Bounds(given)
		flat = floats.Norm(least[cloud.Dim:], 1)+floats.Norm(most[cloud.Dim:], 1) == 0
	}
	if !flat {
		return nil, t.Errorf(-1, "the places have %s (%s) and the points have %d: give the same ones", text.Count(dim, "coordinate"), t.List(axes.Columns), cloud.Dim)
	}
	fitted := slices.Repeat(low, given.Len())
	for i := range given.Len() {
		copy(fitted[i*cloud.Dim:(i+1)*cloud.Dim], given.At(i))
	}
	return fitted, nil
}

// fitSphere finds the sphere on which a cloud lies, to within 2% of the radius, which admits the Earth. A part of
// the sphere suffices: it solves |p|² = 2 c·p + k by least squares, about the middle of the cloud.
func fitSphere(cloud numerics.Cloud) (centre []float64, radius float64, ok bool) {
	if cloud.Dim != 3 {
		return nil, 0, false
	}
	low, high := geofile.Bounds(cloud)
	scale := floats.Distance(low, high, 2)
	var normal [16]float64
	var right [4]float64
	for i := range cloud.Len() {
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
		return nil, 0, false
	}
	c := fit.RawVector().Data
	radius = scale * math.Sqrt(c[3]+floats.Dot(c[:3], c[:3]))
	for k := range 3 {
		centre = append(centre, (low[k]+high[k])/2+scale*c[k])
	}
	for i := range cloud.Len() {
		if !(math.Abs(floats.Distance(cloud.At(i), centre, 2)-radius) <= 0.02*min(radius, scale)) {
			return nil, 0, false
		}
	}
	return centre, radius, true
}
