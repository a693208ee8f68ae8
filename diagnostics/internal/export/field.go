package export

import (
	"cmp"
	"context"
	"slices"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/internal/input/geofile"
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

// NearestMeans returns for each site the mean over its k nearest points of the model's cloud, or the point that it
// coincides with. A k of 0 stands for the manifold's dimension plus one.
func NearestMeans(ctx context.Context, sites numerics.Cloud, model *numerics.Model, k int) ([]numerics.Place, error) {
	k = cmp.Or(k, min(model.Info().Dimension+1, model.Info().Nodes))
	cloud, places := model.Cloud(), make([]numerics.Place, sites.Len())
	for i := range places {
		place, err := model.Nearest(sites.At(i), k)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if same := slices.IndexFunc(place.Rows, func(row int) bool { return slices.Equal(cloud.At(row), sites.At(i)) }); same >= 0 {
			place = numerics.AtRow(place.Rows[same])
		}
		places[i] = place
	}
	return places, nil
}
