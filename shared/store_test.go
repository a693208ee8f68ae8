package shared_test

import (
	"context"
	"fmt"
	"log"

	"github.com/graphpcn/graphpcn/numerics"
	"github.com/graphpcn/graphpcn/shared"
)

func ExampleReadStore() {
	run, err := shared.ReadStore(context.Background(), "testdata/format1/posterior.db")
	if err != nil {
		log.Fatal(err)
	}
	model, err := run.Model()
	if err != nil {
		log.Fatal(err)
	}

	// The solution at the middle point, in each draw of the first chain.
	chain := run.Chains[0]
	u := make([]float64, chain.Len())
	if err := model.Evaluate(numerics.U, []numerics.Place{numerics.AtRow(4)}, chain.Z, u); err != nil {
		log.Fatal(err)
	}
	mean := 0.0
	for _, value := range u {
		mean += value / float64(len(u))
	}
	fmt.Printf("%d chains of %d draws; u is about %.0f\n", len(run.Chains), chain.Len(), mean)
	// Output: 2 chains of 120 draws; u is about 8
}
