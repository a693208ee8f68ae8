package table

import (
	"math"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/text"
)

// Parse reads a table from the bytes of a file. The path serves in messages only.
func Parse(path, data string) (*Table, error) {
	data, err := text.Decode(path, data)
	if err != nil {
		return nil, err
	}
	if strings.TrimSpace(data) == "" {
		return nil, text.Errorf(path, 0, "the file is empty: save or export it again")
	}
	return parseAs(path, data, detect(data))
}

// parseAs reads decoded text that has a layout.
func parseAs(path, data string, l layout) (*Table, error) {
	if max(l.width, len(l.header)) > MaxColumns {
		return nil, text.Errorf(path, 0, "the table has more than %d columns, which is the limit: write one record on each line", MaxColumns)
	}
	p := newParser(path, l, data)
	s := scanner{rest: data, separator: l.separator}
	for blanks := 0; s.next(); {
		switch {
		case s.line < l.start || s.comment:
		case s.blank:
			blanks++
		default:
			if p.Rows > 0 {
				p.Blanks += blanks
			}
			blanks = 0
			if err := p.add(s.line, s.cells); err != nil {
				return nil, err
			}
		}
	}
	words := slices.ContainsFunc(p.examples, func(e [kinds]cellFault) bool { return e[word].line > 0 })
	if names, _ := p.Find("experiment"); p.Rows <= MaxColumns || names != nil || words {
		p.source = source{data, l}
	}
	return p.finish()
}

// parser gathers the rows of a table.
type parser struct {
	*Table
	layout   layout
	examples [][kinds]cellFault // for each column, its first cell of each kind
	capacity int                // rows that there may be
	needed   int                // cells up to the last column that has a number
	shortest struct{ cells, line int }
	last     []string
}

func newParser(path string, l layout, data string) *parser {
	p := &parser{Table: &Table{Path: path, Headed: l.header != nil, counting: l.counting}, layout: l}
	width := l.width
	if p.Headed {
		width = len(l.header)
		if filled(l.header) == l.used-1 && width < l.width { // R's write.table has no cell above its row names
			width++
			p.Columns = append(p.Columns, &Column{})
		}
		for _, name := range l.header {
			p.Columns = append(p.Columns, &Column{Name: strings.Clone(name)})
		}
	}
	for len(p.Columns) < width {
		p.Columns = append(p.Columns, &Column{})
	}
	p.examples = make([][kinds]cellFault, width)
	p.capacity = min(strings.Count(data, "\n")+1, len(data)/max(width, 1)+1, MaxRows)
	p.lines = make([]int32, 0, p.capacity)
	p.shortest.cells = width
	return p
}

func (p *parser) add(line int, cells []string) error {
	if p.Rows == MaxRows {
		return text.Errorf(p.Path, line, "the table has more than %d rows, which is the limit: thin it out", MaxRows)
	}
	if len(cells) > len(p.Columns) {
		if n := filled(cells); n > len(p.Columns) {
			return p.ragged(line, n)
		}
		cells = cells[:len(p.Columns)]
	}
	for i, cell := range cells {
		x, k := readCell(cell)
		if first := &p.examples[i][k]; first.line == 0 {
			*first = cellFault{line: line, cell: strings.Clone(cell)}
		}
		c := p.Columns[i]
		if c.values == nil && k.numeric() {
			c.values = make([]float64, 0, p.capacity)
			for range p.Rows {
				c.values = append(c.values, math.NaN())
			}
			p.needed = max(p.needed, i+1)
		}
		if c.values != nil {
			c.values = append(c.values, x)
		}
	}
	// A row may stop before a column of remarks. If it lacks a number, nothing tells which one.
	if len(cells) < p.shortest.cells {
		p.shortest.cells, p.shortest.line = len(cells), line
	}
	if p.shortest.cells < p.needed {
		return p.ragged(p.shortest.line, p.shortest.cells)
	}
	p.Rows++
	p.lines = append(p.lines, int32(line))
	p.last = append(p.last[:0], cells...)
	return nil
}

