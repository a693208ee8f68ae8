package numerics

import (
	"testing"

	"gonum.org/v1/gonum/floats"
)

// A rod is heated in its middle for a while, and loses heat at one end. κ, the storage and that loss are unknown.
func TestCalibrationOfATransientProblem(t *testing.T) {
	c := Cloud{Dim: 1, Coords: floats.Span(make([]float64, 21), 0, 1)}
	p := Problem{
		Geometry: Geometry{Cloud: c}, Prior: Prior{SD: 0.5, Modes: 3, BoundaryModes: new(0)},
		Equation: Equation{
			Kind: "transient", PointSources: PointSources{Index: []int{10, 10}, Rates: []float64{10, 0}, Times: []float64{0, 0.1}},
			Boundaries: []Boundary{{Where: over(c, func(x, _ float64) bool { return x == 1 }), Kind: "transfer"}},
		},
		Observations: Observations{
			Index: []int{5, 15, 20, 5, 15, 20}, Times: []float64{0.08, 0.08, 0.08, 0.2, 0.2, 0.2}, Values: make([]float64, 6), SD: []float64{0.15},
		},
		Between: map[string][2]float64{"model.storage": {0.5, 2}, "boundary.1.transfer": {0.5, 8}},
	}
	simulator, s := build(t, p, quick), spaced["hmc"]
	d, ranks := simulator.Info().Coefficients, calibration{names: []string{"first mode", "storage", "transfer", "misfit"}, ranks: make([][]int, 4)}
	for truth := range uint64(100) {
		rng := seeded(1000 + truth)
		z, numbers := normals(rng, d), map[string]float64{}
		for _, n := range simulator.Info().Numbers {
			numbers[n.Name] = n.Of(z)
		}
		u, _, err := SolveAt(t.Context(), p, fieldOf(t, simulator, Theta, z), numbers)
		if err != nil {
			t.Fatal(err)
		}
		p.Observations.Values, s.Seed, s.Chains = floats.AddScaledTo(u, u, 0.15, normals(rng, 6)), truth, 1
		m := build(t, p, s)
		chains, err := m.Plan().Sample(t.Context(), m.Target, rankDraws)
		if err != nil {
			t.Fatal(err)
		}
		for k, coefficient := range []int{0, d - 2, d - 1} {
			below := 0
			for i := coefficient; i < len(chains[0].Z); i += d {
				if chains[0].Z[i] < z[coefficient] {
					below++
				}
			}
			ranks.ranks[k] = append(ranks.ranks[k], below)
		}
		misfit := target(t, m, nil).Misfit(z)
		ranks.ranks[3] = append(ranks.ranks[3], floats.Count(func(v float64) bool { return v < misfit }, chains[0].Misfit))
	}
	report, passed := ranks.judge()
	if t.Log(report); !passed {
		t.Fail()
	}
}
