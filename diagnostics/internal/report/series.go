package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/diagnostics/internal/figure"
	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics"
)

// Bounds on the readings in time.
const (
	maxSeries   = 48
	worstSeries = 12   // of those, chosen for their fit if there are more
	seriesTimes = 6000 // at which bands are worked out, over all series
	smoothTimes = 40   // a series with fewer gets so many more, evenly spaced on its axis
	seriesDraws = 400  // with the noise added exactly, these give a steady band
	logSpan     = 30   // the ratio of times from which their axis may be logarithmic
)

// histories returns the readings of each sensor and experiment that has several times, by experiment and each in order
// of time. Unless only is empty, it keeps to that experiment.
func histories(r numerics.Readings, schedule posterior.Schedule, only string) (all [][]int) {
	dim, found := len(r.Coords)/len(r.Values), map[string]int{}
	for i, p := range r.Places {
		if only != "" && p.Experiment != only {
			continue
		}
		key := fmt.Sprint(r.Coords[i*dim:][:dim], p.Experiment)
		if _, ok := found[key]; !ok {
			found[key], all = len(all), append(all, nil)
		}
		all[found[key]] = append(all[found[key]], i)
	}
	for _, h := range all {
		slices.SortStableFunc(h, func(a, b int) int { return cmp.Compare(r.Places[a].Time, r.Places[b].Time) })
	}
	rank := map[string]int{}
	for k, e := range schedule {
		rank[e.Name] = k
	}
	slices.SortStableFunc(all, func(a, b []int) int { return rank[r.Places[a[0]].Experiment] - rank[r.Places[b[0]].Experiment] })
	return slices.DeleteFunc(all, func(h []int) bool { return r.Places[h[0]].Time == r.Places[h[len(h)-1]].Time })
}

// choose keeps at most maxSeries histories, in their order: those that fit worst, and others evenly spaced.
func choose(all [][]int, residuals []float64) [][]int {
	if len(all) <= maxSeries {
		return all
	}
	misfit := slice.Map(all, func(h []int) float64 { return floats.Norm(slice.Pick(residuals, h), 2) / math.Sqrt(float64(len(h))) })
	order := slice.Span[int](0, len(all))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(misfit[b], misfit[a]) })
	slices.Sort(order[worstSeries:])
	kept := slices.Concat(order[:worstSeries], evenly(order[worstSeries:], maxSeries-worstSeries))
	slices.Sort(kept)
	return slice.Pick(all, kept)
}

// evenly returns at most n values, with the first and the last. n is at least 2.
func evenly[T any](values []T, n int) []T {
	if len(values) <= n {
		return values
	}
	return slice.Map(slice.Span[int](0, n), func(k int) T { return values[k*(len(values)-1)/(n-1)] })
}

// newSeries returns a series that lacks its band, with the times for that. Its axis is logarithmic if the times span
// decades and crowd at the start, which a long record in even steps does not.
func newSeries(times, readings []float64, most int) figure.Series {
	s, first, last := figure.Series{Times: times, Readings: readings}, times[0], times[len(times)-1]
	s.Log = first > 0 && last >= logSpan*first && times[(len(times)-1)/2] < 0.4*last
	if s.At = evenly(slices.Compact(slices.Clone(times)), most); len(s.At) < smoothTimes {
		between := floats.Span(make([]float64, smoothTimes), first, last)
		if s.Log {
			floats.LogSpan(between, first, last)
		}
		s.At = slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.At, between[1:smoothTimes-1]))))
	}
	return s
}

// follow fills in the readings in time, once the fit is known.
func (d *Data) follow(ctx context.Context, run posterior.Run, o Options) error {
	readings, schedule := run.Model.Readings(), posterior.Schedule(run.Model.Experiments())
	if !o.Series || !schedule.Timed() || d.Fit == nil {
		return nil
	}
	all := histories(readings, schedule, o.SeriesOf)
	shown, dim, shared := choose(all, d.Fit.Residuals()), len(readings.Coords)/len(readings.Values), run.SharesNoise()
	if len(shown) == 0 {
		d.SeriesNotes = []string{"No sensor has readings at several times."}
		return nil
	} else if len(shown) < len(all) {
		d.SeriesNotes = append(d.SeriesNotes, fmt.Sprintf("Of %s series, these are the %d that fit worst and %d others, evenly spaced. "+
			"'diagnostics predict' gives the band of any.", grouped(len(all)), worstSeries, maxSeries-worstSeries))
	}
	var series []figure.Series
	var places []numerics.Place
	var noise []float64
	most, coarse := seriesTimes/len(shown), false
	for _, h := range shown {
		place := readings.Places[h[0]]
		s := newSeries(slice.Map(h, func(i int) float64 { return readings.Places[i].Time }), slice.Pick(readings.Values, h), most)
		if s.Title = "At " + (posterior.Reading{Place: readings.Coords[h[0]*dim:][:dim]}).Where(); schedule.Named() {
			s.Title, s.Subtitle = "Experiment "+posterior.Printable(shorten(place.Experiment, 200)), s.Title
		}
		for _, place.Time = range s.At {
			level := math.NaN()
			if next, _ := slices.BinarySearch(s.Times, place.Time); !shared {
				level = d.Fit.SD[h[min(next, len(h)-1)]]
			}
			places, noise = append(places, place), append(noise, level)
		}
		series, coarse = append(series, s), coarse || len(slices.Compact(slices.Clone(s.Times))) > most
	}
	if coarse {
		d.SeriesNotes = append(d.SeriesNotes, fmt.Sprintf("A band is drawn through at most %s of its sensor's times, and may miss quicker changes.", grouped(most)))
	}
	if !o.AllDraws {
		run = run.Thinned(min(affordable(numerics.U, run.Model, len(places)), seriesDraws))
	}
	bands, err := posterior.Predict(ctx, run, places, noise)
	if err != nil { // a lost chain must not cost the page that explains it
		d.SeriesNotes = []string{fmt.Sprintf("The readings in time are left out: %v.", err)}
		return ctx.Err()
	}
	for _, s := range series {
		for _, b := range bands[:len(s.At)] {
			s.Mean, s.Lower, s.Upper = append(s.Mean, b.Mean), append(s.Lower, b.Q025), append(s.Upper, b.Q975)
		}
		d.Series, bands = append(d.Series, s), bands[len(s.At):]
	}
	return nil
}

func (d *Data) seriesFigure() figure.Figure {
	f := figure.Figure{Columns: min(len(d.Series), 3), Panels: []figure.Panel{figure.Wide(figure.SeriesKey{})}}
	if len(d.Series) == 4 {
		f.Columns = 2
	}
	for _, s := range d.Series {
		f.Panels = append(f.Panels, s)
	}
	for (len(f.Panels)-1)%f.Columns != 0 {
		f.Panels = append(f.Panels, figure.Blank{})
	}
	return f
}

// LastReading completes a choice of time and experiment for a page's u: by default the experiment of the first reading,
// at the last time that it was read.
func LastReading(model *numerics.Model, w posterior.When) posterior.When {
	places, schedule := model.Readings().Places, posterior.Schedule(model.Experiments())
	if w.Experiment == "" && len(places) > 0 {
		w.Experiment = places[0].Experiment
	}
	places = slices.DeleteFunc(places, func(p numerics.Place) bool { return p.Experiment != w.Experiment })
	if w.Time == nil && len(places) > 0 {
		w.Time = schedule.Of(slices.MaxFunc(places, func(a, b numerics.Place) int { return cmp.Compare(a.Time, b.Time) })).Time
	}
	return w
}
