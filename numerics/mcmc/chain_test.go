package mcmc

import (
	"bytes"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

// batched gives a target the batcher interface, and leaves some points unsettled.
type batched struct {
	Target
	batches *int
}

func (b batched) Misfits(z [][]float64, phi []float64) {
	*b.batches++
	for k := range z {
		if phi[k] = b.Misfit(z[k]); z[k][0] > 1.5 {
			phi[k] = math.NaN()
		}
	}
}

func batchedFactory(model Forward, batches *int) Factory {
	return func([]float64) (Target, error) {
		target, err := model.Target(nil)
		return Extended{Target: target, Batch: batched{target, batches}.Misfits}, err
	}
}

func advance(t *testing.T, plan *Plan, factory Factory, checkpoint []byte, until int, stop func() bool) Segment {
	t.Helper()
	sampler, err := plan.NewSampler(factory)
	if err != nil {
		t.Fatal(err)
	}
	segment, err := sampler.Advance(checkpoint, until, stop)
	if err != nil {
		t.Fatal(err)
	}
	return segment
}

var variations = []Settings{
	{Method: methodPCN, Warmup: new(301)},
	{Method: methodPCN, Step: 0.3, Warmup: new(0), Thin: 3},
	{Method: methodLaplace, Warmup: new(150)},
	{Method: methodLaplace, Step: 1, Warmup: new(5), Thin: 1},
	{Method: methodHMC, Warmup: new(60)},
	{Method: methodHMC, Step: 0.05, Warmup: new(0), Thin: 2},
}

// A chain is the same whether it runs whole, one step at a time, or in batches, paused anywhere and handed on.
func TestDrawsDependOnThePlanAlone(t *testing.T) {
	const draws = 60
	rng := rand.New(rand.NewPCG(1, 2))
	for i, s := range slices.Concat(variations, variations[2:5]) {
		model, batches := bent, 0
		if i >= len(variations) {
			model = twin
		}
		plain, fast := Factory(model.Target), batchedFactory(model, &batches)
		if s.Method == methodHMC && i < len(variations) {
			plain = steeredBy(curved(0.25))
			fast = plain
		}
		plan := prepare(t, plain, s)
		whole := advance(t, plan, plain, plan.Start(1), draws, nil)

		encoded, _ := plan.MarshalBinary()
		var received Plan
		if err := received.UnmarshalBinary(encoded); err != nil {
			t.Fatal(err)
		}
		var pieces Draws
		checkpoint := received.Start(1)
		for pieces.Len() < draws {
			until := min(draws, pieces.Len()+1+rng.IntN(5))
			segment := advance(t, &received, fast, checkpoint, until, func() bool { return rng.IntN(7) == 0 })
			pieces.Append(segment.Draws)
			checkpoint = segment.Checkpoint
		}
		if !reflect.DeepEqual(pieces, whole.Draws) || !bytes.Equal(checkpoint, whole.Checkpoint) {
			t.Errorf("%+v: pausing and batching changed the chain", s)
		}
		if want := int64(*s.Warmup + draws*whole.Progress.Thin); whole.Progress.Steps != want {
			t.Errorf("%+v: %d steps, want %d", s, whole.Progress.Steps, want)
		}
		if s.Method != methodHMC && 2*int64(batches) > whole.Progress.Steps {
			t.Errorf("%+v: %d batches for %d steps", s, batches, whole.Progress.Steps)
		}
	}
}

func TestASegmentEndsWithinATrajectory(t *testing.T) {
	plan := prepare(t, bent.Target, Settings{Method: methodHMC, Step: 0.001, Warmup: new(0)})
	p := advance(t, plan, bent.Target, plan.Start(0), 1, func() bool { return true }).Progress
	if p.Steps != 0 || p.Evaluations != 2 {
		t.Errorf("stopped after %d steps and %d gradients, want 0 and 2", p.Steps, p.Evaluations)
	}
}

// Under a flat likelihood at step 1 the draws are the random numbers themselves.
func TestChainsAndSeedsShareNoRandomNumbers(t *testing.T) {
	flat := Forward{Dim: 1, Data: []float64{0}, NoiseSD: 1, Predict: func(_, out []float64) { out[0] = 0 }}
	const n = 4000
	var streams [][]float64
	seen := map[float64]bool{}
	for seed := range uint64(3) {
		for _, chain := range run(t, flat.Target, Settings{Method: methodPCN, Seed: seed, Step: 1, Warmup: new(0), Thin: 1}, n) {
			for _, other := range streams {
				if r := stat.Correlation(chain.Z, other, nil); !near.Equal(r, 0, 4.5/math.Sqrt(n)) {
					t.Errorf("two chains have correlation %v", r)
				}
			}
			streams = append(streams, chain.Z)
			for _, z := range chain.Z {
				seen[z] = true
			}
		}
	}
	if len(seen) != n*len(streams) {
		t.Errorf("%d distinct numbers among %d", len(seen), n*len(streams))
	}
}

func TestStepsDoNotAllocate(t *testing.T) {
	for _, method := range []string{methodPCN, methodLaplace, methodHMC} {
		plan := prepare(t, bent.Target, Settings{Method: method, Warmup: new(1 << 30)})
		sampler, _ := plan.NewSampler(batchedFactory(bent, new(int)))
		st := plan.p.start(0, 1)
		if err := sampler.begin(st); err != nil {
			t.Fatal(err)
		}
		steps := func() {
			for range 2000 {
				sampler.kernel.move(st)
			}
		}
		if n := testing.AllocsPerRun(3, steps); n > 0 {
			t.Errorf("%s: %v allocations in 2,000 moves", method, n)
		}
	}
}

// A damaged checkpoint is refused, or else advances without a panic.
func FuzzCheckpoint(f *testing.F) {
	var plans []*Plan
	for _, s := range variations[3:5] {
		plan := prepare(f, bent.Target, s)
		sampler, _ := plan.NewSampler(bent.Target)
		segment, _ := sampler.Advance(plan.Start(0), 3, nil)
		f.Add(segment.Checkpoint)
		f.Add(segment.Checkpoint[:len(segment.Checkpoint)/2])
		plans = append(plans, plan)
	}
	f.Fuzz(func(t *testing.T, checkpoint []byte) {
		for _, plan := range plans {
			sampler, _ := plan.NewSampler(bent.Target)
			moves := 0
			_, refused := plan.Progress(checkpoint)
			_, err := sampler.Advance(checkpoint, 10, func() bool { moves++; return moves > 50 })
			if refused != nil && err == nil {
				t.Errorf("advanced from a checkpoint that is refused: %v", refused)
			}
		}
	})
}
