//go:build unix

package chaos

import (
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/graphpcn/graphpcn/internal/run/wire"
	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
)

// fault is one way in which a cluster fails.
type fault struct {
	name       string
	layer      layer
	survivable bool // the run must go on before it heals
	strike     func(*run) (heal func())
}

// layer is the kind of member that a fault strikes. Faults of different layers can overlap.
type layer int

const (
	workerLayer layer = iota
	coordinatorLayer
	natsLayer
)

// blow is a fault, and perhaps another that comes and goes during it.
type blow struct {
	*fault
	during *fault
}

var (
	killWorker = &fault{"worker killed", workerLayer, true, func(r *run) func() {
		return r.kill(r.pick(r.workers))
	}}
	// It wakes when its chain has moved on, and hands in a result from an old head.
	freezeWorker = &fault{"worker frozen", workerLayer, true, func(r *run) func() {
		return r.freeze(r.pick(r.workers), r.between(wire.AckWait, 2*wire.AckWait))
	}}
	killCoordinator = &fault{"coordinator killed", coordinatorLayer, false, func(r *run) func() {
		heal := r.kill(r.coordinator)
		testbin.Start(r.T, r.dir, "diagnostics", "verify", storeName).Expect(0)
		return heal
	}}
	killNode = &fault{"NATS node killed", natsLayer, true, func(r *run) func() {
		return r.kill(r.pick(r.nodes))
	}}
	loseNATS = &fault{"all NATS state lost", natsLayer, false, func(r *run) func() {
		defer r.wipe(r.nodes...)
		return r.kill(r.nodes...)
	}}
)

func (r *run) pick(members []*member) *member { return members[r.random.IntN(len(members))] }

func (r *run) between(least, most time.Duration) time.Duration {
	return least + time.Duration(r.random.Int64N(int64(most-least)))
}

// outage marks members as down, and returns a function that mends them when they have been so for at least d.
func (r *run) outage(d time.Duration, mend func(), members ...*member) (heal func()) {
	end := time.Now().Add(d)
	for _, m := range members {
		r.note("%s is down for %v or more", m.name, d.Round(time.Millisecond))
		m.down = true
	}
	return func() {
		time.Sleep(time.Until(end))
		mend()
		for _, m := range members {
			r.note("%s is back", m.name)
			m.down = false
		}
	}
}

func (r *run) kill(members ...*member) (heal func()) {
	for _, m := range members {
		m.process().Signal(syscall.SIGKILL) // which fails if it has died unasked
		m.process().Kill()
	}
	return r.outage(r.between(0, 2*time.Second), func() {
		for _, m := range members {
			r.start(m)
		}
	}, members...)
}

func (r *run) freeze(m *member, d time.Duration) (heal func()) {
	m.process().Signal(syscall.SIGSTOP)
	return r.outage(d, func() { m.process().Signal(syscall.SIGCONT) }, m)
}

// wipe removes all that dead NATS nodes have stored.
func (r *run) wipe(nodes ...*member) {
	for _, node := range nodes {
		data := filepath.Join(node.dir, natsData)
		_, err := os.Stat(data)
		check(r.T, err)
		check(r.T, os.RemoveAll(data))
	}
}
