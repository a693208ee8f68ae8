//go:build unix

package chaos

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/graphpcn/graphpcn/internal/run/reader"
	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

const (
	chains       = 4
	notConverged = 3 // the exit status
)

// play runs all trials at once, since they mostly wait, and compares each with a calm run of its sampler.
func play(t *testing.T, trials []trial, random func(trial int) *rand.Rand) {
	natsServer(t)
	runs, draws := make([]*run, len(trials)), make([][]mcmc.Draws, len(trials))
	var all sync.WaitGroup
	for i, trial := range trials {
		name := fmt.Sprintf("%d-%s-%s", i+1, trial.method, map[bool]string{false: "embedded", true: "cluster"}[trial.cluster])
		all.Go(func() {
			t.Run(name, func(t *testing.T) {
				runs[i] = &run{T: t, trial: trial, random: random(i)}
				draws[i] = runs[i].play()
			})
		})
	}
	all.Wait()

	longest := map[string]int{}
	for i, got := range draws {
		if got != nil {
			longest[trials[i].method] = max(longest[trials[i].method], got[0].Len())
		}
	}
	calm := map[string][]mcmc.Draws{}
	for method, n := range longest {
		dir := t.TempDir()
		writeProblem(t, dir, method, fmt.Sprint("draws = ", n))
		// It repeats minutes of sampling, so only the test's own timeout bounds it.
		cmd := exec.Command(testbin.Path(t, "coordinator"), "start", "problem.toml")
		cmd.Dir = dir
		if log, err := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != notConverged {
			t.Fatalf("the calm run ended with %v:\n%s", err, log)
		}
		calm[method] = finished(t, dir, n)
	}
	var landed []landing
	for i, r := range runs {
		if draws[i] != nil {
			compare(t, r, draws[i], calm[r.method])
			landed = append(landed, r.landed...)
		}
	}
	t.Log(tally(landed))
}

func compare(t *testing.T, r *run, got, calm []mcmc.Draws) {
	for chain := range chains {
		for i := range got[chain].Len() {
			if !reflect.DeepEqual(got[chain].Slice(i, i+1), calm[chain].Slice(i, i+1)) {
				t.Errorf("%s: chain %d leaves the calm run at draw %d, after:\n%s", r.Name(), chain+1, i+1, strings.Join(r.diary, "\n"))
				return
			}
		}
	}
	t.Logf("%s: %d faults, and %d draws a chain equal to the calm run's", r.Name(), len(r.landed), got[0].Len())
}

// finished returns the draws of a sound store whose run has ended at the given length.
func finished(t *testing.T, dir string, draws int) []mcmc.Draws {
	testbin.Start(t, dir, "diagnostics", "verify", storeName).Expect(0)
	run, err := reader.Open(t.Context(), filepath.Join(dir, storeName), reader.Options{})
	check(t, err)
	if run.Info.State != store.NotConverged || len(run.Chains) != chains || run.Chains[0].Len() != draws {
		t.Fatalf("the run is %s with %d chains of %d draws, where %d were asked for", run.Info.State, len(run.Chains), run.Info.Draws, draws)
	}
	return run.Chains
}

func tally(landed []landing) string {
	recoveries := map[string][]time.Duration{}
	for _, l := range landed {
		recoveries[l.name] = append(recoveries[l.name], l.recovery)
	}
	text := fmt.Sprintf("%d faults; seconds from healing until all chains and workers had advanced:\n%-30s %5s %7s %7s",
		len(landed), "fault", "count", "median", "longest")
	for _, name := range slices.Sorted(maps.Keys(recoveries)) {
		times := slices.Sorted(slices.Values(recoveries[name]))
		text += fmt.Sprintf("\n%-30s %5d %7.1f %7.1f", name, len(times), times[len(times)/2].Seconds(), times[len(times)-1].Seconds())
	}
	return text
}

// writeProblem writes an elliptic problem on a curved patch. Its target is out of reach, so the stop rule is tested
// at every rung and never met.
func writeProblem(t *testing.T, dir, method, more string) {
	const side = 32
	points, readings := "x,y,z\n", "index,value\n"
	for i := range side * side {
		x, y := float64(i/side)/(side-1), float64(i%side)/(side-1)
		points += fmt.Sprintf("%v,%v,%v\n", x, y, 0.2*x*y)
		if i%29 == 0 {
			readings += fmt.Sprintf("%d,%v\n", i, 16*x*(1-x)*y*(1-y)*(1+0.3*x)+0.05*math.Sin(float64(i*i)))
		}
	}
	if method != "hmc" {
		more += "\nthin = 40" // or the summary of so many cheap draws would take longer than the faults
	}
	write(t, dir, "points.csv", points)
	write(t, dir, "readings.csv", readings)
	write(t, dir, "problem.toml", fmt.Sprintf(`
[geometry]
points = "points.csv"
[model]
kind = "elliptic"
source = 14
[prior]
modes = 12
boundary_modes = 3
[observations]
file = "readings.csv"
noise_sd = 0.05
[sampler]
method = %q
chains = %d
seed = 7
target_ess = 1e9
%s
`, method, chains, more))
}
