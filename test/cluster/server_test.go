package cluster

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/graphpcn/graphpcn/coordinator"
	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
	"github.com/graphpcn/graphpcn/worker"
)

func (s site) on(nats *server.Server) coordinator.Options {
	return coordinator.Options{NATS: nats.ClientURL(), TokenFile: s.path("token")}
}

func dial(t *testing.T, url string) (*nats.Conn, jetstream.JetStream) {
	conn := testbin.Dial(t, url)
	return conn, must(jetstream.New(conn))(t)
}

func streams(t *testing.T, js jetstream.JetStream) (names []string) {
	list := js.StreamNames(t.Context())
	for name := range list.Name() {
		names = append(names, name)
	}
	check(t, list.Err())
	slices.Sort(names)
	return names
}

func TestTwoRunsShareAServer(t *testing.T) {
	a, nats := newSite(t, endless), testbin.NATS(t, nil)
	b := anotherSite(t, "seed = 9\nchains = 2")
	_, js := dial(t, nats.ClientURL())
	named := func(name string) coordinator.Options {
		o := a.on(nats)
		o.Run = name
		return o
	}
	long, short := a.start(0, named("run")), b.start(0, named("run-2"))
	testbin.Await(t, "both runs' streams", func() bool { return len(streams(t, js)) == 4 })
	b.start(0, coordinator.Options{Store: "clash.db", NATS: nats.ClientURL(), TokenFile: b.path("token"), Run: "run"}).expect(2, "is live")

	url := nats.ClientURL() + " --token-file token"
	a.command("diagnostics summary "+url).Expect(2, "--run among run (problem.toml), run-2")
	a.command("diagnostics list "+url).Expect(0, " run ", " run-2 ")

	hand := a.join(nats.ClientURL(), worker.Options{Run: "run"})
	n := a.awaitDraws(0)
	b.join(nats.ClientURL(), worker.Options{}).expect(0, "run=run-2") // the one without workers
	short.expect(0)
	b.ended(store.Converged)
	if left := streams(t, js); len(left) != 2 || strings.Contains(fmt.Sprint(left), "run-2") {
		t.Fatalf("the streams are now %v", left)
	}
	a.awaitDraws(n)
	a.command("diagnostics verify --run run "+url).Expect(0, "4 chains")
	long.interrupt(1)
	a.ended(store.Interrupted)
	if left := streams(t, js); left != nil {
		t.Fatalf("streams are left: %v", left)
	}
	hand.interrupt(0)
}

func TestWorkerStaysForTheNextRun(t *testing.T) {
	s, nats := newSite(t, "seed = 1"), testbin.NATS(t, nil)
	cache := t.TempDir()
	hand := s.join(nats.ClientURL(), worker.Options{Stay: true, Cache: cache})
	s.start(0, s.on(nats)).expect(0)
	s.setSampler("seed = 1\ntarget_ess = 1500")
	s.start(0, s.on(nats)).expect(0)
	if hand.interrupt(0); strings.Count(hand.log.String(), "loaded the model") != 1 {
		t.Fatal("the model was not loaded just once")
	}
	s.setSampler("seed = 1\ntarget_ess = 4000")
	hand = s.join(nats.ClientURL(), worker.Options{Cache: cache})
	s.start(0, s.on(nats)).expect(0)
	hand.expect(0, "from=cache")
	s.ended(store.Converged)

	// A batch job that is run again must not leave its workers waiting.
	hand = s.join(nats.ClientURL(), worker.Options{})
	testbin.Await(t, "the worker's connection", func() bool {
		return nats.NumClients() == 1 && nats.GlobalAccount().SubscriptionInterest("graphpcn.offer")
	})
	s.start(0, s.on(nats)).expect(0, "finished already")
	hand.expect(0)
}

func TestRunOutlivesAllThatTheServerHolds(t *testing.T) {
	s, port := newSite(t, endless), freePort(t)
	atPort := func(o *server.Options) { o.Port = port }
	nats := testbin.NATS(t, atPort)
	head, hand := s.start(0, s.on(nats)), s.join(nats.ClientURL(), worker.Options{})
	s.awaitDraws(0)
	nats.Shutdown()
	nats.WaitForShutdown()
	nats = testbin.NATS(t, atPort) // with an empty folder
	head.log.Await(t, "publishing the run again")
	n := s.awaitDraws(s.awaitDraws(0))

	hand.interrupt(0)
	_, js := dial(t, nats.ClientURL())
	check(t, must(js.Stream(t.Context(), streams(t, js)[1]))(t).Purge(t.Context())) // the tasks alone
	hand = s.join(nats.ClientURL(), worker.Options{})
	s.awaitDraws(s.awaitDraws(n))
	hand.interrupt(0)
	head.interrupt(1)
	s.ended(store.Interrupted)
}

func TestUnfitServersAreExplained(t *testing.T) {
	for phrase, change := range map[string]func(*server.Options){
		"no JetStream":        func(o *server.Options) { o.JetStream = false },
		"max_payload is 4096": func(o *server.Options) { o.MaxPayload = 4096 },
		"limits are too small": func(o *server.Options) {
			o.JetStreamMaxMemory, o.JetStreamMaxStore = 1<<16, 1<<16
		},
	} {
		t.Run(phrase, func(t *testing.T) {
			s := newSite(t, "seed = 1")
			s.start(1, s.on(testbin.NATS(t, change))).expect(2, phrase)
			s.start(1, s.on(testbin.NATS(t, func(o *server.Options) { o.JetStreamMaxStore = 1 }))).expect(0) // memory will do
			s.ended(store.Converged)
		})
	}
}

func TestTakenPortIsExplained(t *testing.T) {
	s := newSite(t, "seed = 1")
	s.start(1, coordinator.Options{Listen: testbin.NATS(t, nil).Addr().String()}).expect(1, "choose another with --listen")
	s.tidy()
}

func TestModelAndDrawsPassThroughSmallMessages(t *testing.T) {
	s := newSite(t, "seed = 1\nmethod = \"pcn\"\nchains = 1\nwarmup = 0\nthin = 1\ndraws = 3")
	var points strings.Builder
	for i := range 1500 {
		fmt.Fprintf(&points, "%d,0\n", i)
	}
	s.write("points.csv", points.String())
	s.write("problem.toml", strings.NewReplacer(`"heat"`, `"elliptic"`, "time = 0.02", "source = 1e-6", "modes = 6", "modes = 30").Replace(s.read("problem.toml")))
	nats := testbin.NATS(t, func(o *server.Options) { o.MaxPayload = 256 << 10 })
	head := s.start(0, s.on(nats))
	if size := newPuppet(t, nats.ClientURL()).offer.Size; size <= 256<<10 {
		t.Fatalf("the model, of %d bytes, fits one message", size)
	}
	s.command("diagnostics verify --token-file token "+nats.ClientURL()).Expect(0, "live and sound")
	s.join(nats.ClientURL(), worker.Options{}).expect(0)
	head.expect(3)

	s = anotherSite(t, "seed = 1\nchains = 1\nthin = 1\ndraws = 4000")
	s.start(1, s.on(nats)).expect(0)
	s.setSampler("seed = 1\nchains = 1\nthin = 1\ndraws = 4001")
	head = s.start(0, s.on(nats))
	head.log.Await(t, "published the model")
	s.calm(s.open("posterior.db"))
	head.interrupt(1, "4000 draws")
}
