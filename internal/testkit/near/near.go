// Package near compares numbers in tests. A comparison with NaN, which is what a failed solve gives, is false.
package near

import "math"

// Equal reports whether got lies within tolerance of want.
func Equal(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }

// All reports whether the slices have equal length, and each pair of values is Equal.
func All(got, want []float64, tolerance float64) bool {
	for i := range min(len(got), len(want)) {
		if !Equal(got[i], want[i], tolerance) {
			return false
		}
	}
	return len(got) == len(want)
}
