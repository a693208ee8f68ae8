package parallel

import (
	"slices"
	"testing"
)

func TestRangesVisitEachIndexOnce(t *testing.T) {
	for _, n := range []int{0, 1, 6, 7, 8, 1000} {
		visits := make([]int, n)
		Ranges(n, 7, func(from, to int) {
			for i := from; i < to; i++ {
				visits[i]++
			}
		})
		if !slices.Equal(visits, slices.Repeat([]int{1}, n)) {
			t.Errorf("n = %d: visits %v", n, visits)
		}
	}
}
