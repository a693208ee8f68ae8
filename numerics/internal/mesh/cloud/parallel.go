package cloud

import "github.com/graphpcn/graphpcn/numerics/internal/linalg/parallel"

// blockSize is the number of points in a unit of work.
const blockSize = 1024

// Each runs work on consecutive blocks of [0, n), on all cores.
func Each(n int, work func(from, to int)) { parallel.Ranges(n, blockSize, work) }

// Blocks is Each for work that has a result. It returns the results in order.
func Blocks[T any](n int, work func(from, to int) T) []T {
	results := make([]T, (n+blockSize-1)/blockSize)
	Each(n, func(from, to int) { results[from/blockSize] = work(from, to) })
	return results
}
