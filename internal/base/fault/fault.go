// Package fault sorts errors by who can mend them, which fixes a program's exit status.
package fault

import (
	"errors"
	"fmt"
)

// ErrNotConverged marks a run, or a set of draws, that failed the stop rule. All output is still written.
var ErrNotConverged = errors.New("not converged")

// Input is an error in what the user gave. Msg says what is wrong and how to mend it.
type Input struct {
	Key string // the problem file's key, as "section.key"; empty when Msg names its own place
	Row int    // row of that key's data, from 0; -1 for none
	Msg string
}

func (e *Input) Error() string {
	switch {
	case e.Key == "":
		return e.Msg
	case e.Row < 0:
		return e.Key + ": " + e.Msg
	}
	return fmt.Sprintf("%s, row %d (counting from 0): %s", e.Key, e.Row, e.Msg)
}

// Inputf returns an input error whose message names its own place.
func Inputf(format string, args ...any) error { return Rowf("", -1, format, args...) }

// Keyf returns an input error about a key of the problem file.
func Keyf(key, format string, args ...any) error { return Rowf(key, -1, format, args...) }

// Rowf returns an input error about one row of a key's data.
func Rowf(key string, row int, format string, args ...any) error {
	return &Input{Key: key, Row: row, Msg: fmt.Sprintf(format, args...)}
}

// ExitStatus is 0 for nil, 2 for bad input, 3 for no convergence and 1 for any other failure.
func ExitStatus(err error) int {
	switch {
	case err == nil:
		return 0
	case errors.As(err, new(*Input)):
		return 2
	case errors.Is(err, ErrNotConverged):
		return 3
	}
	return 1
}
