package numerics

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

// plate is the unit square with n × n points, of which the inner ones are shaken by a share of their spacing.
func plate(n int, shake float64) Cloud {
	c, rng := Cloud{Dim: 2}, rand.New(rand.NewPCG(1, 2))
	for k := range n * n {
		for _, i := range []int{k % n, k / n} {
			x := float64(i)
			if i > 0 && i < n-1 {
				x += shake * (rng.Float64() - 0.5)
			}
			c.Coords = append(c.Coords, x/float64(n-1))
		}
		if k%n < n-1 && k/n < n-1 {
			c.Faces = append(c.Faces, []int{k, k + 1, k + n + 1}, []int{k, k + n + 1, k + n})
		}
	}
	return c
}

// rings is a disc whose rings of points close in on its centre, point 0, down to the radius inner.
func rings(inner, outer float64, around int) Cloud {
	c, step := Cloud{Dim: 2, Coords: []float64{0, 0}}, 2*math.Pi/float64(around)
	count := int(math.Log(outer/inner)/step/0.87) + 1
	for k := range count * around {
		ring, turn := k/around, k%around
		r, angle := inner*math.Pow(outer/inner, float64(ring)/float64(count-1)), step*(float64(turn)+float64(ring)/2)
		c.Coords = append(c.Coords, r*math.Cos(angle), r*math.Sin(angle))
		if here, next := k+1, 1+ring*around+(turn+1)%around; ring == 0 {
			c.Faces = append(c.Faces, []int{0, here, next})
		} else {
			c.Faces = append(c.Faces, []int{here, next, next - around}, []int{here, next - around, here - around})
		}
	}
	return c
}

func over[T any](c Cloud, f func(x, y float64) T) []T {
	return slice.Map(slice.Span[int](0, c.Len()), func(i int) T { return f(c.At(i)[0], c.At(i)[c.Dim-1]) })
}

func uniformly(c Cloud, value float64) []float64 { return slices.Repeat([]float64{value}, c.Len()) }

func mustSolveAt(t testing.TB, p Problem, theta []float64) []float64 {
	t.Helper()
	o := &p.Observations
	o.Values = make([]float64, max(len(o.Index), len(o.Coords)/p.Geometry.Cloud.Dim))
	u, _, err := SolveAt(t.Context(), p, theta, nil)
	if err != nil {
		t.Fatal(err)
	}
	return u
}

func relativeError(got, want []float64) float64 {
	return floats.Distance(got, want, 2) / floats.Norm(want, 2)
}

// u = exp(x) cos(y), under log κ = x/2 + 0.3 y and a reaction of 2.
func TestEachKindOfBoundaryConvergesAtSecondOrder(t *testing.T) {
	u := func(x, y float64) float64 { return math.Exp(x) * math.Cos(y) }
	kappa := func(x, y float64) float64 { return math.Exp(x/2 + 0.3*y) }
	sides := []struct {
		on     func(x, y float64) bool
		inflow func(x, y float64) float64
	}{
		{func(x, _ float64) bool { return x == 0 }, func(x, y float64) float64 { return -kappa(x, y) * u(x, y) }},
		{func(x, _ float64) bool { return x == 1 }, func(x, y float64) float64 { return kappa(x, y) * u(x, y) }},
		{func(_, y float64) bool { return y == 0 }, func(_, _ float64) float64 { return 0 }},
		{func(_, y float64) bool { return y == 1 }, func(x, y float64) float64 { return -kappa(x, y) * math.Exp(x) * math.Sin(y) }},
	}
	for _, kinds := range [][]string{{"value"}, {"flux"}, {"transfer"}, {"value", "flux", "flux", "transfer"}} {
		for _, shake := range []float64{0, 0.4} {
			var errs []float64
			for _, n := range []int{11, 41} {
				c := plate(n, shake)
				e := Equation{Kind: "elliptic", Reaction: uniformly(c, 2), Source: over(c, func(x, y float64) float64 {
					return 2*u(x, y) - kappa(x, y)*math.Exp(x)*(math.Cos(y)/2-0.3*math.Sin(y))
				})}
				for k, side := range sides {
					kind := kinds[k%len(kinds)]
					value := map[string]func(x, y float64) float64{
						"value": u, "flux": side.inflow, "transfer": func(x, y float64) float64 { return u(x, y) + side.inflow(x, y)/3 },
					}[kind]
					e.Boundaries = append(e.Boundaries, Boundary{Where: over(c, side.on), Kind: kind, Value: Varying{Field: over(c, value)}, Transfer: uniformly(c, 3)})
				}
				got, _, err := Solve(t.Context(), Problem{Geometry: Geometry{Cloud: c}, Equation: e}, over(c, func(x, y float64) float64 { return math.Log(kappa(x, y)) }))
				if err != nil {
					t.Fatal(err)
				}
				errs = append(errs, relativeError(got, over(c, u)))
			}
			if order := math.Log(errs[0]/errs[1]) / math.Log(4); !(order > 1.75 && errs[1] < 5e-4) {
				t.Errorf("%v, shaken by %v: errors %.3g, of order %.2f", kinds, shake, errs, order)
			}
		}
	}
}

