package posterior_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior/testrun"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics"
)

// ridge is testrun.Regression's posterior in closed form, given the noise.
type ridge struct {
	fitted, variance []float64 // of u at each reading
	heldOut          []distuv.Normal
	logEvidence      float64
}

func solveRidge(t *testing.T, model *numerics.Model, noise float64) (r ridge) {
	t.Helper()
	info, readings := model.Info(), model.Readings()
	m, d := info.Observations, info.Modes
	z, a := make([]float64, d*info.Coefficients), mat.NewDense(m, d, nil)
	for k := range d {
		z[k*info.Coefficients+k] = 1
	}
	if err := model.Evaluate(numerics.Theta, readings.Places, z, a.RawMatrix().Data); err != nil {
		t.Fatal(err)
	}
	var precision, gain mat.Dense // noise² times the posterior's precision, and the map from readings to its mean
	precision.Mul(a.T(), a)
	for k := range d {
		precision.Set(k, k, precision.At(k, k)+noise*noise)
	}
	if err := gain.Solve(&precision, a.T()); err != nil {
		t.Fatal(err)
	}
	var mean mat.VecDense
	mean.MulVec(&gain, mat.NewVecDense(m, readings.Values))
	logDet, _ := mat.LogDet(&precision)
	r.logEvidence = -float64(m-d)*math.Log(noise) - logDet/2
	for i, y := range readings.Values {
		fitted, leverage := mat.Dot(a.RowView(i), &mean), mat.Dot(a.RowView(i), gain.ColView(i))
		r.fitted, r.variance = append(r.fitted, fitted), append(r.variance, leverage*noise*noise)
		r.heldOut = append(r.heldOut, distuv.Normal{Mu: y - (y-fitted)/(1-leverage), Sigma: noise / math.Sqrt(1-leverage)})
		r.logEvidence -= y * (y - fitted) / (2 * noise * noise)
	}
	return r
}

// With few readings the model integrates its coefficients out, and with many the weights do all the work.
func TestScoreEqualsTheClosedForm(t *testing.T) {
	for _, c := range []struct {
		readings, every int
		tolerance       float64
	}{{60, 1, 1e-4}, {2100, 1, 0.5}, {60, 3, 1e-4}, {2100, 2, 0.5}} {
		run := testrun.Sample(t, testrun.Regression(c.readings), 2000)
		posterior.ScoreAtMost(t, c.readings/c.every)
		var terms []float64
		covered, values, laws := 0.0, run.Model.Readings().Values, solveRidge(t, run.Model, 0.1).heldOut
		for i := c.every / 2; i < c.readings; i += c.every {
			if terms = append(terms, laws[i].LogProb(values[i])); math.Abs(laws[i].Score(nil, values[i])[0]*laws[i].Sigma) < posterior.Normal975 {
				covered++
			}
		}
		n, got := float64(len(terms)), summarize(t, run).Score
		elpd, se := float64(c.every)*floats.Sum(terms), float64(c.every)*math.Sqrt(n*stat.Variance(terms, nil))
		if !near.Equal(float64(got.ELPD), elpd, c.tolerance) || !near.Equal(float64(got.SE), se, c.tolerance) ||
			!near.Equal(float64(got.Cover), covered/n, 0.001) || !got.Reliable {
			t.Errorf("%+v: got %+v, want %v ± %v and a cover of %v", c, got, elpd, se, covered/n)
		}
	}
}

func unknownNoise(n int, low, high float64) numerics.Problem {
	p := testrun.Regression(n)
	p.Observations.SD, p.Between = nil, map[string][2]float64{posterior.KeyNoise: {low, high}}
	return p
}

func TestUnknownNoiseAgainstQuadrature(t *testing.T) {
	const m, at = 16, 7
	run := testrun.Sample(t, unknownNoise(m, 0.02, 1), 2000)
	var fits []ridge
	var noises, weights []float64
	for z := -4.0; z < 4; z += 0.02 {
		noise := math.Sqrt(0.02) * math.Pow(50, z/2/posterior.Normal975)
		fit := solveRidge(t, run.Model, noise)
		fits, noises, weights = append(fits, fit), append(noises, noise), append(weights, math.Exp(fit.logEvidence-z*z/2))
	}
	average := func(f func(k int) float64) float64 {
		return stat.Mean(slice.Map(slice.Span[int](0, len(fits)), f), weights)
	}
	var elpd, misfit float64
	for i, y := range run.Model.Readings().Values {
		elpd -= math.Log(average(func(k int) float64 { return math.Exp(min(-fits[k].heldOut[i].LogProb(y), 700)) }))
		misfit += average(func(k int) float64 {
			residual := y - fits[k].fitted[i]
			return (residual*residual + fits[k].variance[i]) / (m * noises[k] * noises[k])
		})
	}
	s := summarize(t, run)
	if noise := stat.Mean(noises, weights); s.Variables[0].Name != posterior.KeyNoise || !near.Equal(s.Numbers[0].Mean, noise, 4*s.Numbers[0].MCSEMean) ||
		!near.Equal(float64(s.Score.ELPD), elpd, 0.2) || !near.Equal(s.MisfitPerDatum, misfit, 0.05) || s.Findings != nil {
		t.Errorf("want a noise of %v, a score of %v and a misfit of %v, got\n%s", noise, elpd, misfit, asText(t, s, false))
	}

	// The second place has no noise.
	got, err := posterior.Predict(t.Context(), run, posterior.Places([]int{at, at}), []float64{math.NaN(), 0})
	if err != nil {
		t.Fatal(err)
	}
	for row, share := range []float64{1, 0} {
		for p, x := range map[float64]float64{0.025: got[row].Q025, 0.5: got[row].Q50, 0.975: got[row].Q975} {
			below := average(func(k int) float64 {
				return distuv.Normal{Mu: fits[k].fitted[at], Sigma: math.Sqrt(fits[k].variance[at] + share*noises[k]*noises[k])}.CDF(x)
			})
			if tolerance := (4 - 2.5*share) * math.Sqrt(p*(1-p)/4000); !near.Equal(below, p, tolerance) {
				t.Errorf("prediction %d: the quantile at %v has %v below it", row, p, below)
			}
		}
	}
}

