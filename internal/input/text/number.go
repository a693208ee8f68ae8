package text

import (
	"errors"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// Number reads a decimal number. Beside the usual forms it takes Fortran's 1.0D-3, the typographic minus sign and
// full-width digits. NaN and infinities count as numbers; hexadecimal and grouped digits do not.
func Number(s string) (float64, bool) {
	if x, ok := plainDecimal(s); ok {
		return x, true
	}
	for i := range len(s) {
		switch c := s[i]; {
		case c >= '0' && c <= '9', c == '.', c == '-', c == '+', c == 'e', c == 'E':
		default:
			return unusualNumber(s)
		}
	}
	return parse(s)
}

func parse(s string) (float64, bool) {
	if s == "" {
		return 0, false
	}
	x, err := strconv.ParseFloat(s, 64)
	return x, err == nil || errors.Is(err, strconv.ErrRange)
}

func unusualNumber(s string) (float64, bool) {
	s = Narrow(s)
	word := strings.TrimLeft(s, "+-")
	if strings.EqualFold(word, "nan") { // C prints it with a sign
		return parse(word)
	}
	if strings.EqualFold(word, "inf") || strings.EqualFold(word, "infinity") {
		return parse(s)
	}
	if strings.Trim(s, "0123456789.+-eEdD") != "" {
		return 0, false
	}
	if i := strings.IndexAny(s, "dD"); i >= 0 {
		s = s[:i] + "e" + s[i+1:]
	}
	return parse(s)
}

var typography = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u200b", "")

// Narrow replaces what word processors and East Asian keyboards put for ASCII signs, spaces, digits and letters.
func Narrow(s string) string {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return width.Fold.String(typography.Replace(s))
		}
	}
	return s
}