// drawdown is Hantush's, or without leakage Theis's, for a unit rate from time 0.
func drawdown(r, t, transmissivity, storage, leakage float64) float64 {
	if t <= 0 {
		return 0
	}
	from := math.Log(r * r * storage / (4 * transmissivity * t))
	return quad.Fixed(func(s float64) float64 {
		return math.Exp(-math.Exp(s) - r*r*leakage/transmissivity/4*math.Exp(-s))
	}, from, max(from, 0)+4, 200, nil, 0) / (4 * math.Pi * transmissivity)
}

func TestPumpingAndRecoveryFollowTheisAndHantush(t *testing.T) {
	c := rings(2, 30_000, 40)
	for _, leakage := range []float64{0, 3e-3} {
		p := Problem{Geometry: Geometry{Cloud: c}, Equation: Equation{
			Kind: "transient", Storage: uniformly(c, 2e-4), Reaction: uniformly(c, leakage),
			PointSources: PointSources{Index: []int{0, 0}, Rates: []float64{800, 0}, Times: []float64{0, 0.5}},
		}}
		var want []float64
		for _, time := range append(floats.LogSpan(make([]float64, 20), 1e-4, 0.5), 0.5001, 0.51, 0.8) {
			for _, r := range []float64{30, 90} {
				o := &p.Observations
				o.Coords, o.Times = append(o.Coords, r, 0), append(o.Times, time)
				want = append(want, 800*(drawdown(r, time, 450, 2e-4, leakage)-drawdown(r, time-0.5, 450, 2e-4, leakage)))
			}
		}
		if off := relativeError(mustSolveAt(t, p, uniformly(c, math.Log(450))), want); !(off < 0.005) {
			t.Errorf("leakage %v: off by %.2g", leakage, off)
		}
	}
}

func TestThermalWave(t *testing.T) {
	k := math.Sqrt(8) // √(ω storage / 2κ)
	c := Cloud{Dim: 1, Coords: floats.Span(make([]float64, 1500), 0, 15/k)}
	wave := func(x, t float64) float64 { return math.Exp(-k*x) * math.Cos(2*t-k*x) }
	times := floats.Span(make([]float64, 4001), -1, 10)
	for name, top := range map[string]Varying{
		"series":  {Times: times, Values: slice.Map(times, func(t float64) float64 { return 280 + wave(0, t) })},
		"formula": {Formula: func(p []float64, t float64) float64 { return 280 + wave(p[0], t) }},
	} {
		p := Problem{Geometry: Geometry{Cloud: c}, Equation: Equation{
			Kind: "transient", Storage: uniformly(c, 4), Dirichlet: uniformly(c, 280), Initial: over(c, func(x, _ float64) float64 { return 280 + wave(x, 0) }),
			Boundaries: []Boundary{{Where: over(c, func(x, _ float64) bool { return x == 0 }), Kind: "value", Value: top}},
		}}
		o, rng := &p.Observations, rand.New(rand.NewPCG(1, 2))
		o.Coords, o.Times = []float64{0, 0.1}, []float64{3, 0}
		for range 200 {
			o.Coords, o.Times = append(o.Coords, 2/k*rng.Float64()), append(o.Times, 10*rng.Float64())
		}
		for i, got := range mustSolveAt(t, p, uniformly(c, math.Log(0.5))) {
			if want := 280 + wave(o.Coords[i], o.Times[i]); !near.Equal(got, want, 2e-4) {
				t.Fatalf("%s: u(%v, %v) is %v, not %v", name, o.Coords[i], o.Times[i], got, want)
			}
		}
	}
}

// u = cos(3x - 2t) + y needs a source and boundary values that are no product of a field and a signal.
func TestFormulasThatMixPlaceAndTime(t *testing.T) {
	c := plate(41, 0)
	u := func(p []float64, t float64) float64 { return math.Cos(3*p[0]-2*t) + p[1] }
	p := Problem{Geometry: Geometry{Cloud: c}, Equation: Equation{
		Kind: "transient", Initial: over(c, func(x, y float64) float64 { return u([]float64{x, y}, 0) }),
		VaryingSource: Varying{Formula: func(p []float64, t float64) float64 { return 2*math.Sin(3*p[0]-2*t) + 9*math.Cos(3*p[0]-2*t) }},
		Boundaries: []Boundary{{Kind: "value", Value: Varying{Formula: u}}, {
			Where: over(c, func(_, y float64) bool { return y == 1 }), Kind: "transfer", Transfer: uniformly(c, 2),
			Value: Varying{Formula: func(p []float64, t float64) float64 { return u(p, t) + 0.5 }},
		}},
	}}
	var want []float64
	for i := 0; i < c.Len(); i += 37 {
		o := &p.Observations
		o.Index, o.Times, want = append(o.Index, i), append(o.Times, float64(i%11)/2), append(want, u(c.At(i), float64(i%11)/2))
	}
	if off := relativeError(mustSolveAt(t, p, uniformly(c, 0)), want); !(off < 5e-4) {
		t.Errorf("off by %.2g", off)
	}
}