func TestScoreEqualsRefitsOfANonlinearModel(t *testing.T) {
	problem := testrun.Elliptic(30)
	all := testrun.Observe(problem.Geometry, func(x float64) float64 { return x * (1 - x) / 2 }, 0.02)
	only := func(rows []int) numerics.Problem {
		problem.Observations = numerics.Observations{Index: rows, Values: slice.Map(rows, func(i int) float64 { return all.Values[i] }), SD: all.SD}
		return problem
	}
	rows, want := []int{5, 9, 13, 16, 19, 22, 25, 27}, 0.0
	for k, row := range rows {
		draws := slices.Concat(testrun.Values(t, testrun.Sample(t, only(slices.Delete(slices.Clone(rows), k, k+1)), 500), numerics.U)[row]...)
		want += math.Log(stat.Mean(slice.Map(draws, distuv.Normal{Mu: all.Values[row], Sigma: 0.02}.Prob), nil))
	}
	if got := summarize(t, testrun.Sample(t, only(rows), 2000)).Score; !near.Equal(float64(got.ELPD), want, 0.25) {
		t.Errorf("got %+v, and refits give %v", got, want)
	}
}

func TestAScoreThatRestsOnFewDrawsGetsANote(t *testing.T) {
	problem := testrun.Elliptic(30)
	problem.Observations = numerics.Observations{Index: []int{10, 24}, Values: []float64{0.09, 0.09}, SD: []float64{0.002}}
	s := summarize(t, testrun.Sample(t, problem, 3000))
	if s.Score.Reliable || s.Score.Unsteady == 0 || len(s.Notes) != 1 || s.Notes[0].Kind != posterior.RoughScore {
		t.Errorf("got %+v and\n%s", s.Score, asText(t, s, false))
	}
}

func TestAnOutlierIsNamed(t *testing.T) {
	for name, c := range map[string]struct {
		problem numerics.Problem
		slip    float64
	}{
		"known noise":    {testrun.Regression(60), 1},
		"elliptic":       {testrun.Elliptic(60), -0.5},
		"inferred noise": {unknownNoise(20, 0.02, 50), 30},
	} {
		c.problem.Observations.Values[11] += c.slip
		run := testrun.Sample(t, c.problem, 1000)
		run.Source = func(i int) string { return fmt.Sprintf("wells\x1b.csv:%d", i+2) }
		s := summarize(t, run)
		worst, text := s.WorstReadings[0], asText(t, s, false)
		if !slices.Contains(kinds(s), posterior.Outliers) || strings.Count(text, `wells\x1b.csv:13`) != 2 ||
			!near.Equal(float64(worst.Value-worst.Expected)/c.slip, 1, 0.3) || !slices.Equal(worst.Place, run.Model.Cloud().At(11)) {
			t.Errorf("%s:\n%s", name, text)
		}
	}
}

func TestReplicasAndLogLikelihoodUnderCorrelatedNoise(t *testing.T) {
	const m = 14
	problem, covariance := testrun.Regression(m), mat.NewDense(m, m, nil)
	covariance.Apply(func(i, j int, _ float64) float64 {
		return float64((10+i)*(10+j)) * 1e-4 * math.Pow(0.7, math.Abs(float64(i-j)))
	}, covariance)
	problem.Observations.SD, problem.Observations.Covariance = nil, covariance.RawMatrix().Data
	run := testrun.Sample(t, problem, 1000)
	u := testrun.Values(t, run, numerics.U)
	var precision, found mat.Dense
	if err := precision.Inverse(covariance); err != nil {
		t.Fatal(err)
	}
	noise := mat.NewDense(4000, m, nil)
	err := posterior.Replicate(t.Context(), run, func(logLikelihood, replica posterior.Batch) error {
		for j := replica.From; j < replica.To; j++ {
			residual := make([]float64, m)
			for i, y := range problem.Observations.Values {
				residual[i] = y - u[i][replica.Chain][j]
				noise.Set(1000*replica.Chain+j, i, replica.At(i)[j-replica.From]-u[i][replica.Chain][j])
			}
			for i := range m {
				want := distuv.Normal{Sigma: 1 / math.Sqrt(precision.At(i, i))}.LogProb(floats.Dot(precision.RawRowView(i), residual) / precision.At(i, i))
				if got := logLikelihood.At(i)[j-replica.From]; !near.Equal(got, want, 1e-8) {
					return fmt.Errorf("reading %d has a log likelihood of %v, want %v", i, got, want)
				}
			}
		}
		return nil
	})
	found.Mul(noise.T(), noise)
	found.Apply(func(i, j int, sum float64) float64 {
		return (sum/4000 - covariance.At(i, j)) / math.Sqrt(covariance.At(i, i)*covariance.At(j, j))
	}, &found)
	if off := near.Distance(found.RawMatrix().Data, make([]float64, m*m)); err != nil || !near.AtMost(off, 0.08) || run.SharesNoise() {
		t.Errorf("the replicas' correlations are off by %v: %v", off, err)
	}
}
