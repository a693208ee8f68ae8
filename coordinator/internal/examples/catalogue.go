package examples

import (
	"fmt"
	"math"

	"github.com/graphpcn/graphpcn/numerics"
)

var (
	elliptic = equation{kind: "elliptic", comment: "-div(kappa grad u) = source, with theta = log kappa", forced: true}
	heat     = equation{kind: "heat", comment: "theta is the initial state, and the boundary keeps its values"}
)

const (
	selfTuned = "self-tuned"
	plain     = "self-tuned-plain"

	paperNoise = 0.1 // the paper's N(0, 0.01) gives the variance
	paperModes = 20
	torusModes = 100 // where the paper's cannot explain the readings
)

// All returns the examples: first the paper's, then those with the default operator and prior, then the studies.
func All() []Example {
	kappa1 := func(a float64) float64 { return 2 + math.Cos(3*a) }
	kappa2 := func(a float64) float64 { return 1 + math.Cos(a)*math.Cos(a) }
	kappa3 := func(a float64) float64 { return 1 + a*(a-math.Pi)/5 }
	return append([]Example{
		{
			Name: "torus", Title: "elliptic, semi-torus, kappa = 10 + 8 sin a cos b", equation: elliptic,
			Paper: &Recipe{Step: 0.001, Warmup: 75_000, Steps: 75_000, Modes: paperModes},
			shape: semiTorus(), prior: torusPrior(0.24, torusModes), noise: paperNoise,
			theta: func(a, b float64) float64 { return math.Log(10 + 8*math.Sin(a)*math.Cos(b)) },
			u:     func(a, b float64) float64 { return 10 * math.Sin(2*a) * math.Cos(b) },
		},
		ellipticCurve("ellipse-1", "semi-ellipse, kappa = 2 + cos 3a", math.Pi, kappa1, selfTuned),
		ellipticCurve("ellipse-2", "semi-ellipse, kappa = 1 + cos^2 a", math.Pi, kappa2, selfTuned),
		ellipticCurve("ellipse-3", "semi-ellipse, kappa = 1 + a (a - pi)/5", math.Pi, kappa3, selfTuned),
		ellipticCurve("ellipse-1-plain", "as ellipse-1, with the prior that ignores the boundary", math.Pi, kappa1, plain),
		ellipticCurve("ellipse-2-plain", "as ellipse-2, with the prior that ignores the boundary", math.Pi, kappa2, plain),
		ellipticCurve("quarter", "quarter ellipse, kappa = 2 + cos 3a", math.Pi/2, kappa1, selfTuned),
		ellipticCurve("quarter-plain", "as quarter, with the prior that ignores the boundary", math.Pi/2, kappa1, plain),
		heatCurve("heat-ellipse-1", "10 sin a + 2", 10, func(a, _ float64) float64 { return 10*math.Sin(a) + 2 }),
		heatCurve("heat-ellipse-2", "10 sin 2a + 2", 3, func(a, _ float64) float64 { return 10*math.Sin(2*a) + 2 }),
		heatCurve("heat-ellipse-3", "10 cos a + 2", 5, func(a, _ float64) float64 { return 10*math.Cos(a) + 2 }),
		heatTorus("heat-torus-1", "10 sin a cos 2b", 0.3, torusModes, func(a, b float64) float64 { return 10 * math.Sin(a) * math.Cos(2*b) }),
		heatTorus("heat-torus-2", "2 + sin a cos b", 0.012, paperModes, func(a, b float64) float64 { return 2 + math.Sin(a)*math.Cos(b) }),
		{
			Name: "ring", Title: "elliptic, closed torus, 400 sensors", equation: elliptic,
			shape: closedTorus(), prior: numerics.Prior{Length: 1.2, SD: 0.5}, sensors: 400, noise: paperNoise,
			theta: func(a, b float64) float64 { return 0.6*math.Sin(a)*math.Cos(b) + 0.4*math.Sin(2*b) },
			u:     func(a, b float64) float64 { return 3*math.Sin(b) + 2*math.Cos(a)*math.Cos(b) },
		},
		{
			Name: "heat-sphere", Title: "heat, sphere, 300 sensors", equation: heat, time: 0.02,
			shape: sphere(), prior: numerics.Prior{Length: 0.4, SD: 2}, sensors: 300, noise: paperNoise,
			theta: func(lon, lat float64) float64 {
				return 5*spot(lon, lat, 0.5, 0.6) - 4*spot(lon, lat, 2.4, -0.3) + 3*spot(lon, lat, -1.5, 0)
			},
		},
		{
			Name: "terrain", Title: "elliptic, irregular surface with three holes, 60 sensors", equation: elliptic,
			shape: terrain(), prior: numerics.Prior{Length: 3, Modes: 40, BoundaryModes: new(5), SD: 0.5}, sensors: 60, noise: 0.02,
			theta: func(x, y float64) float64 { return 0.8 * math.Sin(0.5*x+0.3) * math.Cos(0.35*y) },
		},
	}, studies()...)
}

func ellipticCurve(name, title string, end float64, kappa func(float64) float64, laplacian string) Example {
	return Example{
		Name: name, Title: "elliptic, " + title, equation: elliptic,
		Paper: &Recipe{Step: 0.01, Warmup: 5000, Steps: 5000, Modes: paperModes},
		shape: ellipse(end), noise: paperNoise,
		prior: numerics.Prior{Laplacian: laplacian, Neighbors: 2, Tau: 0.2, S: 4, Modes: paperModes},
		theta: func(a, _ float64) float64 { return math.Log(kappa(a)) },
		u:     func(a, _ float64) float64 { return math.Sin(a) },
	}
}

func heatCurve(name, initial string, time float64, theta function) Example {
	return Example{
		Name: name, Title: fmt.Sprintf("heat, semi-ellipse, from %s, read at t = %v", initial, time), equation: heat,
		Paper: &Recipe{Step: 0.005, Warmup: 10_000, Steps: 10_000, Modes: paperModes},
		shape: ellipse(math.Pi), theta: theta, time: time, noise: paperNoise,
		prior: numerics.Prior{Laplacian: selfTuned, Neighbors: 2, Tau: 0.3, S: 6, Modes: paperModes},
	}
}

func heatTorus(name, initial string, tau float64, modes int, theta function) Example {
	return Example{
		Name: name, Title: fmt.Sprintf("heat, semi-torus, from %s, read at t = 5", initial), equation: heat,
		Paper: &Recipe{Step: 0.006, Warmup: 50_000, Steps: 50_000, Modes: paperModes},
		shape: semiTorus(), theta: theta, time: 5, prior: torusPrior(tau, modes), noise: paperNoise,
	}
}

func torusPrior(tau float64, modes int) numerics.Prior {
	return numerics.Prior{Laplacian: selfTuned, Neighbors: 4, Tau: tau, S: 4, Modes: modes, BoundaryModes: new(10)}
}

// spot is a bump of height 1 about a place on the sphere.
func spot(lon, lat, atLon, atLat float64) float64 {
	cosine := math.Sin(lat)*math.Sin(atLat) + math.Cos(lat)*math.Cos(atLat)*math.Cos(lon-atLon)
	return math.Exp(6 * (cosine - 1))
}
