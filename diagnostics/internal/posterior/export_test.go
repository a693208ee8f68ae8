package posterior

import "testing"

// SpillAlways sends all solutions through the temporary file, until the test ends.
func SpillAlways(t *testing.T) {
	t.Helper()
	old := spillValues
	spillValues = 0
	t.Cleanup(func() { spillValues = old })
}

// ScoreAtMost bounds the readings in a score, and makes a few thousand count as many, until the test ends.
func ScoreAtMost(t *testing.T, readings int) {
	t.Helper()
	old, many := maxScored, manyReadings
	maxScored, manyReadings = readings, max(readings, 2048)
	t.Cleanup(func() { maxScored, manyReadings = old, many })
}
