// Package query turns the places and regions that a user names into questions
// to the posterior, and writes the answers.
package query

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/input/problem"
	"github.com/graphpcn/graphpcn/internal/input/text"
	"github.com/graphpcn/graphpcn/numerics"
)

// Kind is a way to name a place or a region. It is also the name of its flag.
type Kind string

// The kinds of selector, with what their argument is.
const (
	At      Kind = "at"      // coordinates
	Index   Kind = "index"   // a row of the cloud
	Ball    Kind = "ball"    // the centre's coordinates, then the radius
	Box     Kind = "box"     // the least and the greatest value of each coordinate in turn
	Where   Kind = "where"   // comparisons of fields, joined by "and"
	Indices Kind = "indices" // a table with a column index
	Flux    Kind = "flux"    // a condition, for the edges of the boundary whose ends both meet it
)

// Selector is one place or region as the user wrote it.
type Selector struct {
	Kind     Kind
	Argument string
}

// selection is a query with the extent of its region, which is zero for a place.
type selection struct {
	posterior.Query
	points   int
	area     float64
	inputs   []string  // the files that were read
	position []float64 // of a place
}

// region is a set of rows of the cloud.
type region struct {
	holds  func(row int) bool
	plan   bool // it was given without the last coordinate
	inputs []string
}

func (s Selector) errorf(format string, args ...any) error {
	return text.Errorf("--"+string(s.Kind)+" "+text.Quote(s.Argument), 0, format, args...)
}

// failed puts the selector before an error of the model.
func (s Selector) failed(err error) error {
	if input, ok := errors.AsType[*fault.Input](err); ok {
		return s.errorf("%s", input.Msg)
	}
	return s.errorf("%v", err)
}

func (s Selector) resolve(ctx context.Context, model *numerics.Model, frame problem.Frame) (selection, error) {
	name := string(s.Kind) + " " + s.Argument
	switch s.Kind {
	case At:
		point, _, err := s.centre(frame, 0, "the coordinates")
		if err != nil {
			return selection{}, err
		}
		place, err := model.Locate(point)
		if err != nil {
			return selection{}, s.failed(err)
		}
		return selection{Query: posterior.AtPlace(name, place), position: point}, nil
	case Index:
		row, err := strconv.Atoi(strings.TrimSpace(s.Argument))
		if err != nil || row < 0 || row >= frame.Len() {
			return selection{}, s.errorf("give the row of a point: indices start at 0, and the last is %d", frame.Len()-1)
		}
		if model.Areas()[row] == 0 {
			return selection{}, s.errorf("the point was set aside, as the run's warnings say, and has no value: choose another")
		}
		return selection{Query: posterior.AtPlace(name, numerics.AtRow(row)), position: frame.At(row)}, nil
	}
	r, err := s.region(frame)
	if err != nil {
		return selection{}, err
	}
	areas := model.Areas()
	rows := slices.DeleteFunc(slice.Span[int](0, frame.Len()), func(row int) bool { return areas[row] == 0 || !r.holds(row) })
	if s.Kind == Flux {
		part := numerics.Place{Rows: rows, Weights: make([]float64, len(rows))}
		if err := model.Inflow(ctx, []numerics.Place{part}, nil, nil); err != nil {
			return selection{}, s.failed(err)
		}
		return selection{Query: posterior.AtPlace(name, part), inputs: r.inputs}, nil
	}
	// A region without heights must not pierce several sheets. A sample of its points shows that.
	for i := 0; r.plan && i < len(rows); i += 1 + len(rows)/256 {
		if _, err := model.Nearest(frame.At(rows[i])[:frame.Dim-1], 1); err != nil {
			return selection{}, s.failed(err)
		}
	}
	query, area := posterior.OverRegion(name, rows, areas)
	if !(area > 0) {
		return selection{}, s.errorf("the region holds none of the cloud, which reaches from %s: move or widen it", extent(frame))
	}
	return selection{Query: query, points: len(rows), area: area, inputs: r.inputs}, nil
}

func extent(frame problem.Frame) string {
	low, high := geofile.Bounds(frame.Cloud)
	extent := fmt.Sprintf("%.6g to %.6g", low, high)
	for _, c := range frame.LonLat(frame.Cloud) {
		low, high := geofile.Bounds(numerics.Cloud{Dim: 1, Coords: c.Values})
		extent += fmt.Sprintf(", %s %.6g to %.6g", c.Name, low[0], high[0])
	}
	return extent
}

func (s Selector) region(frame problem.Frame) (region, error) {
	switch s.Kind {
	case Ball:
		return s.ball(frame)
	case Box:
		return s.box(frame)
	case Indices:
		return listed(s.Argument, frame.Len())
	}
	return s.condition(frame)
}

// listed reads the rows of a region from a table.
func listed(path string, points int) (region, error) {
	t, err := geofile.ReadTable(path)
	if err != nil {
		return region{}, err
	}
	column, err := t.Find("index")
	if err != nil {
		return region{}, err
	}
	if column == nil && len(t.Columns) > 1 {
		return region{}, t.Errorf(-1, "there is no column index: %s", t.Describe())
	} else if column == nil {
		column = t.Columns[0]
	}
	rows, err := t.Indices(column, nil, points)
	member := slice.Mark(points, rows)
	return region{holds: func(row int) bool { return member[row] }, inputs: []string{path}}, err
}

// condition reads a region such as "0 < x < 1 and labels.csv == 3". A field by itself stands for field > 0.
func (s Selector) condition(frame problem.Frame) (region, error) {
	holds, inputs, err := problem.OpenCondition(s.Argument, frame)
	if err != nil {
		return region{}, s.errorf("%v", err)
	}
	return region{holds: func(row int) bool { return holds[row] }, inputs: inputs}, nil
}
