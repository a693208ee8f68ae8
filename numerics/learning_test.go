package numerics

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// rod is [0, 1] with n evenly spaced points, whose discrete modes are sines.
func rod(n int) Geometry {
	return Geometry{Cloud: Cloud{Dim: 1, Coords: floats.Span(make([]float64, n), 0, 1)}}
}

// rodCovariance returns the covariance between heat at the times ta and tb, on a rod that is not cut off, under learn.
func rodCovariance(n int, a, b []int, sd, length, s, ta, tb float64) *mat.Dense {
	h, total := 1/float64(n-1), 0.0
	c := mat.NewDense(len(a), len(b), nil)
	sines := func(at []int, k int) (v []float64) {
		for _, i := range at {
			v = append(v, math.Sqrt2*math.Sin(float64(k*i)*math.Pi*h))
		}
		return v
	}
	for k := 1; k < n-1; k++ {
		lambda := math.Pow(2/h*math.Sin(float64(k)*math.Pi*h/2), 2)
		weight := math.Pow(1+lambda*length*length, -s)
		total += weight
		c.RankOne(c, weight*math.Exp(-lambda*(ta+tb)), mat.NewVecDense(len(a), sines(a, k)), mat.NewVecDense(len(b), sines(b, k)))
	}
	c.Apply(func(i, j int, v float64) float64 {
		x, y := float64(a[i])*h, float64(b[j])*h
		return sd * sd * (v/total + x*y + (1-x)*(1-y))
	}, c)
	return c
}

// krige returns the log density of y, and the mean and variance of targets, given their covariances.
func krige(signal, cross, targets *mat.Dense, y []float64, noise float64) (logDensity float64, mean, variance []float64) {
	m := len(y)
	k := mat.NewSymDense(m, slices.Clone(signal.RawMatrix().Data))
	for i := range m {
		k.SetSym(i, i, k.At(i, i)+noise*noise)
	}
	var factor mat.Cholesky
	var gain mat.Dense
	var alpha mat.VecDense
	if !factor.Factorize(k) || factor.SolveTo(&gain, cross) != nil || factor.SolveVecTo(&alpha, mat.NewVecDense(m, y)) != nil {
		return math.NaN(), nil, nil
	}
	for j := range cross.RawMatrix().Cols {
		mean = append(mean, mat.Dot(cross.ColView(j), &alpha))
		variance = append(variance, targets.At(j, j)-mat.Dot(cross.ColView(j), gain.ColView(j)))
	}
	return -(factor.LogDet() + floats.Dot(y, alpha.RawVector().Data)) / 2, mean, variance
}

func roughReadings(n, every int, sd float64) Observations {
	u := make([]float64, n)
	for i := range u {
		x := float64(i) / float64(n-1)
		u[i] = math.Sin(7*x) + 0.4*math.Abs(math.Sin(40*x)) + 0.1*math.Sin(300*x)
	}
	return noisy(u, every, sd, 5)
}

// agree holds draws to a mean and a variance, within four times their Monte Carlo error at that effective size.
func agree(t *testing.T, name string, draws []float64, mean, variance, effective float64) {
	t.Helper()
	got, sd := stat.MeanStdDev(draws, nil)
	if want := math.Sqrt(variance); !near.Equal(got, mean, 4*want/math.Sqrt(effective)) || !near.Equal(sd, want, 4*want/math.Sqrt(2*effective)) {
		t.Errorf("%s: got %.5g ± %.4g, want %.5g ± %.4g", name, got, sd, mean, want)
	}
}

func drawsOf(n Number, z []float64, dim int) (values []float64) {
	for draw := range slices.Chunk(z, dim) {
		values = append(values, n.Of(draw))
	}
	return values
}

