//go:build external && linux

package bench

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/pprof"
	"strconv"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/graphpcn/graphpcn/coordinator"
	"github.com/graphpcn/graphpcn/internal/run/reader"
	"github.com/graphpcn/graphpcn/worker"
)

func (p *problem) open(b *testing.B) *reader.Run {
	return must(reader.Open(b.Context(), p.store(), reader.Options{}))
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

// BenchmarkOverhead profiles a converged run in this process, and gives the shares of its processor time.
func BenchmarkOverhead(b *testing.B) {
	for _, c := range []struct{ name, operator, sampler string }{
		{"gpdm", "gpdm", ""}, {"gpdm-long", "gpdm", "target_ess = 20000"}, {"voronoi-long", "voronoi", "target_ess = 20000"},
	} {
		b.Run(c.name, func(b *testing.B) {
			p := torus(b, c.operator, 36, false)
			write(p.dir, "problem.toml", p.text+c.sampler)
			profile := must(os.Create(filepath.Join(p.dir, "cpu.prof")))
			must(0, pprof.StartCPUProfile(profile))
			seconds := processor(func() {
				must(0, coordinator.Run(b.Context(), filepath.Join(p.dir, "problem.toml"), coordinator.Options{
					Store: p.store(),
					Local: func(ctx context.Context, conn *nats.Conn, run string) error {
						return worker.Join(ctx, worker.Options{Conn: conn, Run: run})
					},
				}))
			})
			pprof.StopCPUProfile()
			must(0, profile.Close())
			share := func(focus, ignore string) float64 {
				out := must(exec.Command("go", "tool", "pprof", "-top", "-nodefraction=0", "-focus="+focus, "-ignore="+ignore, profile.Name()).Output())
				return must(strconv.ParseFloat(string(regexp.MustCompile(`([\d.]+)% of`).FindSubmatch(out)[1]), 64))
			}
			report(b, seconds, "s",
				share(`nats-io|msgpack|bbolt|internal/(pack|wire|store|bus)\.`, "numerics"), "%transport",
				share(`diagnostics/internal/posterior\.`, `Summarize|describe`), "%rule", share(`Summarize|describe`, "numerics"), "%summary")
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
