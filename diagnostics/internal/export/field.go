package export

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/input/problem"
	"github.com/graphpcn/graphpcn/numerics"
)

// FieldColumns summarises q at the places, or at every row of the cloud if places is nil.
func FieldColumns(ctx context.Context, run posterior.Run, q numerics.Quantity, places []numerics.Place) ([]geofile.Column, error) {
	summaries, err := posterior.Field(ctx, run, q, places)
	if err != nil {
		return nil, err
	}
	var columns []geofile.Column
	for _, name := range []string{"mean", "sd", "q2.5", "q50", "q97.5", "rhat", "ess_bulk"} {
		columns = append(columns, geofile.Column{Name: name, Values: make([]float64, len(summaries))})
	}
	for i, s := range summaries {
		for k, v := range [...]float64{s.Mean, s.SD, s.Q025, s.Q50, s.Q975, s.Rhat, s.ESSBulk} {
			columns[k].Values[i] = v
		}
	}
	return columns, nil
}

// Sites are new points, to which a field is interpolated.
type Sites struct {
	Cloud    numerics.Cloud
	Places   []numerics.Place
	Warnings []string
}

// ReadSites reads points from a geometry file. Each takes the mean over its k
// nearest points of the model's cloud, or the value of the one it coincides
// with. A k of 0 stands for the manifold's dimension plus one.
func ReadSites(ctx context.Context, path string, model *numerics.Model, k int) (Sites, error) {
	cloud := model.Cloud()
	file, err := problem.ReadPlaces(path, cloud)
	if err != nil {
		return Sites{}, err
	}
	k = cmp.Or(k, min(model.Info().Dimension+1, model.Info().Nodes))
	s := Sites{file.Cloud, make([]numerics.Place, file.Cloud.Len()), file.Warnings}
	far, firstFar := 0, 0
	for i := range s.Places {
		point := s.Cloud.At(i)
		if s.Places[i], err = model.Nearest(point, k); err != nil {
			return Sites{}, err
		}
		rows := s.Places[i].Rows
		if same := slices.IndexFunc(rows, func(row int) bool { return slices.Equal(cloud.At(row), point) }); same >= 0 {
			s.Places[i] = numerics.AtRow(rows[same])
		} else if _, err := model.Locate(point); err != nil {
			if far++; far == 1 {
				firstFar = i
			}
		}
		if err := ctx.Err(); err != nil {
			return Sites{}, err
		}
	}
	if far > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%s: this point lies far from the run's cloud, as %d of the %d do. "+
			"They take the values of the nearest points: check their units and frame", file.Table.Places().Of(firstFar), far, len(s.Places)))
	}
	return s, nil
}
