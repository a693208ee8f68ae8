package numerics_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/graphpcn/graphpcn/numerics"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// Recover the initial temperature cos α of a ring from 20 readings taken at time 0.5.
func Example() {
	ring := numerics.Cloud{Dim: 2}
	readings := numerics.Observations{SD: []float64{0.01}}
	for i := range 200 {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / 200)
		ring.Coords = append(ring.Coords, cos, sin)
		if i%10 == 0 {
			readings.Index = append(readings.Index, i)
			readings.Values = append(readings.Values, math.Exp(-0.5)*cos)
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
	chains, err := model.Plan().Sample(ctx, model.Target, 1000)
	if err != nil {
		log.Fatal(err)
	}

	theta := make([]float64, chains[0].Len())
	if err := model.Evaluate(numerics.Theta, []numerics.Place{numerics.AtRow(0)}, chains[0].Z, theta); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("at the first point: %.1f\n", stat.Mean(theta, nil))
	// Output: at the first point: 1.0
}
