//go:build external && linux

package bench

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/graphpcn/graphpcn/internal/posterior"
	"github.com/graphpcn/graphpcn/internal/source"
	"github.com/graphpcn/graphpcn/numerics"
	"github.com/graphpcn/graphpcn/shared"
)

func (p *problem) open(b *testing.B) *source.Run {
	return must(source.Open(b.Context(), p.store(), source.Options{}))
}

// BenchmarkThreads compares the wall time of the same sampling on one worker thread and on two.
func BenchmarkThreads(b *testing.B) {
	for _, operator := range []string{"gpdm", "voronoi"} {
		b.Run(operator, func(b *testing.B) {
			p := torus(b, operator, 36, false)
			sampling := func(workers string) float64 {
				p.sample(b, fixedSteps(1000, map[string]int{"gpdm": 20, "voronoi": 120}[operator]), workers)
				return p.open(b).Info.Sampling.Seconds()
			}
			one, two := sampling("--workers=1"), sampling("--workers=2")
			report(b, one, "s/one", two, "s/two", one/two, "times")
		})
	}
}

// BenchmarkOverhead takes from a converged run's processor time what the same model, draws and stop rule cost in
// this process. What is left is NATS, msgpack and bbolt, the program's start, its summary, and unused draws.
func BenchmarkOverhead(b *testing.B) {
	for _, ess := range []int{400, 20_000} {
		b.Run(fmt.Sprint("ess-", ess), func(b *testing.B) {
			p := torus(b, "gpdm", 36, false)
			whole := p.sample(b, fmt.Sprintln("target_ess =", ess), "--workers=1").processor
			run := p.open(b)
			var model *numerics.Model
			sampling := processor(func() {
				problem, settings, _, err := shared.ReadProblem(filepath.Join(p.dir, "problem.toml"))
				model = must(numerics.Build(b.Context(), must(problem, err), settings, nil))
				sampler := must(model.NewSampler())
				for chain, progress := range run.Info.Progress {
					must(sampler.Advance(model.Plan().Start(chain), progress.Draws, nil))
				}
			})
			checks := processor(func() {
				rule := posterior.NewRule(model, float64(ess), 1.01)
				for n := 100; !rule.Check(run.Chains, n).Converged; {
					n += (n + 3) / 4
				}
			})
			report(b, whole, "s", 100*checks/whole, "%rule", 100*(whole-sampling-checks)/whole, "%rest")
		})
	}
}

func (p *problem) reportRun(b *testing.B, c cost, more ...any) {
	info := p.open(b).Info
	report(b, append(more, c.wall, "s", c.processor, "processor-s", info.Setup.Seconds(), "setup-s", c.gibibytes, "GiB")...)
}

// BenchmarkPoints runs default inversions to convergence. times is processor time against that of 10,000 points.
func BenchmarkPoints(b *testing.B) {
	for _, c := range []struct {
		kind  string
		modes int
		sizes []int
	}{{"elliptic", 60, []int{10_000, 30_000, 100_000}}, {"heat", 100, []int{10_000, 100_000, 1_000_000}}} {
		first := 0.0
		for _, n := range c.sizes {
			b.Run(fmt.Sprint(c.kind, "/", n), func(b *testing.B) {
				p := dome(b, c.kind, n, c.modes)
				run := p.sample(b, "")
				if n == c.sizes[0] {
					first = run.processor
				}
				field := p.run(b, "diagnostics", "field", "posterior.db", "--out", "field.ply")
				p.reportRun(b, run, run.processor/first, "times", field.wall, "field-s", field.gibibytes, "field-GiB")
			})
		}
	}
}

func BenchmarkModes(b *testing.B) {
	for _, modes := range []int{25, 100, 400} {
		b.Run(fmt.Sprint(modes), func(b *testing.B) {
			p := dome(b, "elliptic", 10_000, modes)
			p.reportRun(b, p.sample(b, ""))
		})
	}
}

// BenchmarkLength gives the growth of peak memory with a run's length, over that of the stored draws.
func BenchmarkLength(b *testing.B) {
	const short, long = 20_000, 120_000
	p := dome(b, "heat", 2000, 100)
	before, after := p.sample(b, fixedSteps(short, 1)), p.sample(b, fixedSteps(long, 1))
	stored := float64(4*(long-short)*8*(p.open(b).Info.Coefficients+4)) / (1 << 30)
	report(b, before.gibibytes, "GiB/short", after.gibibytes, "GiB/long", (after.gibibytes-before.gibibytes)/stored, "times-the-draws")
}
