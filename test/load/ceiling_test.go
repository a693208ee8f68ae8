//go:build load && linux

package load

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
)

const (
	crowd         = 256 // worker processes, and chains
	endlessWarmup = 1_000_000_000
)

// traffic is what a coordinator took in over a time, and what that cost it.
type traffic struct{ wall, processor, segments, stale, bytes, commits float64 }

func (r *rig) traffic() traffic {
	m := r.scrape()
	if m[`graphpcn_segments_total{outcome="failed"}`]+m["graphpcn_dropped_messages_total"] > 0 || !near.AtMost(m["graphpcn_epochs_total"], 1) {
		r.Fatalf("segments, messages or streams were lost:\n%s", &r.coordinator.Stderr)
	}
	return traffic{
		wall: float64(time.Now().UnixMicro()) / 1e6, processor: m["process_cpu_seconds_total"],
		segments: m[`graphpcn_segments_total{outcome="accepted"}`], stale: m[`graphpcn_segments_total{outcome="stale"}`],
		bytes: m["graphpcn_result_bytes_total"], commits: m["graphpcn_commit_seconds_total"],
	}
}

// measure watches the run for a time, or until so many bytes have come that memory would suffer.
func (r *rig) measure(window time.Duration) traffic {
	const mostBytes = 1.5e9
	a := r.traffic()
	b := a
	for b.wall-a.wall < window.Seconds() && b.bytes < mostBytes {
		time.Sleep(2 * time.Second)
		b = r.traffic()
	}
	if b.segments == a.segments {
		r.Fatalf("no segment came in %.0f s:\n%s", b.wall-a.wall, &r.coordinator.Stderr)
	}
	return traffic{b.wall - a.wall, b.processor - a.processor, b.segments - a.segments, b.stale - a.stale, b.bytes - a.bytes, b.commits - a.commits}
}

// TestCeiling fits the coordinator's processor time as a × segments + b × bytes, from one run whose segments hold
// only a checkpoint and one whose segments are full of draws. It then sets the examples' traffic against that.
func TestCeiling(t *testing.T) {
	var small, full traffic
	measured := t.Run("empty segments", func(t *testing.T) { small = crowded(t, endlessWarmup) }) &&
		t.Run("full segments", func(t *testing.T) { full = crowded(t, 0) })
	if !measured || small.segments == 0 || full.segments == 0 {
		return
	}
	det := small.segments*full.bytes - full.segments*small.bytes
	perSegment := (small.processor*full.bytes - full.processor*small.bytes) / det
	perByte := (small.segments*full.processor - full.segments*small.processor) / det
	if !(perSegment > 0) || !(perByte > 0) {
		t.Fatalf("the two runs do not separate the costs: %g s a segment and %g s a byte", perSegment, perByte)
	}
	t.Logf("%.2f ms a segment and %.1f ms a MB: one core takes %.0f segments/s or %.0f MB/s", 1e3*perSegment, 1e9*perByte, 1/perSegment, 1e-6/perByte)

	for _, example := range []string{"torus", "terrain", "heat-sphere"} {
		t.Run(example, func(t *testing.T) {
			segments, bytes := demand(t, example)
			t.Logf("a thread sends %.1f segments/s and %.0f kB/s: one core feeds %.0f such threads",
				segments, bytes/1e3, 1/(segments*perSegment+bytes*perByte))
		})
	}
}

// crowded runs a cheap model on all the workers, and stores every step after the warm-up.
func crowded(t *testing.T, warmup int) traffic {
	r := newRig(t)
	points, readings := "x,y\n", "index,value\n"
	for i := range 200 {
		y, x := math.Sincos(math.Pi * float64(i) / 199)
		points += fmt.Sprintf("%v,%v\n", x, y)
		readings += fmt.Sprintf("%d,%v\n", i, y+0.1*math.Sin(float64(i*i)))
	}
	r.write("points.csv", points)
	r.write("readings.csv", readings)
	r.write("problem.toml", fmt.Sprintf(`
[geometry]
points = "points.csv"
[model]
kind = "heat"
time = 0.02
[observations]
file = "readings.csv"
noise_sd = 0.1
[sampler]
method = "laplace-pcn"
seed = 1
chains = %d
warmup = %d
thin = 1
target_ess = 1e9
`, crowd, warmup))
	r.serve()
	// The workers start while the coordinator is frozen, or the first of them would fill its memory.
	r.coordinator.Signal(syscall.SIGSTOP)
	r.join(crowd)
	r.coordinator.Signal(syscall.SIGCONT)
	r.await("all workers", func() bool { return r.scrape()["graphpcn_workers"] == crowd })

	before := r.info()
	got := r.measure(20 * time.Second)
	after := r.info()
	if n := worked(before, after); n != crowd {
		t.Errorf("%d workers had a segment accepted, not %d", n, crowd)
	}
	t.Logf("%d workers for %.0f s: %.0f segments/s of %.1f kB (%.0f stale in all), %.1f MB/s; the coordinator used %.2f cores "+
		"and at most %.0f MB for a store of %.0f MB, and was committing %.0f%% of the time",
		crowd, got.wall, got.segments/got.wall, got.bytes/got.segments/1e3, got.stale, got.bytes/got.wall/1e6, got.processor/got.wall,
		r.coordinator.peak(t)/1e6, float64(after.Size)/1e6, 100*got.commits/got.wall)

	if r.stop(); warmup < endlessWarmup {
		r.sameAsAlone([]int{0, crowd / 2, crowd - 1}, 2000)
	}
	return got
}

// worked counts the workers that had a segment accepted between two moments.
func worked(from, to store.Info) (n int) {
	before := map[string]int64{}
	for _, w := range from.Workers {
		before[w.Name] = w.Segments
	}
	for _, w := range to.Workers {
		if w.Segments > before[w.Name] {
			n++
		}
	}
	return n
}

func (r *rig) stop() {
	r.coordinator.Signal(syscall.SIGTERM)
	r.coordinator.Expect(1, "run the same command to resume")
	for _, w := range r.workers {
		w.Signal(syscall.SIGTERM)
	}
	for _, w := range r.workers {
		w.Expect(0)
	}
}

// demand returns what one thread sends in a second of its processor time, on an example with its own sampler.
func demand(t *testing.T, example string) (segments, bytes float64) {
	r := newRig(t)
	testbin.Start(t, r.dir, "coordinator", "example", example, ".").Expect(0)
	text, err := os.ReadFile(filepath.Join(r.dir, "problem.toml"))
	check(t, err)
	head, _, _ := strings.Cut(string(text), "[sampler]")
	r.write("problem.toml", head+"[sampler]\nseed = 1\nchains = 1\ndraws = 100000000\n")
	r.serve()
	r.join(1)
	r.await("the end of warm-up and of the short first segments", func() bool {
		info := r.info()
		return info.Draws > 0 && info.Sampling > 4*time.Second
	})
	start := r.workers[0].seconds(t)
	got := r.measure(6 * time.Second)
	busy := r.workers[0].seconds(t) - start

	// In a crowd a segment ends after a second, or when it has its chain's share of 32 MiB.
	bytes = got.bytes / busy
	return max(1, bytes/(32<<20/crowd)), bytes
}