func TestAllModesGiveTheExactPosterior(t *testing.T) {
	const n, time = 701, 2e-6
	at := []int{0, 10, 13, 351, 695}
	p := Problem{
		Geometry: rod(n), Equation: Equation{Kind: kindHeat, Time: time}, Observations: roughReadings(n, 5, 0.02),
		Prior: Prior{AllModes: true, Length: 0.01, S: 0.9},
	}
	m := decoded(t, build(t, p, mcmc.Settings{Seed: 1}))
	z, seen := drawAll(t, m, 1000), p.Observations.Index
	covariance := func(a, b []int, ta, tb float64) *mat.Dense { return rodCovariance(n, a, b, 1, 0.01, 0.9, ta, tb) }
	for q, then := range map[Quantity]float64{Theta: 0, U: time} {
		_, mean, variance := krige(covariance(seen, seen, time, time), covariance(seen, at, time, then), covariance(at, at, then, then), p.Observations.Values, 0.02)
		got := fields(t, m, q, z)
		for j, i := range at {
			agree(t, string(q), got[i], mean[j], variance[j], 4000)
		}
		if d := m.Info().Coefficients; !slices.Equal(fieldOf(t, m, q, z[11*d:12*d]), mat.Col(nil, 11, mat.NewDense(n, 4000, slices.Concat(got...)))) {
			t.Errorf("a draw's %s depends on the draws beside it", q)
		}
	}
}

// Quadrature over two unknown numbers at a time is the answer, for each kind of number.
func TestUnknownNumbersHaveTheExactJointPosterior(t *testing.T) {
	const n, time = 201, 1e-4
	at, o := []int{3, 100}, roughReadings(n, 8, 0.1)
	for _, ranges := range []map[string][2]float64{
		{"prior.sd": {0.2, 3}, "observations.noise_sd": {0.02, 0.5}},
		{"prior.length": {0.02, 0.5}, "prior.s": {0.8, 2.5}},
		{"prior.mean": {-1, 3}, "model.diffusivity": {0.3, 30}},
	} {
		known := map[string]float64{"prior.sd": 0.8, "observations.noise_sd": 0.1, "prior.length": 0.1, "prior.s": 1.2, "model.diffusivity": 1}
		p := Problem{Geometry: rod(n), Equation: Equation{Kind: kindHeat, Time: time}, Observations: o, Between: ranges}
		for key := range ranges {
			known[key] = 0
		}
		p.Prior = Prior{AllModes: true, Modes: 20, SD: known["prior.sd"], Length: known["prior.length"], S: known["prior.s"]}
		if known["observations.noise_sd"] == 0 {
			p.Observations.SD = nil
		}
		m := decoded(t, build(t, p, mcmc.Settings{Seed: 2}))
		z, numbers := drawAll(t, decoded(t, m.ForWorkers()), 1000), m.Info().Numbers
		var weights []float64
		moments := make([][]float64, 6) // each number, and theta's mean and variance at each point
		grid := floats.Span(make([]float64, 21), -4, 4)
		for k := range len(grid) * len(grid) {
			u := []float64{grid[k/len(grid)], grid[k%len(grid)]}
			for i, number := range numbers {
				ends, floor := ranges[number.Name], map[string]float64{"prior.s": 0.5}[number.Name]
				share := 0.5 + u[i]/(2*1.959964)
				if known[number.Name] = floor + (ends[0]-floor)*math.Pow((ends[1]-floor)/(ends[0]-floor), share); number.Name == "prior.mean" {
					known[number.Name] = ends[0] + share*(ends[1]-ends[0])
				}
				moments[i] = append(moments[i], known[number.Name])
			}
			then, y := time*known["model.diffusivity"], slices.Clone(o.Values)
			covariance := func(a, b []int, ta, tb float64) *mat.Dense {
				return rodCovariance(n, a, b, known["prior.sd"], known["prior.length"], known["prior.s"], ta, tb)
			}
			floats.AddConst(-known["prior.mean"], y)
			density, mean, variance := krige(covariance(o.Index, o.Index, then, then), covariance(o.Index, at, then, 0), covariance(at, at, 0, 0), y, known["observations.noise_sd"])
			weights = append(weights, math.Exp(density-floats.Dot(u, u)/2))
			for j := range at {
				moments[2+j], moments[4+j] = append(moments[2+j], known["prior.mean"]+mean[j]), append(moments[4+j], variance[j])
			}
		}
		theta := fields(t, m, Theta, z)
		for i := range 2 {
			got, want := drawsOf(numbers[i], z, m.Info().Coefficients), moments[i]
			if numbers[i].Name != "prior.mean" { // agree's bound on an sd holds for tails like a normal's
				got, want = slice.Map(got, math.Log), slice.Map(want, math.Log)
			}
			mean, variance := stat.PopMeanVariance(want, weights)
			agree(t, numbers[i].Name, got, mean, variance, 1000)
			mean, variance = stat.PopMeanVariance(moments[2+i], weights)
			agree(t, "theta with "+numbers[0].Name, theta[at[i]], mean, variance+stat.Mean(moments[4+i], weights), 2000)
		}
	}
}

