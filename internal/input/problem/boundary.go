package problem

import (
	"fmt"
	"math"

	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/input/table"
)

const boundaryKey = "geometry.boundary"

func (l *loader) readBoundary() {
	g := &l.Problem.Geometry
	switch v := l.values[boundaryKey].(type) {
	case nil:
	case []any:
		l.listedBoundary(v)
	case string:
		if word := keyword(v); word == "auto" || word == "none" {
			g.Closed = word == "none"
		} else if path := l.file(boundaryKey); path != "" {
			l.check(l.boundaryTable(path))
		}
	default:
		l.wrongType(boundaryKey, `"auto", "none", the name of a table with a column "index", or a list of indices`)
	}
}

// listedBoundary reads indices that stand in the problem file itself, as suits the two ends of a curve.
func (l *loader) listedBoundary(list []any) {
	if len(list) == 0 {
		l.fail(boundaryKey, `the list is empty: write "none" for a closed manifold`)
		return
	}
	values := make([]float64, len(list))
	for i, item := range list {
		var ok bool
		if values[i], ok = asNumber(item); !ok || math.IsNaN(values[i]) {
			l.fail(boundaryKey, "item %d of the list is no index: write whole numbers, such as [0, 99]", i+1)
			return
		}
	}
	t := table.New(fmt.Sprintf("%s: %s", l.place(boundaryKey), boundaryKey), []*table.Column{table.NewColumn("index", values)})
	l.check(l.boundaryColumn(t, t.Columns[0]))
}

func (l *loader) boundaryTable(path string) error {
	t, err := geofile.ReadTable(path)
	if err != nil {
		return err
	}
	column, err := t.Find("index")
	switch {
	case err != nil:
		return err
	case column == nil && len(t.Columns) == 1:
		column = t.Columns[0]
	case column == nil:
		return t.Errorf(-1, `a boundary needs a column "index" with one row of the points on each line, counting from 0; %s`, t.Describe())
	}
	return l.boundaryColumn(t, column)
}

func (l *loader) boundaryColumn(t *table.Table, column *table.Column) error {
	n := l.points.Cloud.Len()
	indices, err := t.Indices(column, nil, n)
	if err != nil {
		return err
	}
	// One 0 or 1 for each point is a mask, which as indices would put the boundary at the first two points.
	mask := len(indices) == n && n > 2
	for _, i := range indices {
		mask = mask && i <= 1
	}
	if mask {
		return t.Errorf(-1, "this is a 0 or 1 for each point: list the indices of the boundary points instead")
	}
	l.Problem.Geometry.Boundary, l.rows[boundaryKey] = indices, t.Places().Of
	return nil
}
