package examples

import (
	"math"

	"github.com/graphpcn/graphpcn/numerics"
)

// shape is a manifold, with the way in which an example discretises it.
type shape struct {
	sample   func() *Data      // gives the points, their angles and the boundary
	geometry numerics.Geometry // the settings alone
	metric   metric
	// learnedModes cuts off a learned prior where every point has a reading. All modes would then cost a dense
	// factorisation of that size in each step.
	learnedModes int
}

// metric gives the lengths of the two coordinate vectors of an orthogonal chart.
type metric func(a, b float64) (alongA, alongB float64)

// source returns f = -div(κ grad u) = -(∂a(κ h_b/h_a ∂a u) + ∂b(κ h_a/h_b ∂b u)) / (h_a h_b).
func (m metric) source(kappa, u function) function {
	fluxA := func(a, b float64) float64 {
		ha, hb := m(a, b)
		return kappa(a, b) * hb / ha * slope(u, a, b, 1, 0)
	}
	fluxB := func(a, b float64) float64 {
		ha, hb := m(a, b)
		return kappa(a, b) * ha / hb * slope(u, a, b, 0, 1)
	}
	return func(a, b float64) float64 {
		ha, hb := m(a, b)
		return -(slope(fluxA, a, b, 1, 0) + slope(fluxB, a, b, 0, 1)) / (ha * hb)
	}
}

// slope differentiates along (da, db) by central differences of fourth order. Taken twice it is good to about 1e-8.
func slope(f function, a, b, da, db float64) float64 {
	const h = 1e-3
	at := func(k float64) float64 { return f(a+k*h*da, b+k*h*db) }
	return (8*(at(1)-at(-1)) - (at(2) - at(-2))) / (12 * h)
}

func (d *Data) add(a, b float64, point ...float64) {
	d.Angles, d.Cloud.Dim = append(d.Angles, [2]float64{a, b}), len(point)
	for _, x := range point {
		d.Cloud.Coords = append(d.Cloud.Coords, round(x, 14))
	}
}

// ellipse is (cos α, 3 sin α) at 630 even steps of α from 0 to end.
func ellipse(end float64) shape {
	const n = 630
	return shape{
		geometry:     numerics.Geometry{Operator: "gpdm", Ghosts: new(10), Neighbors: 51},
		metric:       func(a, _ float64) (float64, float64) { return math.Hypot(math.Sin(a), 3*math.Cos(a)), 1 },
		learnedModes: 50,
		sample: func() *Data {
			d := &Data{Boundary: []int{0, n - 1}}
			for i := range n {
				a := end * float64(i) / (n - 1)
				d.add(a, 0, math.Cos(a), 3*math.Sin(a))
			}
			return d
		},
	}
}

// torusGrid is ((2 + cos α) cos β, (2 + cos α) sin β, sin α), in rings of constant β that are step apart.
func torusGrid(perRing, rings int, step float64) *Data {
	d := &Data{}
	for j := range rings {
		for i := range perRing {
			a, b := 2*math.Pi*float64(i)/float64(perRing), step*float64(j)
			d.add(a, b, (2+math.Cos(a))*math.Cos(b), (2+math.Cos(a))*math.Sin(b), math.Sin(a))
		}
	}
	return d
}

func torusMetric(a, _ float64) (float64, float64) { return 1, 2 + math.Cos(a) }

// semiTorus is the paper's grid of 36 by 36 for β from 0 to π.
func semiTorus() shape {
	const n = 36
	return shape{
		geometry:     numerics.Geometry{Operator: "gpdm", Ghosts: new(6), Neighbors: 128, Epsilon: 0.0167},
		metric:       torusMetric,
		learnedModes: 150,
		sample: func() *Data {
			d := torusGrid(n, n, math.Pi/(n-1))
			for _, ring := range []int{0, n - 1} {
				for i := range n {
					d.Boundary = append(d.Boundary, ring*n+i)
				}
			}
			return d
		},
	}
}

func closedTorus() shape {
	return shape{metric: torusMetric, sample: func() *Data { return torusGrid(30, 64, 2*math.Pi/64) }}
}

// sphere is a Fibonacci lattice: even steps in height, and a turn by the golden angle from each point to the next.
func sphere() shape {
	const n = 3000
	return shape{sample: func() *Data {
		d := &Data{}
		for i := range n {
			lon, lat := math.Remainder(float64(i)*math.Pi*(3-math.Sqrt(5)), 2*math.Pi), math.Asin(1-float64(2*i+1)/n)
			d.add(lon, lat, math.Cos(lat)*math.Cos(lon), math.Cos(lat)*math.Sin(lon), math.Sin(lat))
		}
		return d
	}}
}
