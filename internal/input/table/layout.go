package table

import (
	"slices"
	"strconv"

	"github.com/graphpcn/graphpcn/internal/base/slice"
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

func (r record) numbers() int { return slice.Count(r.kinds, kind.numeric) }
func (r record) words() int   { return slice.Count(r.kinds, func(k kind) bool { return k == word }) }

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
	// Under a header that names every column, ",0,1" is a row with an empty cell, and not what pandas makes up.
	named := slices.ContainsFunc(records[:first], func(r record) bool {
		return !r.comment && r.words() == l.width && len(r.cells) == l.width && knownNames(r.cells) > 0
	})
	if first < len(records) && isCounting(records[first].cells) && records[first].cells[0] == "" && !named {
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
