package diagnostics_test

import (
	"fmt"
	"math/rand/v2"

	"github.com/graphpcn/graphpcn/diagnostics"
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
