// Package parallel spreads loops over all cores. The pieces never depend on the number of cores, so a loop whose
// pieces are independent gives the same result on any machine.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls do(i) for every i in [0, n), starting them in ascending order, and waits for all.
func For(n int, do func(i int)) {
	var next atomic.Int64
	work := func() {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			do(i)
		}
	}
	var group sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		group.Go(work)
	}
	work()
	group.Wait()
}

// Ranges cuts [0, n) into ranges of the given size and calls do for each.
func Ranges(n, size int, do func(from, to int)) {
	For((n+size-1)/size, func(i int) { do(i*size, min(n, (i+1)*size)) })
}
