package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// source is the text of a table, kept if the table is short enough to label the columns of a matrix, names
// experiments, or has words.
type source struct {
	data   string
	layout layout
}

// rows calls visit with the line and the cells of each row, until it returns false.
func (s source) rows(visit func(line int, cells []string) bool) {
	for scan := (scanner{rest: s.data, separator: s.layout.separator}); scan.next(); {
		if scan.line >= s.layout.start && !scan.comment && !scan.blank && !visit(scan.line, scan.cells) {
			return
		}
	}
}

// RowLabels returns the unnamed first column that was left out, or nil.
func (t *Table) RowLabels() *Column { return t.labels }

// Texts returns a column's cells as they were written. In a binary file, or one of more than MaxColumns rows, only
// numbers are known, and a column without any gives nil.
func (t *Table) Texts(c *Column) (texts []string) {
	if t.source.data == "" {
		for _, x := range c.values {
			texts = append(texts, strconv.FormatFloat(x, 'f', -1, 64))
		}
		return texts
	}
	at := slices.Index(t.Columns, c)
	if t.labels != nil {
		at++
	}
	for line, cells := range t.source.rows {
		if line < int(t.lines[0]) {
			continue
		}
		if texts = append(texts, ""); at < len(cells) {
			texts[len(texts)-1] = strings.Clone(cells[at])
		}
	}
	return texts
}

// WithHeader returns the table with its first row as the header. Names with numbers in them, such as 101 or Well 7,
// look like data until a table's shape shows otherwise.
func (t *Table) WithHeader() (*Table, error) {
	if t.source.data == "" || t.Rows < 2 {
		return t, nil
	}
	l := t.source.layout
	for _, cells := range t.source.rows {
		l.header, l.start, l.counting = slices.Clone(cells), int(t.lines[1]), false
		break
	}
	return parseAs(t.Path, t.source.data, l)
}

// words splits a column's name at spaces, punctuation and capitals, and returns the parts in lower case.
func (c *Column) words() []string {
	return wordsOf.FindAllString(strings.ToLower(capital.ReplaceAllString(bareName(c.Name), "$1 $2")), -1)
}

// Named reports whether one of the words of a column's name, or the whole name, matches a pattern.
func (c *Column) Named(pattern *regexp.Regexp) bool {
	return slices.ContainsFunc(c.words(), pattern.MatchString) || pattern.MatchString(plainName(c.Name))
}

var (
	wordsOf = regexp.MustCompile(`\pL+|±`)
	capital = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
)
