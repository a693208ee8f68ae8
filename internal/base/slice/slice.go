// Package slice holds the few operations on slices that the standard library lacks. Every result is new, and never nil.
package slice

type integer interface{ ~int | ~int32 }

// Span returns the indices from, from+1, ..., to-1.
func Span[I integer](from, to int) []I {
	all := make([]I, to-from)
	for i := range all {
		all[i] = I(from + i)
	}
	return all
}

// Map returns f of each value.
func Map[A, B any](values []A, f func(A) B) []B {
	out := make([]B, len(values))
	for i, value := range values {
		out[i] = f(value)
	}
	return out
}

// Pick returns the values at the given indices.
func Pick[T any, I integer](values []T, at []I) []T {
	return Map(at, func(i I) T { return values[i] })
}

// Inverse returns the inverse of a permutation.
func Inverse(order []int32) []int32 {
	inverse := make([]int32, len(order))
	for k, i := range order {
		inverse[i] = int32(k)
	}
	return inverse
}

// Mark returns n flags, of which those at the given indices are set.
func Mark[I integer](n int, at []I) []bool {
	marked := make([]bool, n)
	for _, i := range at {
		marked[i] = true
	}
	return marked
}

// Count returns how many values meet a condition.
func Count[T any](values []T, meets func(T) bool) (n int) {
	for _, value := range values {
		if meets(value) {
			n++
		}
	}
	return n
}
