//go:build unix

package cluster

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
)

// lines returns the commands of a coordinator without workers of its own, and of a worker for it.
func lines(t *testing.T) (start, join string) {
	address := fmt.Sprint("127.0.0.1:", freePort(t))
	return "coordinator start problem.toml --workers 0 --token-file token --listen " + address,
		"worker join --threads 1 --token-file token nats://" + address
}

func TestTwoWorkersGiveTheDrawsOfOne(t *testing.T) {
	s := newSite(t, "seed = 2\nthin = 500")
	var exports []string
	for workers := 1; workers <= 2; workers++ {
		start, join := lines(t)
		var all []*testbin.Process
		for range workers {
			all = append(all, s.command(join))
			all[len(all)-1].Stderr.Await(t, "waiting for the server")
		}
		name := fmt.Sprint(workers, ".db")
		s.command(start+" --store "+name).Expect(0, "Converged")
		for _, p := range all {
			p.Expect(0, "the run has ended")
		}
		s.command("diagnostics export --format csv --out draws.csv " + name).Expect(0)
		exports = append(exports, s.read("draws.csv"))
	}
	if s.calm(s.open("2.db")); exports[0] != exports[1] {
		t.Fatal("the exports differ")
	}
}

func TestKillsChangeNoDraw(t *testing.T) {
	s := newSite(t, endless)
	start, join := lines(t)
	head, first, second := s.command(start), s.command(join), s.command(join)
	n := s.awaitDraws(0)

	first.Kill()
	first = s.command(join)
	head.Kill()
	s.command("diagnostics verify posterior.db").Expect(0)
	head = s.command(start)
	n = s.awaitDraws(n)
	head.Kill()

	n += 200
	s.setSampler(strings.Replace(endless, "1000000", fmt.Sprint(n), 1) + "\ntarget_ess = 1e6")
	s.command(start).Expect(3, "resuming")
	first.Expect(0)
	second.Expect(0)
	if got := s.ended(store.NotConverged).Info.Draws; got != n {
		t.Fatalf("the run has %d draws, not %d", got, n)
	}
}

func TestFrozenWorkersChainMovesOn(t *testing.T) {
	s := newSite(t, endless+"\nchains = 1")
	start, join := lines(t)
	head, sleeper := s.command(start), s.command(join)
	s.awaitDraws(0)
	sleeper.Signal(syscall.SIGSTOP)
	n := s.awaitDraws(0)
	other := s.command(join)
	n = s.awaitDraws(n + 30)
	sleeper.Signal(syscall.SIGCONT) // and hands in its result late
	other.Signal(syscall.SIGTERM)
	other.Expect(0, "the same command joins it again")
	s.awaitDraws(s.awaitDraws(n))

	head.Signal(os.Interrupt)
	head.Expect(1, "interrupted with", "run the same command to resume", "more worker threads (2) than chains (1)")
	s.ended(store.Interrupted)
}

func TestLeftoversOfAKillInSetUpBlockNothing(t *testing.T) {
	s := newSite(t, "seed = 1")
	check(t, os.MkdirAll(s.path("posterior.db.live/jetstream/jetstream"), 0o700))
	for _, name := range []string{".live/store", ".live/address", ".lock"} {
		s.write("posterior.db"+name, "half written")
	}
	s.write("posterior.db.token", "")
	s.command("coordinator start problem.toml --listen 127.0.0.1:0").Expect(0)
	s.ended(store.Converged)
}

func TestFullDiskKeepsWhatWasCommitted(t *testing.T) {
	s := newSite(t, "seed = 6\nchains = 2\ndraws = 100")
	limited := func(blocks int) *testbin.Process {
		script := fmt.Sprintf(`ulimit -f %d && exec "$0" start problem.toml`, blocks)
		return testbin.StartCommand(t, s.dir, exec.Command("sh", "-c", script, testbin.Path(t, "coordinator")))
	}
	limited(8).Expect(1, "free some space")
	if _, err := os.Stat(s.path("posterior.db")); err == nil {
		t.Fatal("a store was left half made")
	}
	s.tidy()

	s.command("coordinator start problem.toml").Expect(3)
	s.setSampler("seed = 6\nchains = 2\ndraws = 100000000")
	limited(1024).Expect(1, "committed before are intact", "run the same command to resume")
	s.command("diagnostics verify posterior.db").Expect(0)
	if info := s.open("posterior.db").Info; store.Shortest(info.Progress) < 100 {
		t.Fatalf("the chains are now at %+v", info.Progress)
	}
	s.setSampler("seed = 6\nchains = 2\ndraws = 3000")
	s.command("coordinator start problem.toml").Expect(0)
	s.ended(store.Converged)
}

func TestEveryQueryWorksDuringARun(t *testing.T) {
	s := newSite(t, endless)
	head := s.command("coordinator start problem.toml --workers 1 --listen 127.0.0.1:0 --log-json")
	remote := strings.Split(after(t, &head.Stderr, "worker join "), `"`)[0]
	s.awaitDraws(10)
	secret := strings.TrimSpace(s.read("posterior.db.token"))
	for _, name := range []string{"posterior.db.token", "posterior.db.live/address"} {
		if mode := must(os.Stat(s.path(name)))(t).Mode().Perm(); mode != 0o600 {
			t.Errorf("%s has mode %v", name, mode)
		}
	}
	said := s.read("posterior.db.live/address")

	var watchers []*testbin.Process
	for _, name := range []string{"posterior.db", remote} {
		watchers = append(watchers, s.command("diagnostics watch --every 50ms "+name))
		s.command("diagnostics verify "+name).Expect(0, "live and sound")
		s.command("diagnostics list "+name).Expect(0, "sampling")
		s.command("diagnostics export --format csv --out draws.csv " + name).Expect(0)
		s.command("diagnostics field --out field.csv " + name).Expect(0)
	}
	live := s.open("posterior.db")
	for _, p := range watchers {
		p.Stdout.Await(t, " left\n")
	}
	head.Signal(syscall.SIGTERM)
	head.Expect(1)
	for _, p := range watchers {
		p.Expect(0, "steps/s", "worker", "interrupted: ")
	}
	if _, err := live.Model(); err != nil || !live.Info.Live { // which must now come from the file
		t.Fatalf("live: %v; the model: %v", live.Info.Live, err)
	}
	s.calm(live)

	for line := range strings.Lines(head.Stderr.String()) {
		if !json.Valid([]byte(line)) {
			t.Errorf("not JSON: %s", line)
		}
	}
	if len(secret) < 20 || strings.Contains(said+head.Stderr.String()+s.read("posterior.db"), secret) {
		t.Fatalf("the token, of %d characters, is short or was given away", len(secret))
	}
}