func TestHeldOutReadingsFollowTheClosedForm(t *testing.T) {
	const n = 201
	for name, p := range map[string]Prior{"all modes": {AllModes: true, Modes: 30}, "as released": {Modes: n}} {
		p.Length, p.S = 0.1, 1.2
		o := roughReadings(n, 8, 0.1)
		m := decoded(t, build(t, Problem{Geometry: rod(n), Equation: Equation{Kind: kindRegression}, Prior: p, Observations: o}, mcmc.Settings{}))
		got, err := m.HeldOut(t.Context(), drawAll(t, m, 1))
		if err != nil {
			t.Fatal(err)
		}
		for _, i := range []int{0, 7} {
			others, one := slices.Delete(slices.Clone(o.Index), i, i+1), o.Index[i:i+1]
			covariance := func(a, b []int) *mat.Dense { return rodCovariance(n, a, b, 1, 0.1, 1.2, 0, 0) }
			_, mean, variance := krige(covariance(others, others), covariance(others, one), covariance(one, one), slices.Delete(slices.Clone(o.Values), i, i+1), 0.1)
			if want := []float64{mean[0], math.Sqrt(variance[0] + 0.01)}; !near.All([]float64{got.Mean[i], got.SD[i]}, want, 2e-3) {
				t.Errorf("%s, reading %d: got %v ± %v, want %v", name, i, got.Mean[i], got.SD[i], want)
			}
		}
	}
}

// With sd = 0, heat from a trend is a linear regression on what becomes of that trend.
func TestATrendUnderHeatIsALinearRegression(t *testing.T) {
	const n, time = 201, 0.02
	p := Problem{Geometry: rod(n), Equation: Equation{Kind: kindHeat, Time: time}, Prior: Prior{Learn: true, Uniform: true, Trend: [][]float64{nil}}}
	var u, seen []float64
	for _, x := range p.Geometry.Cloud.Coords {
		p.Prior.Trend[0] = append(p.Prior.Trend[0], 1000+math.Sin(math.Pi*x))
		seen = append(seen, 1000+math.Exp(-math.Pi*math.Pi*time)*math.Sin(math.Pi*x))
		u = append(u, 3*seen[len(u)]-2710)
	}
	p.Observations = noisy(u, 1, 0.01, 1)
	intercept, slope := stat.LinearRegression(seen, p.Observations.Values, nil, false)
	variance := 1e-4 / (stat.PopVariance(seen, nil) * n)
	for name, between := range map[string]map[string][2]float64{"known": nil, "all but known": {"model.diffusivity": {0.99999, 1.00001}}} {
		p.Between = between
		m := decoded(t, build(t, p, mcmc.Settings{}))
		z, info := drawAll(t, m, 500), m.Info()
		agree(t, name+" slope", drawsOf(info.Numbers[1], z, info.Coefficients), slope, variance, 2000)
		agree(t, name+" mean", drawsOf(info.Numbers[0], z, info.Coefficients), intercept, variance*math.Pow(stat.Mean(seen, nil), 2), 2000)
		if got := stat.Mean(fields(t, m, U, z)[50], nil); !near.Equal(got, intercept+slope*seen[50], 2e-4) {
			t.Errorf("%s: u is %v, want %v", name, got, intercept+slope*seen[50])
		}
	}
}

