//go:build unix

package chaos

import (
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/graphpcn/graphpcn/internal/run/bus"
	"github.com/graphpcn/graphpcn/internal/run/reader"
	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// trial is the plan of one run.
type trial struct {
	method  string
	net     network
	cluster bool // three NATS nodes, in place of the embedded server
	script  []blow
}

// run is a trial that is being played.
type run struct {
	*testing.T
	trial
	random          *rand.Rand
	dir, url, token string

	coordinator             *member
	workers, nodes, members []*member

	diary  []string
	landed []landing
}

// landing is a fault that struck a run under way.
type landing struct {
	name     string
	recovery time.Duration // from its healing until the run was under way again
}

// play deals the script to a run that cannot end, then lets the run finish, and returns its draws.
func (r *run) play() []mcmc.Draws {
	r.token = bus.NewToken()
	defer r.explain()
	r.launch()
	r.underWay()
	for _, b := range r.script {
		r.deal(b)
	}
	return r.finish()
}

// deal finds the run under way, and leaves it so.
func (r *run) deal(b blow) {
	time.Sleep(r.between(0, 500*time.Millisecond)) // so that it falls anywhere in a segment
	r.note("%s", b.name)
	heal := b.strike(r)
	if b.survivable {
		r.underWay()
	}
	if b.during != nil {
		r.deal(blow{fault: b.during})
	}
	heal()
	healed := time.Now()
	r.underWay()
	r.landed = append(r.landed, landing{b.name, time.Since(healed)})
}

// underWay waits until every chain has advanced, and every worker that is up has had a segment accepted.
func (r *run) underWay() (now store.Info) {
	r.Helper()
	up := 0
	for _, w := range r.workers {
		if !w.down {
			up++
		}
	}
	var first store.Info
	var err error
	for start := time.Now(); time.Since(start) < testbin.Patience; time.Sleep(200 * time.Millisecond) {
		if now, err = r.stat(); err != nil || !now.Live || now.State != store.Sampling {
			continue
		}
		if first.Progress == nil {
			first = now
		}
		if chains, hands := advanced(first, now); chains == now.Chains && hands >= up {
			r.note("under way at %d draws", now.Draws)
			return now
		}
	}
	r.Fatalf("the run does not go on with %d workers (%v)\nfrom %+v %+v\nto %+v %+v", up, err, first.Progress, first.Status, now.Progress, now.Status)
	return now
}

// advanced counts the chains and the workers that have got further.
func advanced(from, to store.Info) (chains, workers int) {
	for i, p := range to.Progress {
		if p.Steps > from.Progress[i].Steps {
			chains++
		}
	}
	before := map[string]int64{}
	for _, w := range from.Workers {
		before[w.Name] = w.Segments
	}
	for _, w := range to.Workers {
		if w.Segments > before[w.Name] {
			workers++
		}
	}
	return chains, workers
}

// stat asks as `diagnostics watch` does. It gives up early on a node that is cut off, to try another.
func (r *run) stat() (store.Info, error) {
	ctx, cancel := context.WithTimeout(r.Context(), 3*time.Second)
	defer cancel()
	return reader.Stat(ctx, filepath.Join(r.dir, storeName), reader.Options{Log: hclog.NewNullLogger()})
}

// finish gives the run an end a little beyond its furthest chain, so that all that was sampled under faults counts.
func (r *run) finish() []mcmc.Draws {
	r.coordinator.process().Signal(syscall.SIGTERM)
	r.coordinator.process().Expect(1, "run the same command to resume")
	info, err := r.stat()
	check(r.T, err)
	draws := 5 + slices.MaxFunc(info.Progress, func(a, b store.Progress) int { return a.Draws - b.Draws }).Draws

	r.note("finishing at %d draws", draws)
	writeProblem(r.T, r.dir, r.method, fmt.Sprint("draws = ", draws))
	r.start(r.coordinator)
	r.coordinator.process().Expect(notConverged, "resuming")
	for _, w := range r.workers {
		w.process().Expect(0, "the run has ended")
		for _, life := range w.lives {
			if n := strings.Count(life.Stderr.String(), "loaded the model"); n > 1 {
				r.Errorf("%s loaded the model %d times in one life: its digest must outlast the coordinator", w.name, n)
			}
		}
	}
	return finished(r.T, r.dir, draws)
}

func (r *run) note(format string, args ...any) {
	r.diary = append(r.diary, time.Now().Format("15:04:05.000 ")+fmt.Sprintf(format, args...))
}

// explain logs what happened to a run that has failed.
func (r *run) explain() {
	if !r.Failed() {
		return
	}
	r.Logf("the faults:\n%s", strings.Join(r.diary, "\n"))
	for _, m := range r.members {
		var log strings.Builder
		for i, p := range m.lives {
			fmt.Fprintf(&log, "-- start %d\n%s", i+1, &p.Stderr)
		}
		lines := strings.Split(log.String(), "\n")
		r.Logf("the end of %s's log:\n%s", m.name, strings.Join(lines[max(0, len(lines)-40):], "\n"))
	}
}