func (p *parser) ragged(line, cells int) error {
	others, remedy := "most rows have", "give every row the same cells, with NA for a missing number, and start a comment with #"
	if p.Headed {
		others = "the header has"
	}
	if cells > len(p.Columns) && p.layout.separator == ',' {
		remedy = "if commas serve as decimal marks or between thousands, separate the columns with semicolons or tabs"
	}
	return text.Errorf(p.Path, line, "the row has %s where %s %d: %s", text.Count(cells, "cell"), others, len(p.Columns), remedy)
}

func (p *parser) finish() (*Table, error) {
	if p.Rows == 0 {
		return nil, p.Errorf(-1, "the file has no rows of numbers: check that it is the right one, and export it again")
	}
	if n := p.layout.announced; n > 0 && n != p.Rows {
		return nil, p.Errorf(-1, "a line at the top announces %d rows, but %d follow: check that the file is whole, and mend or remove that line", n, p.Rows)
	}
	if p.Rows > 1 && p.lastIsTotal() {
		return nil, p.Errorf(p.Rows-1, "the last row is a total, not data: remove it")
	}
	p.judgeCells()
	if p.Headed && len(p.Columns) > 1 && slices.Contains([]string{"", "unnamed: 0", "...1"}, plainName(p.Columns[0].Name)) {
		if len(p.Columns) > len(p.layout.header) && !p.holdsRowNames() {
			return nil, p.Errorf(0, "the rows have %d cells where the header has %d: name every column, and if commas serve as decimal marks, separate the columns with semicolons", len(p.Columns), len(p.layout.header))
		}
		p.Columns, p.labels = p.Columns[1:], p.Columns[0]
	}
	// A separator at the end of each line makes a column without name or content.
	for n := len(p.Columns) - 1; n > 0 && p.Columns[n].Name == "" && p.Columns[n].values == nil && p.Columns[n].fault == nil; n-- {
		p.Columns = p.Columns[:n]
	}
	return p.Table, nil
}

func (p *parser) lastIsTotal() bool {
	return slices.ContainsFunc(p.last, func(cell string) bool {
		return slices.Contains([]string{"total", "totals", "grand total", "sum", "average"}, strings.TrimRight(strings.ToLower(cell), ":"))
	})
}

// holdsRowNames reports whether the first column is what R writes there: text, or distinct whole numbers from 1 up.
// pandas starts at 0, which after a comma would more likely be half of a number.
func (p *parser) holdsRowNames() bool {
	values := slices.Sorted(slices.Values(p.Columns[0].values))
	return len(slices.Compact(values)) == len(values) && (len(values) == 0 || Whole(values) && (values[0] >= 1 || values[0] == 0 && p.layout.separator != ','))
}

// Whole reports whether all values are whole numbers.
func Whole(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) })
}

// judgeCells gives each column its fault, if any: a word, or a number whose decimal mark the file leaves in doubt.
func (p *parser) judgeCells() {
	var anyPoint, anyComma bool
	for _, e := range p.examples {
		anyPoint, anyComma = anyPoint || e[point].line > 0, anyComma || e[comma].line > 0
	}
	commaRules := (anyComma || p.layout.separator == ';') && !anyPoint
	const doubt = " is a decimal mark or stands between thousands: save all numbers with one decimal mark and no thousands separator"
	for i, e := range p.examples {
		has := func(k kind) bool { return e[k].line > 0 }
		blame := func(k kind, why string) { p.Columns[i].fault = &cellFault{e[k].line, e[k].cell, why} }
		switch {
		case has(word):
			blame(word, whyNotNumber(e[word].cell))
		case has(comma) && has(point):
			blame(comma, "has a decimal comma, while "+text.Quote(e[point].cell)+" in the same column has a point: use one decimal mark")
		case has(maybeComma) && (has(point) || !has(comma) && !commaRules):
			blame(maybeComma, "leaves open whether its comma"+doubt)
		case has(maybePoint) && !has(point) && (has(comma) || has(maybeComma) || anyComma && !anyPoint):
			blame(maybePoint, "leaves open whether its point"+doubt)
		}
	}
}
