package posterior

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// differences is a model with theta[i] = z[i] - z[i+1], in a cycle, times a unit.
type differences struct {
	dim, points int
	unit        float64
	calls       atomic.Int64
	err         error
}

func (m *differences) Info() numerics.Info { return numerics.Info{Coefficients: m.dim} }

func (m *differences) Watched() (rows []int) {
	for row := range m.points {
		rows = append(rows, row)
	}
	return rows
}

func (m *differences) Evaluate(_ numerics.Quantity, places []numerics.Place, z, out []float64) error {
	m.calls.Add(1)
	n := len(z) / m.dim
	for p, place := range places {
		a, b := place.Rows[0]%m.dim, (place.Rows[0]+1)%m.dim
		for i := range n {
			out[p*n+i] = m.unit * (z[i*m.dim+a] - z[i*m.dim+b])
		}
	}
	return m.err
}

// independent returns chains of independent standard normal draws.
func independent(seed uint64, m, n, dim int) []mcmc.Draws {
	rng := rand.New(rand.NewPCG(seed, 0))
	chains := make([]mcmc.Draws, m)
	for c := range chains {
		d := mcmc.Draws{Dim: dim, Accept: make([]float64, n), Divergent: make([]float64, n), Failed: make([]float64, n)}
		for range n {
			d.Misfit = append(d.Misfit, 50+rng.NormFloat64())
			for range dim {
				d.Z = append(d.Z, rng.NormFloat64())
			}
		}
		chains[c] = d
	}
	return chains
}

// alter changes draws from to to-1 of a chain.
func alter(d mcmc.Draws, from, to int, change func(z []float64)) {
	for i := from; i < to; i++ {
		change(d.At(i))
	}
}

func TestRuleNeverCallsTheseConverged(t *testing.T) {
	const n, dim = 1000, 10
	for _, c := range []struct {
		name, reason string
		chains, n    int
		spoil        func(c []mcmc.Draws)
	}{
		{"nothing wrong", "", 4, n, func([]mcmc.Draws) {}},
		{"one sound chain", "", 1, n, func([]mcmc.Draws) {}},
		{"a misfit that the coefficients do not move", "", 4, n, func(c []mcmc.Draws) {
			for _, chain := range c {
				for i := range chain.Misfit {
					chain.Misfit[i] = 3 + float64(i/900)*1e-15
				}
			}
		}},
		{"a stuck chain", "chain 3 is stuck", 4, n, func(c []mcmc.Draws) {
			alter(c[2], 0, n, func(z []float64) { copy(z, c[2].At(0)) })
		}},
		{"one of 64 chains stuck where R-hat is blind", "chain 8 is stuck: z.2", 64, 400, func(c []mcmc.Draws) {
			alter(c[7], n/5, n, func(z []float64) { z[1] = 0.67 })
		}},
		{"a coefficient that never moves", "is stuck: z.4", 4, n, func(c []mcmc.Draws) {
			for _, chain := range c {
				alter(chain, 0, n, func(z []float64) { z[3] = 0 })
			}
		}},
		{"two modes", "R-hat", 4, n, func(c []mcmc.Draws) {
			for k, chain := range c {
				alter(chain, 0, n, func(z []float64) { z[9] += float64(k%2*8 - 4) })
			}
		}},
		{"one chain that drifts", "R-hat", 1, n, func(c []mcmc.Draws) { alter(c[0], n/2, n, func(z []float64) { z[0] += 2 }) }},
		{"one chain too wide", "R-hat", 4, n, func(c []mcmc.Draws) { alter(c[1], 0, n, func(z []float64) { z[5] *= 3 }) }},
		{"a fault that only theta shows", "theta.1 has R-hat", 4, n, func(c []mcmc.Draws) {
			alter(c[0], 0, n, func(z []float64) { z[1] = 0.99*z[0] + 0.141*z[1] })
		}},
		{"a fault that only the misfit shows", "misfit has R-hat", 4, n, func(c []mcmc.Draws) {
			for i := range n {
				c[3].Misfit[i] += 2
			}
		}},
		{"too few effective draws", "below 400", 1, 300, func([]mcmc.Draws) {}},
		{"many short chains", "at least 50 draws", 64, 49, func([]mcmc.Draws) {}},
		{"no draws", "not every chain", 4, 0, func([]mcmc.Draws) {}},
		{"a chain that lags", "not every chain", 4, n, func(c []mcmc.Draws) { c[1] = c[1].Slice(0, n-1) }},
		{"a NaN", "not finite", 4, n, func(c []mcmc.Draws) { c[1].Z[77] = math.NaN() }},
		{"an infinite coefficient", "not finite", 4, n, func(c []mcmc.Draws) { c[1].Z[77] = math.Inf(-1) }},
		{"an infinite misfit", "not finite", 4, n, func(c []mcmc.Draws) { c[0].Misfit[0] = math.Inf(1) }},
		{"chains with one seed", "chains 2 and 4 are identical", 4, n, func(c []mcmc.Draws) { c[3] = c[1] }},
	} {
		t.Run(c.name, func(t *testing.T) {
			chains := independent(1, c.chains, n, dim)
			c.spoil(chains)
			rule := NewRule(&differences{dim: dim, points: 1, unit: 1}, 400, 1.01)
			if got := rule.Check(chains, c.n); got.Converged != (c.reason == "") {
				t.Errorf("Check: %+v", got)
			}
			if got := rule.Assess(chains, c.n); got.Converged != (c.reason == "") || !strings.Contains(got.Reason, c.reason) {
				t.Errorf("Assess: %+v, want the reason %q", got, c.reason)
			}
		})
	}
}

