package table

import (
	"math"
	"regexp"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/text"
)

// kind is what a cell holds. For numbers it is also evidence of the file's decimal mark.
type kind uint8

const (
	missing    kind = iota // empty, or a mark such as NA
	word                   // any other text
	whole                  // a number without a decimal mark
	point                  // 1.25
	comma                  // 1,25
	maybePoint             // 1.250, which is 1250 where the comma is the decimal mark
	maybeComma             // 1,250, which is 1250 where the point is
	kinds
)

func (k kind) numeric() bool { return k >= whole }

var missingMarks = []string{"na", "n/a", "#n/a", "<na>", "n.a.", "null", "none", "missing"}

func readCell(cell string) (float64, kind) {
	if cell == "" {
		return math.NaN(), missing
	}
	mark, sure, unsure := strings.IndexByte(cell, ','), comma, maybeComma
	number := cell
	if mark < 0 {
		mark, sure, unsure = strings.IndexByte(cell, '.'), point, maybePoint
	} else if mark > 0 && mark+1 < len(cell) && isDigit(cell[mark+1]) {
		number = cell[:mark] + "." + cell[mark+1:]
	}
	x, ok := text.Number(number)
	switch {
	case !ok:
		for _, m := range missingMarks {
			if strings.EqualFold(cell, m) {
				return math.NaN(), missing
			}
		}
		return math.NaN(), word
	case math.IsNaN(x):
		return x, missing
	case mark < 0:
		return x, whole
	case len(cell)-mark == 4 && math.Abs(x) >= 1 && math.Abs(x) < 1000 && isDigit(cell[mark+1]) && isDigit(cell[mark+2]):
		return x, unsure
	}
	return x, sure
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

var (
	groupedDigits = regexp.MustCompile(`^[+-]?\d{1,3}([,.' ]\d{3})+([.,]\d+)?$`)
	signedBehind  = regexp.MustCompile(`^(\([\d.,]+\)|[\d.,]+-)$`)
	startsNumber  = regexp.MustCompile(`(^[-+(<>~$€£]*|\s[-+]?)\.?\d`)
	excelError    = regexp.MustCompile(`^#(N/A|[A-Z]+(/0)?[!?]|#+($|[,;\t\n]))`)
	dashes        = regexp.MustCompile(`^[-=_:+ ]*$`)
)

// spreadsheetError reports whether text starts with something like #N/A or #DIV/0!, which is no comment.
func spreadsheetError(s string) bool {
	return s[0] == '#' && !strings.HasPrefix(s, "##") && excelError.MatchString(s[:min(len(s), 16)])
}

// spoiltNumber reports whether a word may have been meant as a number, so that its row is neither header nor title.
func spoiltNumber(cell string) bool {
	return cell != "" && (spreadsheetError(cell) || startsNumber.MatchString(text.Narrow(bareName(cell))))
}

// whyNotNumber completes a sentence about a cell of kind word.
func whyNotNumber(cell string) string {
	switch cell = text.Narrow(cell); {
	case groupedDigits.MatchString(cell):
		return "has thousands separators: save the numbers without them"
	case signedBehind.MatchString(cell):
		return "is not a number: write a negative one with a minus sign in front"
	case excelError.MatchString(cell):
		return "is a spreadsheet error, not a number: mend the cell or empty it"
	}
	return "is not a number: give a plain number, or NA if there is none"
}

// bareName drops what follows a column's name: a unit in brackets, or a comment.
func bareName(name string) string {
	if i := strings.IndexAny(name, "([#"); i > 0 {
		name = name[:i]
	}
	return strings.Trim(name, "' \t\n")
}

// plainName is a column's name as it is compared.
func plainName(name string) string { return strings.ToLower(bareName(text.Narrow(name))) }

var known = regexp.MustCompile(`^([xyz]|x\d+|value|index|sd|lon|long|lng|longitude|lat|latitude)$`)

// knownName reports whether a plain name has a meaning in some table.
func knownName(name string) bool { return known.MatchString(name) }
