//go:build load && linux

package load

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

// TestLargeModelIsDelivered has four workers download a model of 500 MB at once, and sample with it.
func TestLargeModelIsDelivered(t *testing.T) {
	const side, modes, workers = 720, 112, 4 // the basis has 8 bytes for each point and mode
	r := newRig(t)
	var mesh strings.Builder
	for i := range side * side {
		x, y := float64(i/side)/(side-1), float64(i%side)/(side-1)
		fmt.Fprintf(&mesh, "v %.7f %.7f %.7f\n", x, 1.1*y, 0.2*x*y)
	}
	for i := range side * (side - 1) {
		if v := i + 1; v%side != 0 {
			fmt.Fprintf(&mesh, "f %d %d %d\nf %d %d %d\n", v, v+side, v+1, v+1, v+side, v+side+1)
		}
	}
	readings := "index,value\n"
	for k := 1; k <= 8; k++ {
		readings += fmt.Sprintf("%d,%v\n", k*side/9*side+side/2, math.Sin(math.Pi*float64(k)/9))
	}
	r.write("mesh.obj", mesh.String())
	r.write("readings.csv", readings)
	r.write("problem.toml", fmt.Sprintf(`
[geometry]
points = "mesh.obj"
[model]
kind = "elliptic"
source = 14
[prior]
modes = %d
[observations]
file = "readings.csv"
noise_sd = 0.5
[sampler]
method = "pcn"
seed = 1
chains = %d
step = 0.2
warmup = 0
thin = 1
draws = 1000000
`, modes, workers))
	r.serve()
	r.await("the model's publication", func() bool { return r.scrape()["graphpcn_epochs_total"] > 0 })

	start, before := time.Now(), r.coordinator.seconds(t)
	r.join(workers)
	var size float64
	for _, w := range r.workers {
		r.await("the downloads", func() bool { return strings.Contains(w.Stderr.String(), "loaded the model") })
		_, rest, _ := strings.Cut(w.Stderr.String(), "from=server bytes=")
		if _, err := fmt.Sscan(rest, &size); err != nil || !near.AtLeast(size, 500e6) {
			t.Fatalf("the model has %.0f bytes, and not 500 MB:\n%s", size, &w.Stderr)
		}
	}
	wall, processor := time.Since(start).Seconds(), r.coordinator.seconds(t)-before
	t.Logf("%d workers had %.0f MB each after %.1f s, for %.1f s of the coordinator's processor time: one core sends %.0f MB/s",
		workers, size/1e6, wall, processor, workers*size/1e6/processor)

	r.await("a segment from each worker, and draws", func() bool {
		info := r.info()
		return worked(store.Info{}, info) == workers && info.Draws >= 3
	})
	r.traffic()
	t.Logf("the coordinator held at most %.0f MB, and holds %.0f MB; a worker held at most %.0f MB",
		r.coordinator.peak(t)/1e6, r.scrape()["process_resident_memory_bytes"]/1e6, r.workers[0].peak(t)/1e6)
	r.stop()
	r.sameAsAlone([]int{workers - 1}, 3)
}
