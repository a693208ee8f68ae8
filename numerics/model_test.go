package numerics

import (
	"bytes"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

func encoded(t testing.TB, m *Model) []byte {
	t.Helper()
	b, err := m.MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func decoded(t *testing.T, m *Model) *Model {
	t.Helper()
	copied := new(Model)
	if err := copied.UnmarshalBinary(encoded(t, m)); err != nil {
		t.Fatal(err)
	}
	return copied
}

func TestAModelTravelsWholeAndIsTheSameOnAnyCores(t *testing.T) {
	for _, kind := range []string{kindElliptic, kindHeat} {
		for _, method := range []string{"laplace-pcn", "hmc"} {
			p := simulate(t, calibrationProblem(shapes.RandomHemisphere(2500, 1), kind), 50, 0.02)
			s := mcmc.Settings{Method: method, Warmup: new(40), Chains: 1}
			m := build(t, p, s)
			z := drawAll(t, m, 5)
			if !slices.Equal(drawAll(t, decoded(t, m.ForWorkers()), 5), z) {
				t.Errorf("%s, %s: a worker's copy draws otherwise", kind, method)
			}
			if !reflect.DeepEqual(fields(t, decoded(t, m), U, z), fields(t, m, U, z)) {
				t.Errorf("%s: a stored copy gives other fields", kind)
			}
			if size := len(encoded(t, m.ForWorkers())); kind == kindHeat && size > 2000 {
				t.Errorf("a heat model of 4 coefficients takes %d bytes to a worker", size)
			}
			cores := runtime.GOMAXPROCS(5)
			again := build(t, p, s)
			if runtime.GOMAXPROCS(cores); !bytes.Equal(encoded(t, again), encoded(t, m)) {
				t.Errorf("%s, %s: the model depends on the number of cores", kind, method)
			}
		}
	}
}

func TestRepeatedAndStrayPointsKeepTheirRows(t *testing.T) {
	s := shapes.Square(8)
	p := calibrationProblem(s, kindElliptic)
	p.Geometry.Cloud = Cloud{Dim: 3, Coords: slices.Concat(s.Coords, s.At(27), []float64{9, 9, 9}), Faces: s.Faces}
	p.Equation.Source, p.Prior.Mean = append(p.Equation.Source, 1, 1), nil
	p.Observations = Observations{Index: []int{65, 64, 20}, Values: []float64{100, 0.07, 0.06}, SD: []float64{0.01}}
	m := build(t, correlate(p), quick)
	if r := m.Readings(); !slices.Equal(r.Values, []float64{0.07, 0.06}) || !reflect.DeepEqual(r.Places[0], AtRow(27)) ||
		!strings.Contains(strings.Join(m.Info().Warnings, " "), "1 readings were skipped") {
		t.Errorf("readings %+v, warnings %q", r, m.Info().Warnings)
	}
	if u := fieldOf(t, m, U, m.Plan().Mode()); len(u) != 66 || u[64] != u[27] {
		t.Errorf("%d rows; the repeated point has %v and %v", len(u), u[27], u[64])
	}
	near, err := m.Nearest([]float64{0.01, 0.02, 0}, 3)
	if slices.Sort(near.Rows); err != nil || !slices.Equal(near.Rows, []int{0, 1, 8}) || near.Weights[0] != 1.0/3 {
		t.Errorf("nearest: %+v, %v", near, err)
	}
}

func TestBadProblemsNameTheirKey(t *testing.T) {
	nan := math.NaN()
	for want, spoil := range map[string]func(p *Problem){
		"geometry.points":                 func(p *Problem) { p.Geometry.Cloud.Dim = 0 },
		"geometry.operator":               func(p *Problem) { p.Geometry.Operator = "fem" },
		"model.kind":                      func(p *Problem) { p.Equation.Kind = "" },
		"model.source, row 3":             func(p *Problem) { p.Equation.Source[3] = nan },
		"model.dirichlet, row 0":          func(p *Problem) { p.Equation.Dirichlet = slices.Repeat([]float64{nan}, 30) },
		"prior.mean: there are 2":         func(p *Problem) { p.Prior.Mean = []float64{1, 2} },
		"prior.length":                    func(p *Problem) { p.Prior.Tau, p.Prior.Length = 1, 1 },
		"prior.sd":                        func(p *Problem) { p.Prior.SD = nan },
		"prior.modes: 31":                 func(p *Problem) { p.Prior.Modes = 31 },
		"prior: the model cannot":         func(p *Problem) { p.Prior.Mean = slices.Repeat([]float64{-5000}, 30) },
		"indices start at 0":              func(p *Problem) { p.Observations.Index[0] = 30 },
		"observations.file, row 0":        func(p *Problem) { p.Observations.Index, p.Observations.Coords = nil, []float64{5, 5} },
		"observations.noise_sd":           func(p *Problem) { p.Observations.SD = nil },
		"noise level must be":             func(p *Problem) { p.Observations.SD[0] = 0 },
		"observations.covariance, row 0":  func(p *Problem) { p.Observations = twoReadings(1, 0.5, 0.1, 1) },
		"covariance: the matrix is not p": func(p *Problem) { p.Observations = twoReadings(1, 1, 1, 1) },
	} {
		p := calibrationProblem(arc(30), kindElliptic)
		spoil(&p)
		if _, err := Build(t.Context(), p, mcmc.Settings{}, nil); fault.ExitStatus(err) != 2 || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
}

func twoReadings(covariance ...float64) Observations {
	return Observations{Index: []int{3, 9}, Values: []float64{0, 0}, Covariance: covariance}
}

// A damaged model is refused, or else can be used without a panic.
func FuzzModel(f *testing.F) {
	for _, kind := range []string{kindElliptic, kindHeat} {
		f.Add(encoded(f, build(f, calibrationProblem(arc(12), kind), quick)))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		var m Model
		if m.UnmarshalBinary(b) != nil {
			return
		}
		mode := m.Plan().Mode()
		if len(mode) != m.Info().Coefficients {
			t.Fatalf("accepted a mode of %d coefficients for a model of %d", len(mode), m.Info().Coefficients)
		}
		if sampler, err := m.NewSampler(); err == nil {
			_, _ = sampler.Advance(m.Plan().Start(0), 1, func() bool { return true })
		}
		places := m.Readings().Places
		_ = m.Evaluate(U, places, mode, make([]float64, len(places)))
	})
}
