package cluster

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/coordinator"
	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/worker"
)

// setLearned writes a problem that leaves the noise and most of the prior to be inferred.
func (s site) setLearned(model string, draws int) {
	s.write("problem.toml", fmt.Sprintf(`
[geometry]
points = "points.csv"
[model]
%s
[prior]
learn = true
length = { between = [0.2, 2] }
trend = "x"
[observations]
file = "readings.csv"
[sampler]
seed = 5
chains = 3
warmup = 100
thin = 3
target_ess = 1e6
draws = %d
`, model, draws))
}

func TestLearnedDrawsSurviveInterruptionAndOtherWorkers(t *testing.T) {
	t.Parallel()
	for name, model := range map[string]string{
		"regression": `kind = "regression"`,
		"heat":       "kind = \"heat\"\ntime = 0.02\ndiffusivity = { between = [0.5, 2] }",
		"elliptic":   "kind = \"elliptic\"\nsource = { between = [0.5, 2] }",
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, "")
			s.setLearned(model, 1_000_000)
			first := s.start(1, coordinator.Options{})
			s.awaitDraws(5)
			first.interrupt(1, "interrupted")
			draws := s.open("posterior.db").Info.Draws + 30

			// Two remote workers, which know the model only from the wire, finish the run.
			s.setLearned(model, draws)
			second, url := s.listen(0, coordinator.Options{})
			s.join(url, worker.Options{})
			s.join(url, worker.Options{Threads: 2})
			second.expect(3, "resuming")
			run := s.ended(store.NotConverged)
			if run.Info.Draws != draws || run.Info.ModelFormat != 2 {
				t.Fatalf("the store has %d of %d draws, and format %d", run.Info.Draws, draws, run.Info.ModelFormat)
			}
			s.command("diagnostics verify posterior.db").Expect(0, "sound", "format 2")

			s.start(3, coordinator.Options{Store: "calm.db"}).expect(3)
			if !reflect.DeepEqual(s.open("calm.db").Chains, run.Chains) {
				t.Fatal("an uninterrupted run on three local threads gives other draws")
			}
		})
	}
}

func TestChangedUnknownsAreAnotherProblem(t *testing.T) {
	s := newSite(t, "")
	s.setLearned(`kind = "regression"`, 10)
	s.start(1, coordinator.Options{}).expect(3)
	text, before := s.read("problem.toml"), s.read("posterior.db")
	for _, c := range []struct{ from, to, phrase string }{
		{"[0.2, 2]", "[0.2, 3]", "prior.length was between 0.2 and 2 and is now between 0.2 and 3"},
		{`trend = "x"`, `trend = "y"`, "prior.trend.1 was x and is now y"},
		{`trend = "x"`, "mean = 0", "prior.mean was learned and is now 0"},
	} {
		s.write("problem.toml", strings.Replace(text, c.from, c.to, 1))
		if s.start(1, coordinator.Options{}).expect(2, "another problem", c.phrase); s.read("posterior.db") != before {
			t.Fatal("the store was changed")
		}
	}
}