func unknownSourceProblem(t *testing.T, operator string) Problem {
	s := shapes.SemiTorus(18)
	p := Problem{
		Geometry: Geometry{Cloud: cloudOf(s), Boundary: s.Boundary, Operator: operator},
		Equation: Equation{Kind: kindElliptic, Source: constant(s, 1), Dirichlet: constant(s, 2)},
	}
	p = simulate(t, p, 7, 0.02)
	p.Observations.SD, p.Prior, p.Equation.Source, p.Equation.Dirichlet = nil, Prior{Learn: true, AllModes: true, Modes: 20}, nil, nil
	p.Between = map[string][2]float64{"model.source": {0.8, 1.2}, "model.dirichlet": {1, 3}}
	return p
}

func TestALearnedModelHasItsGradientAndTravelsWhole(t *testing.T) {
	for _, operator := range []string{operatorVoronoi, operatorGPDM} {
		p := unknownSourceProblem(t, operator)
		if operator == operatorGPDM {
			p.Prior.Laplacian = "self-tuned"
		}
		m := build(t, p, mcmc.Settings{Warmup: new(10), Chains: 1})
		z := drawAll(t, m, 3)
		if stored := decoded(t, m); !slices.Equal(drawAll(t, decoded(t, stored.ForWorkers()), 3), z) || !bytes.Equal(encoded(t, stored), encoded(t, m)) ||
			!slices.Equal(slices.Concat(fields(t, stored, U, z)...), slices.Concat(fields(t, m, U, z)...)) || stored.Info().Format != 2 {
			t.Errorf("%s: a copy differs", operator)
		}
		joint, rng := target(t, m, m.Plan().Mode()).(mcmc.Extended), seeded(1)
		joint.Hyper.Start(rng)
		w, _ := joint.Hyper.Mode()
		grad, along := make([]float64, len(w)), normals(rng, len(w))
		joint.Gradient(w, grad)
		step := func(h float64) float64 { return joint.Misfit(floats.AddScaledTo(make([]float64, len(w)), w, h, along)) }
		if got, want := floats.Dot(grad, along), (step(1e-6)-step(-1e-6))/2e-6; !near.Equal(got/want, 1, 1e-4) {
			t.Errorf("%s: the slope is %v, and %v by differences", operator, got, want)
		}
	}
}

func TestLearningDoesNotDependOnUnits(t *testing.T) {
	const n, metre, kelvin, zero = 301, 1000, 0.01, 273
	var got [2][]float64
	for i, unit := range [][3]float64{{1, 1, 0}, {metre, kelvin, zero}} {
		p := Problem{Geometry: rod(n), Equation: Equation{Kind: kindHeat, Time: 1e-5 * unit[0] * unit[0]}, Prior: Prior{Learn: true}}
		p.Observations = roughReadings(n, 6, 0.1)
		p.Observations.SD = nil
		floats.Scale(unit[0], p.Geometry.Cloud.Coords)
		floats.Scale(unit[1], p.Observations.Values)
		floats.AddConst(unit[2], p.Observations.Values)
		m := build(t, p, mcmc.Settings{})
		z := m.Plan().Mode()
		for k, scale := range []float64{unit[1], unit[1], unit[0], 1, unit[1]} {
			got[i] = append(got[i], m.Info().Numbers[k].Of(z)/scale)
		}
		got[i][0] -= unit[2] / unit[1]
	}
	if !near.All(got[0], got[1], 1e-4) {
		t.Errorf("the likeliest numbers are %v, and %v in other units", got[0], got[1])
	}
}

