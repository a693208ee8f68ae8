package query

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/internal/input/globe"
	"github.com/graphpcn/graphpcn/internal/input/problem"
	"github.com/graphpcn/graphpcn/internal/input/text"
	"github.com/graphpcn/graphpcn/numerics"
)

// Request is a set of questions about one field.
type Request struct {
	Of        numerics.Quantity
	Selectors []Selector
	Above     *float64    // a threshold, whose exceedance is asked of each selector
	Map       bool        // and of every point
	Globe     globe.Globe // if it exists, places may be given as longitude and latitude
}

// Result answers a Request.
type Result struct {
	Of        numerics.Quantity `json:"of"`
	Converged bool              `json:"converged"`
	Threshold *float64          `json:"threshold,omitempty"`
	Answers   []Answer          `json:"answers"`
	Map       *Map              `json:"map,omitempty"`
	Inputs    []string          `json:"-"` // the files that the selectors read
}

// Answer is the posterior at a place, or of the mean over a region.
type Answer struct {
	posterior.Figures
	Lon         *float64 `json:"lon,omitempty"` // of a place on a globe
	Lat         *float64 `json:"lat,omitempty"`
	Points      int      `json:"points,omitempty"` // of a region
	Area        float64  `json:"area,omitempty"`
	Probability *float64 `json:"probability,omitempty"` // of exceeding the threshold
}

// Map is the probability of exceeding the threshold at each point, with shares of the whole area.
type Map struct {
	Probability []float64 `json:"-"`
	Expected    float64   `json:"expected_share_above"`
	SurelyAbove float64   `json:"share_surely_above"`
	SurelyBelow float64   `json:"share_surely_below"`
}

// sure is the probability from which a point counts as surely on one side of the threshold.
const sure = 0.95

// Answer puts the request to a run. It leaves Converged to the caller.
func (r Request) Answer(ctx context.Context, run posterior.Run) (*Result, error) {
	result := &Result{Of: r.Of, Threshold: r.Above, Answers: []Answer{}}
	var queries []posterior.Query
	frame := problem.FrameOf(run.Model, r.Globe)
	for _, selector := range r.Selectors {
		s, err := selector.resolve(run.Model, frame)
		if err != nil {
			return nil, err
		}
		result.Inputs = append(result.Inputs, s.inputs...)
		answer := Answer{Points: s.points, Area: s.area}
		if s.position != nil && r.Globe.Exists() {
			lon, lat := r.Globe.LonLat(s.position)
			answer.Lon, answer.Lat = &lon, &lat
		}
		queries, result.Answers = append(queries, s.Query), append(result.Answers, answer)
	}
	var mapped *float64
	if r.Map {
		mapped = r.Above
	}
	answers, probability, err := posterior.Ask(ctx, run, r.Of, queries, mapped)
	if err != nil {
		return nil, err
	}
	for k, answer := range answers {
		result.Answers[k].Figures = answer.Figures()
		if r.Above != nil {
			result.Answers[k].Probability = new(answer.Above(*r.Above))
		}
	}
	if mapped != nil {
		result.Map = newMap(probability, run.Model.Areas())
	}
	return result, nil
}

func newMap(probability, areas []float64) *Map {
	var total, expected, above, below float64
	for i, p := range probability {
		if areas[i] == 0 { // set aside
			continue
		}
		total += areas[i]
		expected += p * areas[i]
		if p >= sure {
			above += areas[i]
		} else if 1-p >= sure {
			below += areas[i]
		}
	}
	return &Map{probability, expected / total, above / total, below / total}
}

// WriteText writes the result for people.
func (r *Result) WriteText(w io.Writer) error {
	var b bytes.Buffer
	for _, a := range r.Answers {
		if name := posterior.Printable(a.Name); a.Points > 0 {
			fmt.Fprintf(&b, "Mean of %s, %s (%s, area %.4g)\n", r.Of, name, text.Count(a.Points, "point"), a.Area)
		} else if a.Lon != nil {
			fmt.Fprintf(&b, "Value of %s, %s (lon %.9g, lat %.9g)\n", r.Of, name, *a.Lon, *a.Lat)
		} else {
			fmt.Fprintf(&b, "Value of %s, %s\n", r.Of, name)
		}
		value, precision := a.Describe()
		fmt.Fprintf(&b, "  %s\n  %s\n", value, precision)
		if a.Probability != nil {
			fmt.Fprintf(&b, "  exceeds %g with probability %.3f\n", *r.Threshold, *a.Probability)
		}
	}
	if m := r.Map; m != nil {
		fmt.Fprintf(&b, "Share of the area where %s exceeds %g\n  expected %.1f%%\n", r.Of, *r.Threshold, 100*m.Expected)
		fmt.Fprintf(&b, "  with probability %g or more, %.1f%% is above and %.1f%% is not\n", sure, 100*m.SurelyAbove, 100*m.SurelyBelow)
	}
	_, err := w.Write(b.Bytes())
	return err
}