func TestTwoWellsAreReciprocal(t *testing.T) {
	c := plate(15, 0.4)
	a, b := []float64{0.23, 0.31}, []float64{0.7, 0.62}
	p := Problem{Geometry: Geometry{Cloud: c}, Equation: Equation{
		Kind: "transient", Storage: over(c, func(x, _ float64) float64 { return 1 + x }),
		Boundaries:   []Boundary{{Where: over(c, func(x, _ float64) bool { return x > 0.5 }), Kind: "transfer", Transfer: uniformly(c, 2)}},
		PointSources: PointSources{Coords: slices.Concat(a, b), Rates: []float64{1, 1}, Experiments: []string{"a", "b"}},
	}, Observations: Observations{Coords: slices.Concat(b, a), Times: []float64{0.1, 0.1}, Experiments: []string{"a", "b"}}}
	if u := mustSolveAt(t, p, over(c, func(x, y float64) float64 { return math.Sin(5*x) * y })); !(u[0] > 0.01) || !near.Equal(u[0], u[1], 1e-13) {
		t.Errorf("each well makes %v at the other", u)
	}
}

// On a rod with flux 1 into one end, the unit that flows in is taken out evenly: u = (1-x)²/2 - 1/6.
func TestAllFluxIsTreatedAsAClosedManifold(t *testing.T) {
	c := Cloud{Dim: 1, Coords: floats.Span(make([]float64, 101), 0, 1)}
	flux := Varying{Field: over(c, func(x, _ float64) float64 { return 1 - x })}
	p := Problem{Geometry: Geometry{Cloud: c}, Equation: Equation{Kind: "elliptic", Boundaries: []Boundary{{Kind: "flux", Value: flux}}}}
	u, warnings, err := Solve(t.Context(), p, uniformly(c, 0))
	if err != nil || len(warnings) != 1 || !(relativeError(u, over(c, func(x, _ float64) float64 { return (1-x)*(1-x)/2 - 1.0/6 })) < 1e-4) {
		t.Errorf("u is %v, with %q and %v", u, warnings, err)
	}
}

// A schedule whose column of times has another name must not pass for one well that never stops.
func TestRatesAtOnePlaceWithoutTimesAreAddedWithAWarning(t *testing.T) {
	c := Cloud{Dim: 1, Coords: floats.Span(make([]float64, 21), 0, 1)}
	for second, count := range map[int]int{10: 1, 5: 0} {
		wells := PointSources{Index: []int{10, second}, Rates: []float64{4, 0}}
		u, warnings, err := Solve(t.Context(), Problem{Geometry: Geometry{Cloud: c}, Equation: Equation{Kind: "elliptic", PointSources: wells}}, uniformly(c, 0))
		if err != nil || len(warnings) != count || !(relativeError(u[10:11], []float64{1}) < 1e-10) {
			t.Errorf("with a second row at point %d, u is %v, with %q and %v", second, u, warnings, err)
		}
	}
}

// Under a steady start, a well adds its own response to the regional flow.
func TestSteadyStart(t *testing.T) {
	c := plate(15, 0.4)
	theta, o := over(c, func(x, y float64) float64 { return x * y }), Observations{Index: []int{50, 50, 130}, Times: []float64{0, 0.01, 0.2}}
	well := PointSources{Index: []int{112}, Rates: []float64{-3}, Times: []float64{0}}
	regional := Equation{Kind: "elliptic", Source: uniformly(c, 1), Dirichlet: over(c, func(x, _ float64) float64 { return 10 + x })}
	want := mustSolveAt(t, Problem{Geometry: Geometry{Cloud: c}, Equation: regional, Observations: Observations{Index: o.Index}}, theta)
	floats.Add(want, mustSolveAt(t, Problem{Geometry: Geometry{Cloud: c}, Equation: Equation{Kind: "transient", PointSources: well}, Observations: o}, theta))
	regional.Kind, regional.SteadyStart, regional.PointSources = "transient", true, well
	if got := mustSolveAt(t, Problem{Geometry: Geometry{Cloud: c}, Equation: regional, Observations: o}, theta); !(relativeError(got, want) < 1e-6) {
		t.Errorf("u is %v, not %v", got, want)
	}
}
