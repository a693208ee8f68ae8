package table

import (
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/text"
)

// Separators that are not a single character of the file.
const (
	spaces      = ' '  // any run of spaces and tabs
	noSeparator = '\n' // the table has one column
)

// scanner splits decoded text into records of cells.
type scanner struct {
	rest      string
	separator byte
	lines     int // consumed so far

	// The current record.
	line    int
	cells   []string
	comment bool // cells are the words of a comment line
	blank   bool
}

// next moves to the next record, which may be blank or a comment. It overwrites the cells of the last one.
func (s *scanner) next() bool {
	if s.rest == "" {
		return false
	}
	s.lines++
	s.line, s.cells = s.lines, s.cells[:0]
	line, after, _ := strings.Cut(s.rest, "\n")
	words, comment := commentText(line)
	if s.comment = comment; comment {
		s.rest = words // a quote in a comment ends with its line
		s.split()
		s.rest = after
	} else {
		s.split()
	}
	// pandas writes a missing value in a table of one column as "".
	s.blank = filled(s.cells) == 0 && (line != `""` || s.separator != noSeparator)
	return true
}

func commentText(line string) (string, bool) {
	line = strings.TrimLeft(line, " \t")
	if line == "" || spreadsheetError(line) {
		return "", false
	}
	if line[0] == '#' || line[0] == '%' || strings.HasPrefix(line, "//") || strings.HasPrefix(line, "```") {
		return strings.TrimLeft(line, "#%/` "), true
	}
	return "", false
}

// split consumes one record. It stops collecting cells just past the limit on columns.
func (s *scanner) split() {
	for more := true; more && len(s.cells) <= MaxColumns; {
		for s.rest != "" && (s.rest[0] == ' ' || s.rest[0] == '\t' && s.separator != '\t') {
			s.rest = s.rest[1:]
		}
		if s.separator == spaces && (s.rest == "" || s.rest[0] == '\n' || s.rest[0] == '#' && !spreadsheetError(s.rest)) {
			break
		}
		cell, quoted := s.quoted()
		if !quoted {
			cell = s.bare()
		}
		if i := strings.IndexByte(cell, '#'); i > 0 && !quoted && endsWithNumber(cell[:i]) {
			s.cells = append(s.cells, strings.TrimSpace(cell[:i]))
			break
		}
		s.cells = append(s.cells, strings.TrimSpace(cell))
		if more = s.rest != "" && s.rest[0] != '\n'; more {
			s.rest = s.rest[1:]
		}
	}
	_, s.rest, _ = strings.Cut(s.rest, "\n")
}

// endsWithNumber tells the text before a trailing comment from a cell such as "sensor #3" or "1.#INF".
func endsWithNumber(before string) bool {
	_, kind := readCell(strings.TrimSpace(before))
	return kind.numeric() && !strings.HasSuffix(before, ".")
}

func (s *scanner) ends(c byte) bool {
	return c == s.separator || c == '\n' || c == '\t' && s.separator == spaces
}

func (s *scanner) bare() string {
	i := 0
	for i < len(s.rest) && !s.ends(s.rest[i]) {
		i++
	}
	cell := s.rest[:i]
	s.rest = s.rest[i:]
	return cell
}

// quoted consumes a cell in double quotes, which may span lines. A quote that does not close at the end of a cell is
// left to be read as text.
func (s *scanner) quoted() (string, bool) {
	if !strings.HasPrefix(s.rest, `"`) {
		return "", false
	}
	for i := 1; ; i++ {
		n := strings.IndexByte(s.rest[i:], '"')
		if n < 0 {
			return "", false
		}
		i += n + 1
		if i < len(s.rest) && s.rest[i] == '"' {
			continue
		}
		cell, after := s.rest[1:i-1], s.rest[i:]
		if s.separator != spaces {
			after = strings.TrimLeft(after, " ")
		}
		if after != "" && !s.ends(after[0]) {
			return "", false
		}
		s.rest = after
		s.lines += strings.Count(cell, "\n")
		return strings.ReplaceAll(cell, `""`, `"`), true
	}
}

// filled counts cells up to the last one that is not empty.
func filled(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

// declaredSeparator reads the line "sep=;" with which a file tells Excel its separator.
func declaredSeparator(data string) (separator byte, ok bool) {
	line, _, _ := strings.Cut(data, "\n")
	line = strings.Trim(text.Narrow(line), `"`)
	if len(line) == 5 && strings.EqualFold(line[:4], "sep=") {
		return line[4], true
	}
	return 0, false
}
