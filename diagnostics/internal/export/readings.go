package export

import (
	"context"
	"fmt"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
)

// maxPointwise is the most readings × draws that are written unasked: 1 GiB in each of the two groups.
var maxPointwise = 1 << 27

func (e Export) writeObservedData(s *zarrStore) {
	readings := e.Run.Model.Readings()
	dims, shape := []string{"reading"}, []int{len(readings.Values)}
	axes := e.writePlaces(s, "observed_data", "reading", readings.Coords)
	s.whole("observed_data/value", float64Type, dims, shape, axes, func(i int) float64 { return readings.Values[i] })
	s.whole("observed_data/sd", float64Type, dims, shape, axes, func(i int) float64 { return readings.SD[i] })
}

// writePointwise writes the groups that have a value for each reading in each draw. Unless they were asked for, the
// export goes on without them if they are huge or cannot be worked out.
func (e Export) writePointwise(ctx context.Context, s *zarrStore) error {
	const leftOut = "log_likelihood and posterior_predictive are left out: "
	m := e.Run.Model.Info().Observations
	if values := m * len(e.Run.Chains) * e.Run.Draws(); e.Pointwise == nil && values > maxPointwise {
		e.Warn(fmt.Sprintf(leftOut+"they would take %.1f GB; --pointwise adds them", 16e-9*float64(values)))
		return nil
	} else if e.Pointwise != nil && !*e.Pointwise {
		return nil
	}
	groups, coords := []string{"log_likelihood", "posterior_predictive"}, e.Run.Model.Readings().Coords
	var put []func(posterior.Batch)
	for _, group := range groups {
		e.drawGroup(s, group)
		put = append(put, e.drawArray(s, group+"/value", "reading", m, e.writePlaces(s, group, "reading", coords)))
	}
	err := posterior.Replicate(ctx, e.Run, func(logLikelihood, replica posterior.Batch) error {
		put[0](logLikelihood)
		put[1](replica)
		return s.err
	})
	if err == nil || e.Pointwise != nil || s.err != nil || ctx.Err() != nil {
		return err
	}
	e.Warn(leftOut + err.Error())
	for _, group := range groups {
		s.remove(group)
	}
	return s.err
}
