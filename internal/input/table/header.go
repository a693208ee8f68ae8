package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// isRow reports whether a record is beyond doubt a row of the table: it has a number or a gap in each numeric column.
func isRow(r record, numeric []bool) bool {
	for i, isNumeric := range numeric {
		if isNumeric && (i >= len(r.kinds) || r.kinds[i] == word) {
			return false
		}
	}
	return r.numbers() > 0 && (r.words() == 0 || filled(r.cells) <= len(numeric)) && knownNames(r.cells) < 2
}

// mayBeRow reports whether a record could be a row with a fault in it, which must not pass as a title or as units.
func mayBeRow(r record, numeric []bool) bool {
	if r.comment {
		return false
	}
	for i, k := range r.kinds {
		if i < len(numeric) && numeric[i] && (k.numeric() || k == word && spoiltNumber(r.cells[i])) {
			return true
		}
	}
	return r.words() == 0
}

// placeHeader looks for the header among the records above the first sure row. What is above the header is a title.
func (l *layout) placeHeader(records []record, first int, numeric []bool) {
	at, best := -1, 0
	for i, r := range records[:first] {
		if score := l.headerScore(r, numeric); score > 0 && score >= best {
			at, best = i, score
		}
	}
	if at >= 0 {
		l.header = l.names(records[at])
	}
	for _, r := range records[at+1:] {
		l.start = r.line
		count, _ := strconv.Atoi(r.cells[0])
		switch {
		case isRow(r, numeric):
		case at < 0 && len(r.cells) != l.width && r.words() > 0 && !r.kinds[0].numeric(): // a title with a number in it
			continue
		case l.announced == 0 && l.width > 2 && len(r.cells) == 1 && count > 0 && !r.comment:
			l.announced = count
			continue
		case mayBeRow(r, numeric):
		case at < 0 || r.comment || areUnits(r, numeric): // a title, or units under the header
			continue
		}
		l.counting = at < 0 && isCounting(r.cells) && !slices.ContainsFunc(records, func(o record) bool {
			return o.line > r.line && slices.Contains(o.kinds, whole)
		})
		return
	}
	l.start++
	if at >= 0 {
		l.start = max(l.start, records[at].line+1)
	}
}

// headerScore is 0 for a record that cannot be the header, and higher the more it looks like one.
func (l *layout) headerScore(r record, numeric []bool) int {
	names := l.names(r)
	n, known := filled(names), knownNames(names)
	if known > 0 && 2*known >= n && r.numbers() == 0 && (!r.comment || n == l.width) {
		return 1000*known + n
	}
	last := len(numeric)
	for last > 0 && !numeric[last-1] {
		last--
	}
	rowNames := n == l.width-1 && (l.separator != spaces || known > 0 || l.numbered)
	switch {
	case r.comment && (n != l.width || known == 0), known == 0 && mayBeRow(r, numeric), r.numbers() > known:
		return 0
	case known == 0 && (n > l.width || n < last && (!rowNames || len(names) == l.width)):
		return 0
	}
	return 1000*known + len(names) - slice.Count(names, isUnit)
}

// names returns a record's cells as names. A header typed by hand may have another separator than its rows, and
// between spaces a unit in brackets belongs to the name before it.
func (l *layout) names(r record) []string {
	words := strings.FieldsFunc(strings.Join(r.cells, " "), func(c rune) bool { return strings.ContainsRune(",; \t", c) })
	words = slices.DeleteFunc(words, isUnit)
	if (l.separator == spaces || len(r.cells) == 1) && len(words) == l.width && knownNames(words) > knownNames(r.cells) {
		return words
	}
	if l.separator != spaces {
		return r.cells
	}
	return slices.DeleteFunc(slices.Clone(r.cells), func(cell string) bool { return cell != "" && isUnit(cell) })
}

func isUnit(cell string) bool { return dashes.MatchString(cell) || strings.ContainsAny(cell[:1], "([") }

var unitName = regexp.MustCompile(`^(?i:[a-z]{1,2}|[^/]*[°%^µμ²³].*|[a-z]+/.+|(milli|centi|kilo)?met(er|re)s?|feet|inch(es)?|deg.*|rad(ians?)?|kelvin|celsius|[kmh]?pa|bar|ppm|psu|mol|sec|min|none|units?|unitless)$`)

// areUnits reports whether a record has nothing but units in the numeric columns. Other words there are a fault, as
// dropping their row would shift every index.
func areUnits(r record, numeric []bool) bool {
	for i, cell := range r.cells[:min(len(r.cells), len(numeric))] {
		if numeric[i] && !isUnit(cell) && (len(numeric) == 1 || !unitName.MatchString(cell)) {
			return false
		}
	}
	return true
}

func knownNames(cells []string) int {
	return slice.Count(cells, func(cell string) bool { return cell != "" && !isDigit(cell[0]) && knownName(plainName(cell)) })
}

// isCounting knows the column names 0, 1, 2 ... that pandas makes up, with or without a cell above its row labels.
func isCounting(cells []string) bool {
	if len(cells) > 1 && cells[0] == "" {
		cells = cells[1:]
	}
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	return len(cells) > 0
}
