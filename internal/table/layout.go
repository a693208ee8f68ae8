package table

import (
	"slices"
	"strconv"
	"strings"
)

// The layout is judged from the top of a file: so many records, or so many cells.
const (
	sampleRecords = 300
	sampleCells   = 100_000
)

// layout is one reading of the top of a file.
type layout struct {
	separator byte
	width     int      // cells in most rows
	used      int      // of which so many are ever filled
	numbered  bool     // the rows start with 1, 2, 3 ...
	announced int      // the count of rows that heads .pts and .xyz files, or 0
	header    []string // nil for none
	start     int      // the line at which the rows begin
	counting  bool     // see Table
	score     float64  // how much of the sample this reading explains
}

type record struct {
	line    int
	cells   []string
	kinds   []kind
	comment bool
}

func (r record) count(holds func(kind) bool) (n int) {
	for _, k := range r.kinds {
		if holds(k) {
			n++
		}
	}
	return n
}

func (r record) numbers() int { return r.count(kind.numeric) }
func (r record) words() int   { return r.count(func(k kind) bool { return k == word }) }

// detect tries each separator and keeps the one that gives the most rows of numbers under a header that fits.
// Of equal readings the first wins.
func detect(data string) layout {
	if separator, ok := declaredSeparator(data); ok {
		return fit(sample(data, separator, 1), separator)
	}
	best := layout{separator: ',', score: -1}
	for _, separator := range []byte{'\t', ';', ',', '|', spaces, noSeparator} {
		l := fit(sample(data, separator, 0), separator)
		if (l.width > 1 || separator == noSeparator) && l.score > best.score {
			best = l
		}
	}
	return best
}

// sample returns the first records past line skip, without blank ones. Of a run of comments it keeps the last.
func sample(data string, separator byte, skip int) []record {
	var records []record
	s := scanner{rest: data, separator: separator}
	for cells := 0; len(records) < sampleRecords && cells < sampleCells && s.next(); {
		if s.blank || s.line <= skip {
			continue
		}
		if n := len(records); s.comment && n > 0 && records[n-1].comment {
			records = records[:n-1]
		}
		r := record{line: s.line, cells: slices.Clone(s.cells), kinds: make([]kind, len(s.cells)), comment: s.comment}
		if !s.comment {
			cells += len(r.cells)
			for i, cell := range r.cells {
				_, r.kinds[i] = readCell(cell)
			}
		}
		records = append(records, r)
	}
	return records
}

func fit(records []record, separator byte) layout {
	records = fromPlainHeader(records)
	l := layout{separator: separator, width: usualWidth(records), numbered: true}
	votes, rows := make([]int, l.width), 0
	for _, r := range records {
		if n := r.numbers(); n > 0 && len(r.cells) == l.width {
			l.score += float64(n) / float64(n+r.words())
			rows++
			l.used, l.numbered = max(l.used, filled(r.cells)), l.numbered && r.cells[0] == strconv.Itoa(rows)
			for i, k := range r.kinds {
				if k.numeric() {
					votes[i]++
				}
			}
		}
	}
	numeric := make([]bool, l.width) // columns that mostly hold numbers
	for i, n := range votes {
		numeric[i] = 2*n >= rows && n > 0
	}

	first := slices.IndexFunc(records, func(r record) bool { return isRow(r, numeric) })
	if first < 0 {
		first = len(records)
	}
	if first < len(records) && isCounting(records[first].cells) && records[first].cells[0] == "" {
		l.header, l.start = records[first].cells, records[first].line+1
	} else {
		l.placeHeader(records, first, numeric)
	}
	switch n := filled(l.header); {
	case l.header == nil:
	case n == l.width || len(l.header) == l.width:
		l.score = 2*l.score + float64(knownNames(l.header))/100
	case n == l.width-1:
		l.score *= 1.5
	}
	return l
}

// fromPlainHeader drops the details above a header of known names, however many they are, if each has a word in it.
func fromPlainHeader(records []record) []record {
	for i, r := range records {
		switch {
		case r.comment:
		case r.words() == 0:
			return records
		case r.numbers() == 0 && knownNames(r.cells) >= 2 && 2*knownNames(r.cells) >= filled(r.cells):
			if slices.ContainsFunc(records[:i], r.isLike) {
				return records
			}
			return records[i:]
		}
	}
	return records
}

// isLike reports whether another record has numbers under all of a header's known names, as one of its rows would.
func (r record) isLike(other record) bool {
	for i := range r.cells {
		if knownNames(r.cells[i:i+1]) > 0 && (i >= len(other.kinds) || !other.kinds[i].numeric()) {
			return false
		}
	}
	return true
}

// usualWidth is the commonest number of cells among records with a number, or else the greatest among all.
func usualWidth(records []record) int {
	seen, usual, widest := map[int]int{}, 0, 0
	for _, r := range records {
		n := len(r.cells)
		if !r.comment {
			widest = max(widest, n)
		}
		if r.numbers() > 0 {
			if seen[n]++; seen[n] >= seen[usual] {
				usual = n
			}
		}
	}
	if usual == 0 {
		return widest
	}
	return usual
}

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
		case at < 0 || r.comment || l.width > 1 || isUnit(r.cells[0]): // a title, or units under the header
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
	score := 1000 * known
	for _, name := range names {
		if !isUnit(name) {
			score++
		}
	}
	return score
}

// names returns a record's cells as names. Between spaces, a unit in brackets belongs to the name before it.
func (l *layout) names(r record) []string {
	if l.separator != spaces {
		return r.cells
	}
	return slices.DeleteFunc(slices.Clone(r.cells), func(cell string) bool { return cell != "" && isUnit(cell) })
}

func isUnit(cell string) bool { return dashes.MatchString(cell) || strings.ContainsAny(cell[:1], "([") }

func knownNames(cells []string) (n int) {
	for _, cell := range cells {
		if cell != "" && !isDigit(cell[0]) && knownName(plainName(cell)) {
			n++
		}
	}
	return n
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
