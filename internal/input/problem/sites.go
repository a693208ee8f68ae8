package problem

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/input/globe"
	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/numerics"
)

// Sites are the rows of a file as places on a model.
type Sites struct {
	Cloud    numerics.Cloud   // with all of the model's coordinates, and the file's faces
	Places   []numerics.Place // linear, as for readings; the nearest point for a site that lies far off
	Table    *table.Table     // with the file's other columns
	Warnings []string
}

// ReadSites reads a table of places, or a geometry file, for a model on the globe g, which may be none. A place is
// given as a reading's is: by all coordinates, by all but the height, by longitude and latitude, or by index.
func ReadSites(ctx context.Context, path string, model *numerics.Model, g globe.Globe) (Sites, error) {
	frame := FrameOf(model, g)
	s, given, err := readCoordinates(path, frame)
	if err != nil {
		if indexed, ok, indexErr := readIndexed(path, frame); ok {
			return indexed, indexErr
		}
		return Sites{}, err
	}
	far, firstFar := 0, 0
	for i := range given.Len() {
		point := given.At(i)
		place, err := model.Locate(point)
		if err != nil {
			if far++; far == 1 {
				firstFar = i
			}
			place, err = model.Nearest(point, 1)
		}
		if input, ok := errors.AsType[*fault.Input](err); ok {
			return Sites{}, s.Table.Errorf(i, "%s", input.Msg)
		} else if err = errors.Join(err, ctx.Err()); err != nil {
			return Sites{}, err
		}
		s.Places, s.Cloud.Coords = append(s.Places, place), append(s.Cloud.Coords, point...)
		if given.Dim < frame.Dim {
			s.Cloud.Coords = append(s.Cloud.Coords, frame.Position(place)[given.Dim])
		}
	}
	if far > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%s: this point lies far from the run's cloud, as %d of the %d do. "+
			"They take the values of the nearest points: check their units and frame", s.Table.Places().Of(firstFar), far, len(s.Places)))
	}
	return s, nil
}

// readCoordinates returns sites that are not placed yet, and their coordinates as placesOn gives them.
func readCoordinates(path string, frame Frame) (Sites, numerics.Cloud, error) {
	f, err := geofile.Read(path)
	if err != nil {
		return Sites{}, numerics.Cloud{}, err
	}
	given, err := placesOn(frame, f.Table, f.Axes, nil)
	return Sites{Cloud: numerics.Cloud{Dim: frame.Dim, Faces: f.Cloud.Faces}, Table: f.Table, Warnings: f.Warnings}, given, err
}

// readIndexed reads sites from a column index. It reports whether the file has one, and no named coordinates.
func readIndexed(path string, frame Frame) (s Sites, ok bool, err error) {
	if s.Table, err = geofile.ReadTable(path); err != nil {
		return s, false, err
	}
	index, _ := s.Table.Find("index")
	if axes, err := s.Table.NamedAxes(); index == nil || err != nil || len(axes.Columns) > 0 {
		return s, false, err
	}
	rows, err := s.Table.Indices(index, nil, frame.Len())
	s.Cloud.Dim = frame.Dim
	for _, row := range rows {
		s.Places, s.Cloud.Coords = append(s.Places, numerics.AtRow(row)), append(s.Cloud.Coords, frame.At(row)...)
	}
	return s, true, err
}

// Position returns the coordinates of a place.
func (f Frame) Position(place numerics.Place) []float64 {
	origin := f.At(place.Rows[0])
	position := slices.Clone(origin)
	for j, row := range place.Rows {
		for k, x := range f.At(row) { // as an offset, which is exact where a coordinate does not vary
			position[k] += place.Weights[j] * (x - origin[k])
		}
	}
	return position
}
