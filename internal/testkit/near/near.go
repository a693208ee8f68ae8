// Package near compares numbers in tests. A comparison with NaN, which is what a failed solve gives, is false.
package near

import "math"

// Equal reports whether got lies within tolerance of want.
func Equal(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }

// All reports whether the slices have equal length, and each pair of values is Equal.
func All(got, want []float64, tolerance float64) bool { return Distance(got, want) <= tolerance }

// AtMost reports whether got ≤ bound.
func AtMost(got, bound float64) bool { return got <= bound }

// AtLeast reports whether got ≥ bound.
func AtLeast(got, bound float64) bool { return got >= bound }

// Distance returns the largest difference between two slices. It is NaN if any difference is, or if the lengths
// differ. The maximum norm of floats.Distance skips NaN.
func Distance(got, want []float64) (largest float64) {
	if len(got) != len(want) {
		return math.NaN()
	}
	for i := range got {
		largest = max(largest, math.Abs(got[i]-want[i]))
	}
	return largest
}