func TestRuleDoesNotDependOnThetasUnit(t *testing.T) {
	chains := independent(2, 4, 1000, 5)
	want := NewRule(&differences{dim: 5, points: 5, unit: 1}, 400, 1.01).Assess(chains, 1000)
	if got := NewRule(&differences{dim: 5, points: 5, unit: 0x1p-80}, 400, 1.01).Assess(chains, 1000); got != want || !got.Converged {
		t.Errorf("%+v, want %+v", got, want)
	}
}

func TestRuleFailsWhenThetaCannotBeEvaluated(t *testing.T) {
	model := &differences{dim: 5, points: 5, unit: 1, err: errors.New("no basis")}
	if got := NewRule(model, 400, 1.01).Check(independent(2, 4, 1000, 5), 1000); got.Converged || !strings.Contains(got.Reason, "no basis") {
		t.Errorf("%+v", got)
	}
}

// A resumed run has a fresh rule and other draws in hand, and must stop where a calm one does.
func TestVerdictDependsOnlyOnTheFirstDraws(t *testing.T) {
	model := &differences{dim: 20, points: 40, unit: 1}
	chains := independent(3, 4, 700, model.dim)
	seasoned, seen := NewRule(model, 400, 1.01), map[bool]bool{}
	for n := 50; n <= 700; n += 25 {
		var first []mcmc.Draws
		for _, chain := range chains {
			first = append(first, chain.Slice(0, n))
		}
		got, want := seasoned.Check(chains, n), NewRule(model, 400, 1.01).Assess(first, n)
		if got.Converged != want.Converged || got.Complete && got != want || !near.AtMost(got.MaxRhat, want.MaxRhat) {
			t.Errorf("%d draws: %+v, want %+v", n, got, want)
		}
		seen[got.Converged] = true
	}
	if len(seen) != 2 {
		t.Errorf("only the verdicts %v occurred", seen)
	}
}

func TestCheckStartsWithWhatFailedLast(t *testing.T) {
	model := &differences{dim: 60, points: 59, unit: 1}
	chains := independent(4, 4, 1000, model.dim)
	alter(chains[0], 0, 1000, func(z []float64) { z[51] = 0.99*z[50] + 0.141*z[51] })
	rule := NewRule(model, 400, 1.01)
	rule.Check(chains, 900)
	model.calls.Store(0)
	if got := rule.Check(chains, 1000); got.Worst != "theta.51" || got.Complete || model.calls.Load() != 4 {
		t.Errorf("%+v after %d calls, want theta.51 after one for each chain", got, model.calls.Load())
	}
}

func TestALongRunIsJudgedInLessMemoryThanItsCoefficientsTake(t *testing.T) {
	const n = 70_000
	model := &differences{dim: 24, points: 32, unit: 1}
	chains := independent(6, 4, n, model.dim)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	verdict := NewRule(model, 400, 1.01).Assess(chains, n)
	runtime.ReadMemStats(&after)
	if used, stored := after.TotalAlloc-before.TotalAlloc, uint64(8*4*n*model.dim); used > stored || !verdict.Converged {
		t.Errorf("%d bytes for %d of coefficients: %+v", used, stored, verdict)
	}
}

// BenchmarkRule is the rule's whole cost in a run, on a ladder that grows by a
// quarter, of 109 coefficients and 256 points. Theta itself costs nothing here.
func BenchmarkRule(b *testing.B) {
	for _, target := range []float64{400, 4000, 30_000} {
		model := &differences{dim: 109, points: 256, unit: 1}
		chains := independent(5, 4, 20_000, model.dim)
		b.Run(fmt.Sprint("ess=", target), func(b *testing.B) {
			n := 0
			for b.Loop() {
				rule := NewRule(model, target, 1.01)
				for n = MinDraws; !rule.Check(chains, n).Converged; n += n / 4 {
					if n > 20_000 {
						b.Fatal("no convergence")
					}
				}
			}
			b.ReportMetric(float64(n), "draws/chain")
		})
	}
}
