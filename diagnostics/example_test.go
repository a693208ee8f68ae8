package diagnostics_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/graphpcn/graphpcn/diagnostics"
	"github.com/graphpcn/graphpcn/numerics"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

func ExampleSummarize() {
	rng := rand.New(rand.NewPCG(1, 2))
	chains := make([][]float64, 4)
	for c := range chains {
		for range 1000 {
			chains[c] = append(chains[c], 5+2*rng.NormFloat64())
		}
	}
	s := diagnostics.Summarize(chains)
	fmt.Printf("mean %.0f, sd %.0f, R-hat %.2f\n", s.Mean, s.SD, s.Rhat)

	// One chain that samples elsewhere shows in R-hat.
	for i := range chains[0] {
		chains[0][i] += 4
	}
	fmt.Printf("R-hat %.1f\n", diagnostics.Summarize(chains).Rhat)
	// Output:
	// mean 5, sd 2, R-hat 1.00
	// R-hat 1.3
}

// Recover the initial temperature cos α of a ring from 20 readings taken at time 0.5.
func ExampleSample() {
	ring := numerics.Cloud{Dim: 2}
	readings := numerics.Observations{SD: []float64{0.01}}
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 200 {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / 200)
		ring.Coords = append(ring.Coords, cos, sin)
		if i%10 == 0 {
			readings.Index = append(readings.Index, i)
			readings.Values = append(readings.Values, math.Exp(-0.5)*cos+0.01*rng.NormFloat64())
		}
	}

	ctx := context.Background()
	model, err := numerics.Build(ctx, numerics.Problem{
		Geometry:     numerics.Geometry{Cloud: ring},
		Equation:     numerics.Equation{Kind: "heat", Time: 0.5},
		Prior:        numerics.Prior{Modes: 9},
		Observations: readings,
	}, mcmc.Settings{Seed: 1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	run, err := diagnostics.Sample(ctx, model, diagnostics.Options{})
	if err != nil {
		log.Fatal(err)
	}

	diagnosis, err := run.Diagnose()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("converged:", diagnosis.Verdict.Converged)
	for _, finding := range diagnosis.Findings {
		fmt.Println(finding.Text, finding.Remedy)
	}
	theta, err := run.Field(ctx, numerics.Theta, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean at α = 0: %.1f, and at α = π: %.1f\n", theta[0].Mean, theta[100].Mean)
	// Output:
	// converged: true
	// mean at α = 0: 1.0, and at α = π: -1.0
}
