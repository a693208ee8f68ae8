package stats

import (
	"flag"
	"math"
	"os"
	"slices"
	"sort"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// plainRhat is the R-hat of the split chains' normal scores, straight from the definition.
func plainRhat(chains [][]float64) float64 {
	var halves [][]float64
	for _, chain := range chains {
		h := len(chain) / 2
		halves = append(halves, chain[:h], chain[len(chain)-h:])
	}
	all := slices.Sorted(slices.Values(slices.Concat(halves...)))
	var means, variances []float64
	for _, half := range halves {
		var scores []float64
		for _, x := range half {
			below := sort.SearchFloat64s(all, x)
			upTo := sort.Search(len(all), func(i int) bool { return all[i] > x })
			p := (float64(below+1+upTo)/2 - 0.375) / (float64(len(all)) + 0.25)
			scores = append(scores, math.Sqrt2*math.Erfinv(2*p-1))
		}
		mean, variance := stat.MeanVariance(scores, nil)
		means, variances = append(means, mean), append(variances, variance)
	}
	n := float64(len(halves[0]))
	return math.Sqrt((n-1)/n + stat.Variance(means, nil)/stat.Mean(variances, nil))
}

func TestRhatFollowsItsDefinition(t *testing.T) {
	shapes := []func(float64) float64{
		func(x float64) float64 { return x },
		func(x float64) float64 { return math.Round(4 * x) }, // ties, also between the two sides of the fold
		func(x float64) float64 { return math.Exp(30 * x) },  // nearly all draws in one bin of the sort
		func(x float64) float64 { return 6e6 + x*1e-8 },
	}
	var w Workspace
	rapid.Check(t, func(t *rapid.T) {
		chains := autoregressive(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(1, 5).Draw(t, "chains"), rapid.IntRange(20, 300).Draw(t, "draws"), 0.5)
		shape := shapes[rapid.IntRange(0, len(shapes)-1).Draw(t, "shape")]
		for _, chain := range chains {
			for i, x := range chain {
				chain[i] = shape(x)
			}
		}
		got := w.Summarize(chains).Rhat
		want := plainRhat(chains)
		all := slices.Sorted(slices.Values(slices.Concat(chains...)))
		median := (all[(len(all)-1)/2] + all[len(all)/2]) / 2
		for _, chain := range chains {
			for i, x := range chain {
				chain[i] = math.Abs(x - median)
			}
		}
		if want = max(want, plainRhat(chains)); !near(got, want, 1e-10) {
			t.Fatalf("R-hat %v, want %v", got, want)
		}
	})
}

func TestSortOrdersAnyFloats(t *testing.T) {
	extremes := rapid.SampledFrom([]float64{0, math.Copysign(0, -1), 5e-324, math.MaxFloat64, -math.MaxFloat64, math.Inf(1), math.Inf(-1)})
	var s sorter
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.SliceOfN(rapid.Float64Range(-1, 1), 1, 200).Draw(t, "x")
		x = append(x, rapid.SliceOfN(rapid.OneOf(extremes, rapid.Float64()), 0, 2).Draw(t, "outliers")...)
		out, seen := make([]item, len(x)), make([]bool, len(x))
		if !s.sort(out, x) {
			t.Fatal("refused")
		}
		for i, want := range slices.Sorted(slices.Values(x)) {
			if out[i].value != want || x[out[i].index] != want || seen[out[i].index] {
				t.Fatalf("position %d holds %v, want %v", i, out[i], want)
			}
			seen[out[i].index] = true
		}
	})
}

// Dot products, bit counts and the Fourier transform take turns as the lag grows.
func TestAutocovarianceAtEveryLag(t *testing.T) {
	const halves, length = 2, indicatorLags + 77
	var x []float64
	var ones []item
	for i, v := range slices.Concat(autoregressive(5, halves, length, 0.99)...) {
		if x = append(x, 0); v > 0.5 {
			x[i], ones = 1, append(ones, item{index: i})
		}
	}
	var dense denseSeries
	dense.load(slices.Clone(x), length)
	indicator := indicatorSeries{dense: new(denseSeries), scratch: make([]float64, len(x))}
	indicator.load(ones, halves, length)
	for lag := 1; lag < length; lag++ {
		want := 0.0
		for half := range slices.Chunk(x, length) {
			mean := stat.Mean(half, nil)
			for i := range length - lag {
				want += (half[i] - mean) * (half[i+lag] - mean) / (halves * length)
			}
		}
		if a, b := dense.at(lag), indicator.at(lag); !(math.Abs(a-want) < 1e-13 && math.Abs(b-want) < 1e-13) {
			t.Fatalf("lag %d: %v from values and %v from bits, want %v", lag, a, b, want)
		}
	}
}
