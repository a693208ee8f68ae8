package drawfile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/text"
)

// comments is what the comment lines of a Stan CSV file say.
type comments struct {
	present  bool              // the file is Stan's
	settings map[string]string // from the lines "# key = value" above the draws
	adapted  int               // rows above "# Adaptation terminated", or -1
}

func readComments(data string) comments {
	c := comments{settings: map[string]string{}, adapted: -1}
	rows := 0
	for line := range strings.Lines(data) {
		words, comment := strings.CutPrefix(strings.TrimLeft(line, " \t\""), "#")
		switch {
		case !comment:
			if startsWithNumber(line) {
				rows++
			}
		case c.adapted < 0 && strings.Contains(words, "Adaptation terminated"):
			c.adapted = rows
		case rows == 0:
			key, value, _ := strings.Cut(words, "=")
			// A spreadsheet pads a comment with separators, and Stan adds "(Default)".
			if fields := strings.Fields(strings.TrimRight(value, " \t\n\",;")); len(fields) > 0 {
				c.settings[strings.TrimSpace(key)] = fields[0]
			}
		}
	}
	c.present = c.settings["stan_version_major"] != ""
	return c
}

// startsWithNumber tells a row of draws from a header or a title.
func startsWithNumber(line string) bool {
	cell := strings.TrimLeft(line, " \t\"")
	if end := strings.IndexAny(cell, ",;|\t\" \n"); end >= 0 {
		cell = cell[:end]
	}
	_, ok := text.Number(cell)
	return ok || cell == "NA"
}

// check refuses the output of Stan's methods that are not Markov chains. Their
// draws are independent, and would pass however poor the approximation.
func (c comments) check(path string) error {
	method := c.settings["method"]
	if c.present && slices.Contains([]string{"optimize", "variational", "pathfinder", "laplace", "diagnose"}, method) {
		return text.Errorf(path, 0, "this is the output of Stan's method %s, which runs no Markov chain: give the output of sample", method)
	}
	return nil
}

// warmup returns the number of rows that are saved warm-up.
func (c comments) warmup() int {
	if c.adapted >= 0 {
		return c.adapted
	}
	saved, _ := strconv.ParseBool(c.settings["save_warmup"])
	if !saved || strings.EqualFold(c.settings["algorithm"], "fixed_param") {
		return 0
	}
	steps := max(c.number("num_warmup"), c.number("warmup")) // CmdStan's key and RStan's
	thin := max(c.number("thin"), 1)
	return int((steps + thin - 1) / thin)
}

func (c comments) number(key string) int64 {
	n, _ := strconv.ParseInt(c.settings[key], 10, 32)
	return max(n, 0)
}
