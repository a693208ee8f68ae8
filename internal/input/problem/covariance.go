package problem

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

// matrix is a table of covariances with its labels, either list of which may be nil.
type matrix struct {
	*table.Table
	columns         []*table.Column
	rowLabels, head []string
	corner          string // the name of the column of row labels
}

// readCovariance reads the covariance of the readings that are kept.
func (l *loader) readCovariance(r *readings, path string) error {
	t, err := geofile.ReadTable(path)
	if err != nil {
		return err
	}
	g, err := newMatrix(t, r)
	if err != nil {
		return err
	}
	rows, columns, err := l.align(g, r)
	if err != nil {
		return err
	}
	gamma, err := g.Matrix(slice.Pick(g.columns, columns), rows)
	if err != nil {
		return err
	}
	m := len(rows)
	for i := range m {
		if gamma[i*m+i] <= 0 {
			return g.Errorf(rows[i], "the variance on the diagonal is %v: it must be above 0", gamma[i*m+i])
		}
		for j := range i {
			below, above := gamma[i*m+j], gamma[j*m+i]
			if math.Abs(below-above) > 1e-6*math.Sqrt(gamma[i*m+i])*math.Sqrt(gamma[j*m+j]) {
				return g.Errorf(rows[i], "the covariance is not symmetric: column %d has %v, and its mirror image %v; give the whole matrix, not a triangle or a factor", columns[j]+1, below, above)
			}
			gamma[j*m+i] = below
		}
	}
	places := g.Places()
	l.Problem.Observations.Covariance, l.rows[covarianceKey] = gamma, func(i int) string { return places.Of(rows[min(i, m-1)]) }
	return nil
}

// newMatrix tells the labels from the numbers. Labels that are numbers themselves show by the table's shape, or by a
// corner without a number.
func newMatrix(t *table.Table, r *readings) (g matrix, err error) {
	if width := len(t.Columns); !t.Headed && width > 0 {
		skipped := t.Rows == r.Rows && r.kept[0] > 0 // the first reading, whose row may be NA
		if t.Rows == width+1 || t.Rows == width && math.IsNaN(t.Columns[0].At(0)) && !skipped {
			if t, err = t.WithHeader(); err != nil {
				return g, err
			}
		}
	}
	g = matrix{Table: t, columns: t.Numeric()}
	labels := t.RowLabels()
	switch {
	case len(t.Columns) == t.Rows: // a skipped reading's column may be all NA
		g.columns = t.Columns
	case len(t.Columns) == t.Rows+1 && (len(g.columns) > t.Rows || !slices.Contains(g.columns, t.Columns[0])):
		labels, g.columns = t.Columns[0], t.Columns[1:]
	case len(t.Columns) == t.Rows+1 && len(g.columns) == t.Rows: // the one column of text
		labels = t.Columns[slices.IndexFunc(t.Columns, func(c *table.Column) bool { return !slices.Contains(g.columns, c) })]
	}
	if labels != nil {
		g.rowLabels, g.corner = t.Texts(labels), labels.Name
	}
	// An extra column of measured numbers is no list of labels.
	measured := false
	if labels != nil && !t.Headed {
		values, err := t.Values(labels)
		measured = err == nil && !table.Distinct(values)
	}
	if t.Rows != len(g.columns) || measured {
		g.columns = t.Numeric()
		return g, g.wrongSize(r)
	}
	if t.Headed {
		g.head = slice.Map(g.columns, func(c *table.Column) string { return c.Name })
	}
	return g, nil
}

func (g matrix) wrongSize(r *readings) error {
	return g.Errorf(-1, "the covariance has %s and %s of numbers: it must be %d by %d, for the rows of %s",
		text.Count(g.Rows, "row"), text.Count(len(g.columns), "column"), r.Rows, r.Rows, r.Path)
}

// align returns the matrix's row and column for each reading that is kept: by its labels, or else in order.
func (l *loader) align(g matrix, r *readings) (rows, columns []int, err error) {
	// pandas numbers rows and columns from 0, and R rows from 1 and columns from X1 or V1, whatever they stand for.
	madeUpRows := g.corner == "" && (counts(g.rowLabels, 0) || counts(g.rowLabels, 1) && !counts(g.head, 1))
	madeUpHead := g.corner == "" && counts(g.head, 0) || counts(unprefixed(g.head, "X"), 1) && !counts(g.head, 1)
	if !madeUpRows {
		if rows, err = r.match(g, g.rowLabels); err != nil {
			return nil, nil, err
		}
	}
	if !madeUpHead {
		if columns, err = r.match(g, g.head); err != nil && rows == nil {
			return nil, nil, err
		}
	}
	switch {
	case rows == nil && columns != nil:
		return across(columns, g.head, g.rowLabels), columns, nil
	case rows == nil:
		if rows = r.kept; g.Rows == len(r.kept) {
			rows = slice.Span[int](0, g.Rows)
		} else if g.Rows != r.Rows {
			return nil, nil, g.wrongSize(r)
		}
		l.warnInOrder(g, r, rows, !madeUpRows && g.rowLabels != nil || !madeUpHead && g.head != nil && !counts(unprefixed(g.head, "V"), 1))
	case columns != nil:
		return rows, columns, nil
	}
	return rows, across(rows, g.rowLabels, g.head), nil
}

func unprefixed(labels []string, prefix string) []string {
	return slice.Map(labels, func(label string) string { return strings.TrimPrefix(label, prefix) })
}

// warnInOrder says that a matrix was taken in the order of the readings, if its labels suggest another.
func (l *loader) warnInOrder(g matrix, r *readings, rows []int, labelled bool) {
	const taken = "%s: its rows were taken in the order of the readings, as %s"
	if labelled {
		l.Warnings = append(l.Warnings, fmt.Sprintf(taken+": to match them by label, add such a column", g.Path, "its labels are in no column of "+r.Path))
		return
	}
	for _, labels := range [][]string{g.rowLabels, g.head} {
		if other, _ := r.match(g, labels); other != nil && !slices.Equal(other, rows) {
			l.Warnings = append(l.Warnings, fmt.Sprintf(taken+": if they are the readings' own numbers, give their column the same name in both tables", g.Path, "its labels only count them"))
			return
		}
	}
}
