package problem

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/graphpcn/graphpcn/internal/input/text"
)

// The getters below return the zero value for a key that is absent, unknown or wrong, and note an error for a wrong one.

func (l *loader) has(key string) bool { return l.values[key] != nil }

// need notes an error unless a key is there.
func (l *loader) need(key, example string) bool {
	if !l.has(key) {
		section, name, _ := strings.Cut(key, ".")
		l.fail(key, "is missing: under [%s] write %s = %s", section, name, example)
	}
	return l.has(key)
}

// wrongType notes that a key's value is not of the wanted kind.
func (l *loader) wrongType(key, want string) {
	got := "a date"
	switch v := l.values[key].(type) {
	case string:
		if got = "the text " + text.Quote(v); isNumber(v) {
			got += ": remove the quotes"
		}
	case []any:
		got = "a list"
	case map[string]any:
		got = "a table"
	case bool, int64, float64:
		got = fmt.Sprint(v)
	}
	l.fail(key, "must be %s, not %s%s", want, got, l.betweenHint(key))
}

func isNumber(s string) bool {
	_, ok := text.Number(strings.TrimSpace(s))
	return ok
}

func asNumber(value any) (float64, bool) {
	if i, ok := value.(int64); ok {
		return float64(i), true
	}
	x, ok := value.(float64)
	return x, ok
}

// number reads a finite number for which holds is true. want says so in words.
func (l *loader) number(key, want string, holds func(float64) bool) float64 {
	if !l.has(key) || l.readBetween(key) {
		return 0
	}
	x, ok := asNumber(l.values[key])
	if !ok || math.IsInf(x, 0) || !holds(x) {
		l.wrongType(key, want)
		return 0
	}
	return x
}

func (l *loader) positive(key string) float64 {
	return l.number(key, "a number above 0", func(x float64) bool { return x > 0 })
}

func (l *loader) nonNegative(key string) float64 {
	return l.number(key, "a number, 0 or more", func(x float64) bool { return x >= 0 })
}

// integer takes 1e4 as well as 10000.
func (l *loader) integer(key string, least, most int) int {
	return int(l.number(key, fmt.Sprintf("a whole number from %d to %d", least, most), func(x float64) bool {
		return x == math.Trunc(x) && x >= float64(least) && x <= float64(most)
	}))
}

// optional returns nil for an absent key, where zero is a value of its own.
func optional[T any](l *loader, key string, value T) *T {
	if !l.has(key) {
		return nil
	}
	return &value
}

func (l *loader) text(key, want string) string {
	s, ok := l.values[key].(string)
	if l.has(key) && (!ok || strings.TrimSpace(s) == "") {
		l.wrongType(key, want)
		return ""
	}
	return s
}

func (l *loader) boolean(key string) bool {
	b, ok := l.values[key].(bool)
	if l.has(key) && !ok {
		l.wrongType(key, "true or false")
	}
	return b
}

func keyword(s string) string { return strings.ToLower(strings.TrimSpace(text.Narrow(s))) }

// choice reads one of some words, in any letter case.
func (l *loader) choice(key string, words ...string) string {
	last := len(words) - 1
	want := fmt.Sprintf(`"%s" or "%s"`, strings.Join(words[:last], `", "`), words[last])
	word := keyword(l.text(key, want))
	if word != "" && !slices.Contains(words, word) {
		l.fail(key, "must be %s, not %s", want, text.Quote(word))
		return ""
	}
	return word
}

// file reads the name of an existing file.
func (l *loader) file(key string) string {
	name := l.text(key, "the name of a file, in quotes")
	if name == "" {
		return ""
	}
	path, err := findFile(filepath.Dir(l.Path), name)
	if err != nil {
		l.fail(key, "%v", err)
		return ""
	}
	l.Inputs = append(l.Inputs, path)
	return path
}

// findFile resolves a name against a folder. A path written on Windows works elsewhere too.
func findFile(folder, name string) (string, error) {
	var tried []string
	for _, path := range []string{name, strings.ReplaceAll(name, `\`, "/")} {
		if !filepath.IsAbs(path) && folder != "." { // not Join, which would cancel ".." against a link
			path = folder + string(filepath.Separator) + path
		}
		if _, err := os.Stat(path); err == nil || os.IsPermission(err) {
			return path, nil
		}
		tried = append(tried, path)
	}
	remedy := "check its name; a relative path starts at the problem file's folder"
	switch {
	case strings.ContainsFunc(name, unicode.IsControl):
		remedy = "a backslash in double quotes starts an escape; write the path with /"
	case strings.ContainsFunc(name, func(r rune) bool { return r > unicode.MaxASCII }):
		remedy += ", and the problem file should be saved as UTF-8"
	}
	return "", fmt.Errorf("there is no file %.300q: %s", tried[0], remedy)
}
