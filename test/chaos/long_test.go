//go:build chaos && linux

package chaos

import (
	"flag"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

var (
	seed   = flag.Uint64("seed", 1, "fixes the order, victims and lengths of the faults")
	rounds = flag.Int("rounds", 2, "runs for each sampler and each kind of server")
)

// Each run gets its whole deck, shuffled.
var (
	embeddedDeck = []*fault{
		killWorker, killWorker, killWorker, killAllWorkers, freezeWorker, freezeWorker, freezeWorker, cutWorker, cutWorker, cutWorker,
		killCoordinator, killCoordinator, killCoordinator, freezeCoordinator, cutCoordinator, cutCoordinator,
	}
	clusterDeck = []*fault{
		killWorker, freezeWorker, cutWorker, killCoordinator, killCoordinator, freezeCoordinator, cutCoordinator,
		killNode, replaceNode, cutNode, loseNATS, loseNATS,
	}
)

func TestFaultsInNamespacesChangeNoDraw(t *testing.T) {
	net := newBridge(t)
	random := func(i int) *rand.Rand { return rand.New(rand.NewPCG(*seed, uint64(i))) }
	var trials []trial
	for range *rounds {
		for _, method := range []string{"laplace-pcn", "hmc"} {
			trials = append(trials,
				trial{method: method, net: net, script: deal(embeddedDeck, random(-1-len(trials)))},
				trial{method: method, net: net, script: deal(clusterDeck, random(-2-len(trials))), cluster: true})
		}
	}
	t.Logf("seed %d", *seed)
	play(t, trials, random)
}

// deal shuffles a deck. Where the run goes on under one fault, the next lands before it heals half of the time.
func deal(deck []*fault, random *rand.Rand) (script []blow) {
	deck = slices.Clone(deck)
	random.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
	for len(deck) > 0 {
		b := blow{fault: deck[0]}
		if deck = deck[1:]; len(deck) > 0 && b.survivable && b.layer != deck[0].layer && random.IntN(2) == 0 {
			b.during, deck = deck[0], deck[1:]
		}
		script = append(script, b)
	}
	return script
}

// These faults need a network that can be cut, or more time than the short suite has.
var (
	killAllWorkers = &fault{"all workers killed", workerLayer, false, func(r *run) func() {
		return r.kill(r.workers...)
	}}
	cutWorker = &fault{"worker cut off", workerLayer, true, func(r *run) func() {
		return r.cut(r.pick(r.workers))
	}}
	freezeCoordinator = &fault{"coordinator frozen", coordinatorLayer, false, func(r *run) func() {
		return r.freeze(r.coordinator, r.longOutage())
	}}
	cutCoordinator = &fault{"coordinator cut off", coordinatorLayer, false, func(r *run) func() {
		return r.cut(r.coordinator)
	}}
	replaceNode = &fault{"NATS node lost with its disk", natsLayer, true, func(r *run) func() {
		node := r.pick(r.nodes)
		defer r.wipe(node)
		return r.kill(node)
	}}
	cutNode = &fault{"NATS node cut off", natsLayer, true, func(r *run) func() {
		return r.cut(r.pick(r.nodes))
	}}
)

// cut drops all packets to and from a member, without telling either side.
func (r *run) cut(m *member) (heal func()) {
	m.plug(false)
	return r.outage(r.longOutage(), func() { m.plug(true) }, m)
}

// longOutage falls on either side of the 3 s after which a task moves, and of the 9 to 12 s after which a client
// gives up its connection.
func (r *run) longOutage() time.Duration { return r.between(time.Second, 14*time.Second) }
