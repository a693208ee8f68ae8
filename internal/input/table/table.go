// Package table reads tables of numbers as people save them, and finds the columns in them that hold coordinates.
//
// The separator, the header and the decimal mark are told from the content. A fault in a cell is an error only when
// its column is asked for, so that columns of names, dates and remarks do no harm.
package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

// Limits on a table.
const (
	MaxRows    = 20_000_000
	MaxColumns = 20_000
)

// Table is a set of columns of equal length.
type Table struct {
	Path    string
	Rows    int
	Columns []*Column // without the unnamed row labels that pandas and R put first
	Headed  bool      // the columns have names
	Blanks  int       // empty lines skipped between rows

	lines    []int32 // each row's line; nil if the file has none
	labels   *Column // the row labels that were left out, if any
	source   source
	counting bool // there is no header, unless the first row, 0 1 2 ..., is the one that pandas makes up
}

// Column is one column. NaN stands for a cell without a number.
type Column struct {
	Name   string    // as written
	values []float64 // nil if no cell holds a number
	fault  *cellFault
}

// cellFault is the first cell of a column that holds neither a number nor a mark for a missing one.
type cellFault struct {
	line      int
	cell, why string
}

// NewColumn returns a column of numbers that were read by other means.
func NewColumn(name string, values []float64) *Column { return &Column{Name: name, values: values} }

// Unreadable returns a column of a type that gives no numbers, which is an error where it is needed. One that is meant
// as numbers comes with values, so that it is not passed over in the search for coordinates.
func Unreadable(name, kind, remedy string, values []float64) *Column {
	return &Column{Name: name, values: values, fault: &cellFault{cell: kind, why: "is a type that cannot be read as numbers: " + remedy}}
}

// New joins columns of equal length into a table. They are named either all or none.
func New(path string, columns []*Column) *Table {
	t := &Table{Path: path, Columns: columns}
	if len(columns) > 0 {
		t.Rows, t.Headed = len(columns[0].values), columns[0].Name != ""
	}
	return t
}

// Labelled reports whether an unnamed first column of row labels was left out.
func (t *Table) Labelled() bool { return t.labels != nil }

// Places tells where a table's rows came from, without keeping the table.
type Places struct {
	path  string
	lines []int32
}

// Places returns the places of the table's rows.
func (t *Table) Places() Places { return Places{t.Path, t.lines} }

// Of names the file and the line of a row, or the file alone for row -1.
func (p Places) Of(row int) string {
	switch {
	case row < 0:
		return p.path
	case row < len(p.lines):
		return text.Place(p.path, int(p.lines[row]))
	}
	return fmt.Sprintf("%s, row %d (counting from 0)", p.path, row)
}

// Errorf returns an input error about a row, or about the whole table for row -1.
func (t *Table) Errorf(row int, format string, args ...any) error {
	return text.Errorf(t.Places().Of(row), 0, format, args...)
}

// Find returns the column with the first of the names that occurs, or nil. Letter case and a unit in brackets do not
// count, unless they tell two columns apart.
func (t *Table) Find(names ...string) (*Column, error) {
	for _, name := range names {
		want := plainName(name)
		found := t.where(func(c *Column) bool { return plainName(c.Name) == want })
		if len(found) > 1 {
			if exact := t.where(func(c *Column) bool { return c.Name == name }); len(exact) == 1 && !knownName(want) {
				return exact[0], nil
			}
			return nil, t.Errorf(-1, "%d columns go by the name %s (%s): rename or remove all but one", len(found), text.Quote(name), t.List(found))
		}
		if len(found) == 1 {
			return found[0], nil
		}
	}
	return nil, nil
}

func (t *Table) where(holds func(*Column) bool) []*Column {
	return slices.DeleteFunc(slices.Clone(t.Columns), func(c *Column) bool { return !holds(c) })
}

// Numeric returns the columns that hold at least one number.
func (t *Table) Numeric() []*Column { return t.where(func(c *Column) bool { return c.values != nil }) }

// At returns the number in a row, or NaN.
func (c *Column) At(row int) float64 {
	if c.values == nil {
		return math.NaN()
	}
	return c.values[row]
}

