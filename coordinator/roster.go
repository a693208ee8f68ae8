package coordinator

import (
	"slices"
	"time"

	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/run/wire"
)

// maxAbsent is how many workers are remembered after they have gone.
const maxAbsent = 64

// roster is who works on the run. Scheduling does not depend on it: JetStream moves a silent worker's task.
type roster struct{ workers []store.Worker }

// hear notes a sign of life, and returns the worker's entry and whether it was absent.
func (r *roster) hear(name string) (w *store.Worker, arrived bool) {
	w = r.entry(name)
	arrived = !w.Present
	w.Present, w.Seen = true, time.Now()
	return w, arrived
}

// expire marks the silent as absent and returns their names. It forgets those who have been absent longest.
func (r *roster) expire() (silent []string) {
	absent := 0
	for i := range r.workers {
		w := &r.workers[i]
		if w.Present && time.Since(w.Seen) > wire.Absence {
			w.Present, silent = false, append(silent, w.Name)
		}
		if !w.Present {
			absent++
		}
	}
	r.workers = slices.DeleteFunc(r.workers, func(w store.Worker) bool {
		forget := !w.Present && absent > maxAbsent
		if forget {
			absent--
		}
		return forget
	})
	return silent
}

func (r *roster) present() (names []string, threads int) {
	for _, w := range r.workers {
		if w.Present {
			names, threads = append(names, w.Name), threads+w.Threads
		}
	}
	return names, threads
}

func (r *roster) list() []store.Worker { return slices.Clone(r.workers) }

// credit adds a segment to a worker's account.
func (r *roster) credit(name string, steps int64, busy time.Duration) {
	w := r.entry(name)
	w.Segments, w.Steps, w.Busy = w.Segments+1, w.Steps+steps, w.Busy+busy
}

func (r *roster) entry(name string) *store.Worker {
	i := slices.IndexFunc(r.workers, func(w store.Worker) bool { return w.Name == name })
	if i < 0 {
		i, r.workers = len(r.workers), append(r.workers, store.Worker{Name: name})
	}
	return &r.workers[i]
}
