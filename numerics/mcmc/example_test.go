package mcmc_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// Infer the rate of a decay exp(-k t) from four readings, under the prior log k ~ N(0, 1).
func ExampleForward() {
	times := []float64{0.25, 0.5, 1, 2}
	model := mcmc.Forward{
		Dim: 1,
		Predict: func(z, out []float64) {
			for i, t := range times {
				out[i] = math.Exp(-math.Exp(z[0]) * t)
			}
		},
		Data:    []float64{0.61, 0.36, 0.14, 0.02},
		NoiseSD: 0.02,
	}

	ctx := context.Background()
	plan, err := mcmc.Prepare(ctx, model.Target, mcmc.Settings{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	chains, err := plan.Sample(ctx, model.Target, 1000)
	if err != nil {
		log.Fatal(err)
	}

	sum, n := 0.0, 0.0
	for _, chain := range chains {
		for i := range chain.Len() {
			sum, n = sum+math.Exp(chain.At(i)[0]), n+1
		}
	}
	fmt.Printf("%s: k = %.1f\n", plan.Settings().Method, sum/n)
	// Output: laplace-pcn: k = 2.0
}