// Varies reports whether a column holds two different numbers.
func (c *Column) Varies() bool {
	first := slices.IndexFunc(c.values, func(x float64) bool { return !math.IsNaN(x) })
	return slices.ContainsFunc(c.values, func(x float64) bool { return !math.IsNaN(x) && x != c.values[first] })
}

// Values returns a column's numbers, with NaN for empty cells and marks such as NA. Any other text is an error.
func (t *Table) Values(c *Column) ([]float64, error) {
	if f := c.fault; f != nil {
		return nil, text.Errorf(t.Path, f.line, "%s in column %s %s", text.Quote(f.cell), t.label(c), f.why)
	}
	if c.values == nil {
		return slices.Repeat([]float64{math.NaN()}, t.Rows), nil
	}
	return c.values, nil
}

// Matrix returns the finite numbers in some rows of some columns, row after row. Nil rows stand for all.
func (t *Table) Matrix(columns []*Column, rows []int) ([]float64, error) {
	n := t.Rows
	if rows != nil {
		n = len(rows)
	}
	for _, c := range columns {
		if c.values == nil && c.fault == nil && n > 0 {
			return nil, t.Errorf(-1, "column %s holds no numbers: fill it in or remove it", t.label(c))
		}
		if _, err := t.Values(c); err != nil {
			return nil, err
		}
	}
	out := make([]float64, 0, n*len(columns))
	for row := range n {
		if rows != nil {
			row = rows[row]
		}
		for _, c := range columns {
			switch x := c.values[row]; {
			case math.IsNaN(x):
				return nil, t.Errorf(row, "column %s is empty or NA: give a number", t.label(c))
			case math.IsInf(x, 0):
				return nil, t.Errorf(row, "column %s is infinite: give a finite number", t.label(c))
			default:
				out = append(out, x)
			}
		}
	}
	return out, nil
}

// Indices reads some rows of a column, or all for nil, as indices into n points.
func (t *Table) Indices(c *Column, rows []int, n int) ([]int, error) {
	values, err := t.Matrix([]*Column{c}, rows)
	if err != nil {
		return nil, err
	}
	out := make([]int, len(values))
	for i, x := range values {
		row := i
		if rows != nil {
			row = rows[i]
		}
		if x != math.Trunc(x) {
			return nil, t.Errorf(row, "index %v is not a whole number: give the row of a point, counting from 0", x)
		}
		if x < 0 || x >= float64(n) {
			return nil, t.Errorf(row, "index %.15g is out of range: indices start at 0, so the last of the %d points is %d", x, n, n-1)
		}
		out[i] = int(x)
	}
	return out, nil
}

// MayHaveHeader reports whether the first row, 0 1 2 ..., may be the column numbers that pandas writes.
func (t *Table) MayHaveHeader() bool { return t.counting }

// Expect says that the table should have n rows, which settles whether a first row of 0, 1, 2 ... is a header.
func (t *Table) Expect(n int) {
	if !t.counting || t.Rows != n+1 {
		return
	}
	for _, c := range t.Numeric() {
		c.values = c.values[1:]
	}
	t.Rows, t.lines, t.counting = n, t.lines[1:], false
}

func (t *Table) label(c *Column) string {
	if c.Name != "" {
		return text.Quote(c.Name)
	}
	i := slices.Index(t.Columns, c) + 1
	if t.Labelled() {
		i++
	}
	return fmt.Sprint(i)
}

// List names columns for a message.
func (t *Table) List(columns []*Column) string {
	const most = 12
	names := slice.Map(columns[:min(most, len(columns))], t.label)
	if len(columns) > most {
		names = append(names, "...")
	}
	return strings.Join(names, ", ")
}

// Describe says what columns there are, for a message about one that is missing.
func (t *Table) Describe() string {
	if !t.Headed {
		return fmt.Sprintf("the table has %s and no header", text.Count(len(t.Columns), "column"))
	}
	return "the columns are " + t.List(t.Columns)
}

// Cell returns a user's text as one cell of a CSV file that a spreadsheet will not take for a formula.
func Cell(s string) string {
	if start := text.Narrow(strings.TrimLeft(s, " ")); start != "" && strings.ContainsRune("=+-@\t\r\n", rune(start[0])) {
		s = "'" + s
	}
	if strings.ContainsAny(s, ",;\"\t\r\n") || strings.TrimSpace(s) != s || strings.HasPrefix(s, "#") {
		s = `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return s
}
