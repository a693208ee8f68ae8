package problem

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

var (
	conjunction = regexp.MustCompile(`\s+and\s+|&&`)
	comparison  = regexp.MustCompile(`[<>]=?|==`)
	comparisons = map[string]func(a, b float64) bool{
		"<": func(a, b float64) bool { return a < b }, "<=": func(a, b float64) bool { return a <= b },
		">": func(a, b float64) bool { return a > b }, ">=": func(a, b float64) bool { return a >= b },
		"==": func(a, b float64) bool { return a == b },
	}
)

// OpenCondition reads a condition given on a command line, and returns whether it holds at each point, and the files that
// it names. It is comparisons of fields, joined by "and"; a field alone stands for field > 0.
func OpenCondition(spec string, frame Frame) (holds []bool, inputs []string, err error) {
	return fieldReader{frame: frame, folder: ".", labels: true}.condition(spec)
}

func (r fieldReader) condition(source string) (holds []bool, inputs []string, err error) {
	holds = slices.Repeat([]bool{true}, r.frame.Len())
	for _, clause := range conjunction.Split(source, -1) {
		if !comparison.MatchString(clause) {
			clause += "> 0"
		}
		var fields [][]float64
		for _, spec := range comparison.Split(clause, -1) {
			if spec = strings.TrimSpace(spec); spec == "" {
				return nil, nil, errors.New(`a comparison lacks a side: write it as in "z > 0.5 and x < 0"`)
			}
			field, err := r.open(spec)
			if err != nil {
				return nil, nil, err
			}
			fields, inputs = append(fields, field.Values), append(inputs, field.Inputs...)
		}
		for k, sign := range comparison.FindAllString(clause, -1) {
			for row := range holds {
				holds[row] = holds[row] && comparisons[sign](fields[k][row], fields[k+1][row])
			}
		}
	}
	return holds, inputs, nil
}