func TestAFixedPriorIsToldOfABetterOne(t *testing.T) {
	p := Problem{Geometry: rod(301), Equation: Equation{Kind: kindRegression}, Observations: roughReadings(301, 3, 0.05)}
	for _, c := range []struct {
		prior Prior
		told  bool
	}{{Prior{}, true}, {Prior{AllModes: true}, true}, {Prior{S: 1.2, Length: 0.15, SD: 0.6, AllModes: true}, false}} {
		p.Prior = c.prior
		if warnings := strings.Join(build(t, p, quick).Info().Warnings, " "); strings.Contains(warnings, "learn = true") != c.told {
			t.Errorf("%+v: warnings %q", c.prior, warnings)
		}
	}
}

func TestBadUnknownsNameTheirKey(t *testing.T) {
	between := func(key string, low, high float64) func(*Problem) {
		return func(p *Problem) { p.Between = map[string][2]float64{key: {low, high}} }
	}
	for want, spoil := range map[string]func(p *Problem){
		"prior.tau: this cannot":         between("prior.tau", 1, 2),
		"prior.length: between = [2, 1]": between("prior.length", 2, 1),
		"above 0.5":                      between("prior.s", 0.5, 2),
		"noise_sd: it is both":           between("observations.noise_sd", 1, 2),
		"at time 0":                      between("model.diffusivity", 1, 2),
		"nothing to infer":               func(p *Problem) { p.Prior.Uniform = true },
		"prior.trend: field 1":           func(p *Problem) { p.Prior.Learn, p.Prior.Trend = true, [][]float64{slices.Repeat([]float64{1}, 30)} },
	} {
		p := Problem{Geometry: rod(30), Equation: Equation{Kind: kindHeat}, Observations: roughReadings(30, 3, 0.1)}
		spoil(&p)
		if _, err := Build(t.Context(), p, mcmc.Settings{}, nil); fault.ExitStatus(err) != 2 || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
}

// The same prior with every mode sampled has no detail, and none of its approximations.
func TestDetailOnASurfaceEqualsSamplingEveryMode(t *testing.T) {
	s := shapes.SemiTorus(14)
	theta := s.Field(func(a, b float64) float64 { return math.Sin(3*a) * math.Cos(5*b) })
	p := Problem{
		Geometry: Geometry{Cloud: cloudOf(s), Boundary: s.Boundary}, Equation: Equation{Kind: kindHeat, Time: 0.01},
		Prior: Prior{Learn: true, Mean: constant(s, 0), SD: 1, Length: 0.5, S: 1.5}, Observations: noisy(theta, 3, 0.1, 1),
	}
	p = correlate(p)
	var got [2][][]float64
	for i, modes := range []int{12, s.Len()} {
		p.Prior.Modes, p.Prior.AllModes = modes, true
		m := decoded(t, build(t, p, mcmc.Settings{Seed: uint64(i)}))
		if got[i] = fields(t, m, Theta, drawAll(t, m, 1000)); m.Info().AllModes != (i == 0) {
			t.Fatalf("%d modes leave detail: %v", modes, m.Info().AllModes)
		}
	}
	for _, node := range append(s.Boundary[:3:3], 20, 97, 100) {
		mean, variance := stat.MeanVariance(got[1][node], nil)
		agree(t, "theta", got[0][node], mean, variance, 2000)
	}
}

// Readings that share places lose nothing by being pooled, so their means give the exact answer.
func TestPooledReadingsKeepThePosteriorAndTellTheNoise(t *testing.T) {
	const n, repeats, noise = 201, 30, 0.3
	clean, rng := roughReadings(n, 5, 0), seeded(3)
	p := Problem{Geometry: rod(n), Equation: Equation{Kind: kindRegression}, Prior: Prior{Learn: true, Mean: make([]float64, n), SD: 1, Length: 0.1, S: 1.2}}
	o, means := &p.Observations, make([]float64, len(clean.Index))
	for k := range repeats * len(means) {
		i := k % len(means)
		o.Index, o.Values = append(o.Index, clean.Index[i]), append(o.Values, clean.Values[i]+noise*rng.NormFloat64())
		means[i] += o.Values[k] / repeats
	}
	m := decoded(t, build(t, p, mcmc.Settings{}))
	z, info, at := drawAll(t, m, 500), m.Info(), []int{50, 103}
	if info.Pools != len(means) || len(info.Warnings) > 0 {
		t.Errorf("%d pools, warnings %q", info.Pools, info.Warnings)
	}
	scatter, freedom := 0.0, float64(len(o.Values)-len(means))
	for k, value := range o.Values {
		scatter += (value - means[k%len(means)]) * (value - means[k%len(means)]) / freedom
	}
	agree(t, "noise", drawsOf(info.Numbers[0], z, info.Coefficients), math.Sqrt(scatter), scatter/(2*freedom), 300)
	covariance := func(a, b []int) *mat.Dense { return rodCovariance(n, a, b, 1, 0.1, 1.2, 0, 0) }
	_, mean, variance := krige(covariance(clean.Index, clean.Index), covariance(clean.Index, at), covariance(at, at), means, math.Sqrt(scatter/repeats))
	for j, theta := range slice.Pick(fields(t, m, Theta, z), at) {
		agree(t, "theta", theta, mean[j], variance[j], 2000)
	}
}

// With next to no noise, a detail that was only linear would miss the readings many times over.
func TestWholeDrawsHonourPreciseReadings(t *testing.T) {
	const noise = 0.002
	s := shapes.SemiTorus(16)
	p := Problem{
		Geometry: Geometry{Cloud: cloudOf(s), Boundary: s.Boundary}, Equation: Equation{Kind: kindElliptic, Source: constant(s, 1)},
		Prior: Prior{AllModes: true, Modes: 25, SD: 0.6, Length: 0.8, S: 1.5},
	}
	m := decoded(t, build(t, simulate(t, p, 5, noise), mcmc.Settings{Chains: 1, Warmup: new(60)}))
	z, values := drawAll(t, m, 24), m.Readings().Values
	predicted, squares := make([]float64, 24*len(values)), 0.0
	if err := m.Predict(t.Context(), z, predicted); err != nil {
		t.Fatal(err)
	}
	for k, u := range predicted {
		miss := (u - values[k/24]) / noise
		squares += miss * miss / float64(len(predicted))
	}
	if !near.Equal(math.Sqrt(squares), 1, 0.2) {
		t.Errorf("draws miss the readings by %.2f noise sds, with %d modes; %q", math.Sqrt(squares), m.Info().Modes, m.Info().Warnings)
	}
}

// A noise level that 60,000 readings pin down is a thousand times narrower than the length beside it.
func TestHyperparametersOfVeryUnequalWidthsMix(t *testing.T) {
	clean, rng := roughReadings(201, 5, 0), seeded(3)
	p := Problem{Geometry: rod(201), Equation: Equation{Kind: kindRegression}, Prior: Prior{Learn: true, AllModes: true, Modes: 20}}
	for k := range 60_000 {
		i, o := k%len(clean.Index), &p.Observations
		o.Index, o.Values = append(o.Index, clean.Index[i]), append(o.Values, clean.Values[i]+0.3*rng.NormFloat64())
	}
	m := build(t, p, mcmc.Settings{Chains: 1})
	z, info := drawAll(t, m, 300), m.Info()
	for _, number := range info.Numbers {
		values := drawsOf(number, z, info.Coefficients)
		if lag := stat.Correlation(values[1:], values[:len(values)-1], nil); !near.AtMost(lag, 0.6) {
			t.Errorf("%s has the autocorrelation %.2f", number.Name, lag)
		}
	}
}
