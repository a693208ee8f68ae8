package posterior

import "testing"

// SpillAlways sends all solutions through the temporary file, until the test ends.
func SpillAlways(t *testing.T) {
	t.Helper()
	old := spillValues
	spillValues = 0
	t.Cleanup(func() { spillValues = old })
}
