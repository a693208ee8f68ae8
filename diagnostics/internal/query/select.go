// Package query turns the places and regions that a user names into questions
// to the posterior, and writes the answers.
package query

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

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
)

// Selector is one place or region as the user wrote it.
type Selector struct {
	Kind     Kind
	Argument string
}

// selection is a query with the extent of its region, which is zero for a place.
type selection struct {
	posterior.Query
	points int
	area   float64
	inputs []string // the files that were read
}

// region is a set of rows of the cloud.
type region struct {
	holds  func(row int) bool
	inputs []string
}

func (s Selector) errorf(format string, args ...any) error {
	return text.Errorf("--"+string(s.Kind)+" "+text.Quote(s.Argument), 0, format, args...)
}

func (s Selector) resolve(model *numerics.Model) (selection, error) {
	name, cloud := string(s.Kind)+" "+s.Argument, model.Cloud()
	switch s.Kind {
	case At:
		point, err := s.numbers(cloud.Dim, "the coordinates")
		if err != nil {
			return selection{}, err
		}
		place, err := model.Locate(point)
		if input, ok := errors.AsType[*fault.Input](err); ok {
			err = errors.New(input.Msg)
		}
		if err != nil {
			return selection{}, s.errorf("%v", err)
		}
		return selection{Query: posterior.AtPlace(name, place)}, nil
	case Index:
		row, err := strconv.Atoi(strings.TrimSpace(s.Argument))
		if err != nil || row < 0 || row >= cloud.Len() {
			return selection{}, s.errorf("give the row of a point: indices start at 0, and the last is %d", cloud.Len()-1)
		}
		if model.Areas()[row] == 0 {
			return selection{}, s.errorf("the point was set aside, as the run's warnings say, and has no value: choose another")
		}
		return selection{Query: posterior.AtPlace(name, numerics.AtRow(row))}, nil
	}
	r, err := s.region(cloud)
	if err != nil {
		return selection{}, err
	}
	areas := model.Areas()
	rows := slices.DeleteFunc(slice.Span[int](0, cloud.Len()), func(row int) bool { return areas[row] == 0 || !r.holds(row) })
	query, area := posterior.OverRegion(name, rows, areas)
	if !(area > 0) {
		low, high := geofile.Bounds(cloud)
		return selection{}, s.errorf("the region holds none of the cloud, which reaches from %.6g to %.6g: move or widen it", low, high)
	}
	return selection{query, len(rows), area, r.inputs}, nil
}

func (s Selector) region(cloud numerics.Cloud) (region, error) {
	switch s.Kind {
	case Ball:
		x, err := s.numbers(cloud.Dim+1, "the centre's coordinates and then the radius")
		return region{holds: func(row int) bool { return floats.Distance(cloud.At(row), x[:cloud.Dim], 2) <= x[cloud.Dim] }}, err
	case Box:
		x, err := s.numbers(2*cloud.Dim, "the least and the greatest value of each coordinate in turn")
		return region{holds: func(row int) bool {
			for k, v := range cloud.At(row) {
				if v < x[2*k] || v > x[2*k+1] {
					return false
				}
			}
			return true
		}}, err
	case Indices:
		return listed(s.Argument, cloud.Len())
	}
	return s.condition(cloud)
}

// numbers reads the argument as n numbers. Only a box may be unbounded.
func (s Selector) numbers(n int, meaning string) ([]float64, error) {
	var x []float64
	for cell := range strings.SplitSeq(strings.Trim(s.Argument, "()[] "), ",") {
		v, ok := text.Number(strings.TrimSpace(cell))
		if !ok || math.IsNaN(v) || math.IsInf(v, 0) && s.Kind != Box {
			x = nil
			break
		}
		x = append(x, v)
	}
	if len(x) != n {
		return nil, s.errorf("give %s with commas between them: %s", text.Count(n, "number"), meaning)
	}
	return x, nil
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
	return region{func(row int) bool { return member[row] }, []string{path}}, err
}

var (
	conjunction = regexp.MustCompile(`\s+and\s+|&&`)
	comparison  = regexp.MustCompile(`[<>]=?|==`)
	comparisons = map[string]func(a, b float64) bool{
		"<": func(a, b float64) bool { return a < b }, "<=": func(a, b float64) bool { return a <= b },
		">": func(a, b float64) bool { return a > b }, ">=": func(a, b float64) bool { return a >= b },
		"==": func(a, b float64) bool { return a == b },
	}
)

// condition reads a region such as "0 < x < 1 and labels.csv == 3". A field by itself stands for field > 0.
func (s Selector) condition(cloud numerics.Cloud) (region, error) {
	var tests []func(row int) bool
	var inputs []string
	for _, clause := range conjunction.Split(s.Argument, -1) {
		if !comparison.MatchString(clause) {
			clause += "> 0"
		}
		var fields [][]float64
		for _, spec := range comparison.Split(clause, -1) {
			if spec = strings.TrimSpace(spec); spec == "" {
				return region{}, s.errorf(`a comparison lacks a side: write it as in "z > 0.5 and x < 0"`)
			}
			field, err := problem.OpenField(spec, cloud)
			if err != nil {
				return region{}, s.errorf("%v", err)
			}
			fields, inputs = append(fields, field.Values), append(inputs, field.Inputs...)
		}
		for k, sign := range comparison.FindAllString(clause, -1) {
			holds := comparisons[sign]
			tests = append(tests, func(row int) bool { return holds(fields[k][row], fields[k+1][row]) })
		}
	}
	return region{func(row int) bool {
		return !slices.ContainsFunc(tests, func(holds func(int) bool) bool { return !holds(row) })
	}, inputs}, nil
}
