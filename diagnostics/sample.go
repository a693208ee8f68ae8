package diagnostics

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/base/stoprule"
	"github.com/graphpcn/graphpcn/numerics"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// Options configure Sample. The zero value selects the defaults.
type Options struct {
	// TargetESS and MaxRhat are the bounds of the stop rule: 400 and 1.01 by default.
	TargetESS, MaxRhat float64
	// Progress, if set, gets the draws in each chain and the verdict of [Rule.Check] whenever the rule is tested: at
	// 100 draws, and each time the chains have grown by a quarter. It is called on Sample's goroutine.
	Progress func(draws int, verdict Verdict)
}

// Sample runs a model's chains, in memory and on all cores, until they meet the stop rule. It gives the draws that the
// coordinator would store for the same problem and seed.
//
// Only ctx limits the time. If that ends, or a chain fails, Sample returns the error together with the draws so far,
// cut to the shortest chain.
func Sample(ctx context.Context, model *numerics.Model, o Options) (Run, error) {
	run := Run{Model: model, TargetESS: cmp.Or(o.TargetESS, stoprule.DefaultTargetESS), MaxRhat: cmp.Or(o.MaxRhat, stoprule.DefaultMaxRhat)}
	switch {
	case !(run.TargetESS > 0 && run.TargetESS < math.Inf(1)):
		return run, fault.Keyf("sampler.target_ess", "%g is out of range: use a positive number, such as 400", run.TargetESS)
	case !(run.MaxRhat > 1 && run.MaxRhat < math.Inf(1)):
		return run, fault.Keyf("sampler.max_rhat", "%g is out of range: use a number above 1, such as 1.01", run.MaxRhat)
	}
	if err := model.Evaluate(numerics.Theta, nil, nil, nil); err != nil { // the rule needs θ, which a copy for workers lacks
		return run, err
	}
	chains, err := startChains(model)
	if err != nil {
		return run, err
	}
	rule := NewRule(model, run.TargetESS, run.MaxRhat)
	for rung := stoprule.FirstRung; ; rung = stoprule.NextRung(rung) {
		err := chains.advance(ctx, rung)
		if run.Chains = chains.common(); err != nil {
			return run, err
		}
		verdict := rule.Check(run.Chains, rung)
		if o.Progress != nil {
			o.Progress(rung, verdict)
		}
		if verdict.Converged {
			return run, nil
		}
	}
}

// chains are the chains of a model, which share one sampler for each core.
type chains struct {
	draws       []mcmc.Draws
	checkpoints [][]byte
	idle        chan *mcmc.Sampler
}

func startChains(model *numerics.Model) (*chains, error) {
	n := model.Plan().Settings().Chains
	c := &chains{draws: make([]mcmc.Draws, n), idle: make(chan *mcmc.Sampler, min(n, runtime.GOMAXPROCS(0)))}
	for i := range n {
		c.checkpoints = append(c.checkpoints, model.Plan().Start(i))
	}
	for range cap(c.idle) {
		sampler, err := model.NewSampler()
		if err != nil {
			return nil, err
		}
		c.idle <- sampler
	}
	return c, nil
}

// advance brings every chain to n draws, unless ctx ends first.
func (c *chains) advance(ctx context.Context, n int) error {
	group, ctx := errgroup.WithContext(ctx)
	for i := range c.draws {
		group.Go(func() error {
			sampler := <-c.idle
			defer func() { c.idle <- sampler }()
			if err := ctx.Err(); err != nil {
				return err
			}
			segment, err := sampler.Advance(c.checkpoints[i], n, func() bool { return ctx.Err() != nil })
			c.draws[i].Append(segment.Draws)
			c.checkpoints[i] = segment.Checkpoint
			return cmp.Or(err, ctx.Err())
		})
	}
	return group.Wait()
}

// common returns as many draws of each chain as all of them have.
func (c *chains) common() []mcmc.Draws {
	n := slices.MinFunc(c.draws, func(a, b mcmc.Draws) int { return a.Len() - b.Len() }).Len()
	return slice.Map(c.draws, func(d mcmc.Draws) mcmc.Draws { return d.Slice(0, n) })
}
