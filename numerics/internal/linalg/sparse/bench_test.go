package sparse_test

import (
	"testing"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse/sparsetest"
)

// workloads runs a benchmark on the kinds of matrix that the forward maps produce, in a random order.
func workloads(b *testing.B, run func(b *testing.B, a *sparse.CSR, symmetric bool)) {
	b.Helper()
	for _, w := range []struct {
		name      string
		symmetric bool
		graph     func() sparsetest.Graph
	}{
		{"curve630", false, func() sparsetest.Graph { return sparsetest.Curve(630, 5, 25) }},
		{"kernel1296", false, func() sparsetest.Graph { return sparsetest.Kernel(36, 6) }},
		{"kernel10k", false, func() sparsetest.Graph { return sparsetest.Kernel(100, 6) }},
		{"mesh1296", true, func() sparsetest.Graph { return sparsetest.Mesh(36) }},
		{"mesh10k", true, func() sparsetest.Graph { return sparsetest.Mesh(100) }},
		{"mesh100k", true, func() sparsetest.Graph { return sparsetest.Mesh(316) }},
		{"mesh1M", true, func() sparsetest.Graph { return sparsetest.Mesh(1000) }},
		{"solid27k", true, func() sparsetest.Graph { return sparsetest.Grid(false, 30, 30, 30) }},
	} {
		b.Run(w.name, func(b *testing.B) { run(b, sparsetest.Shuffle(w.graph().Laplacian(0.01)), w.symmetric) })
	}
}

// rate reports operations, not counting padding, per nanosecond.
func rate(b *testing.B, flops float64) {
	b.ReportMetric(flops*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
}

func BenchmarkOrder(b *testing.B) {
	workloads(b, func(b *testing.B, a *sparse.CSR, _ bool) {
		var order []int32
		for b.Loop() {
			order = sparse.Order(a)
		}
		b.ReportMetric(float64(sparse.Entries(a.Permute(order)))/float64(a.Rows), "entries/row")
	})
}

func BenchmarkAnalyze(b *testing.B) {
	workloads(b, func(b *testing.B, a *sparse.CSR, _ bool) {
		for a = ordered(a); b.Loop(); {
			sparse.Analyze(a)
		}
	})
}

func benchmarkFactorize(b *testing.B, factorizeWith func(*sparse.Factor, []float64) error) {
	workloads(b, func(b *testing.B, a *sparse.CSR, symmetric bool) {
		a = ordered(a)
		f := factorize(b, a, symmetric)
		for b.Loop() {
			if err := factorizeWith(f, a.Val); err != nil {
				b.Fatal(err)
			}
		}
		rate(b, map[bool]float64{true: 1, false: 2}[symmetric]*sparse.Flops(a))
	})
}

func BenchmarkFactorize(b *testing.B) { benchmarkFactorize(b, (*sparse.Factor).Factorize) }

func BenchmarkFactorizeParallel(b *testing.B) {
	benchmarkFactorize(b, (*sparse.Factor).FactorizeParallel)
}

// The solves take zeros, which stay zeros from one pass to the next and cost what any other numbers do.

func BenchmarkSolve(b *testing.B) {
	workloads(b, func(b *testing.B, a *sparse.CSR, symmetric bool) {
		f, x := factorize(b, ordered(a), symmetric), make([]float64, a.Rows)
		for b.Loop() {
			f.Solve(x)
		}
		rate(b, 4*float64(sparse.Entries(ordered(a))))
	})
}

func BenchmarkSolveBlock(b *testing.B) {
	workloads(b, func(b *testing.B, a *sparse.CSR, symmetric bool) {
		f, x := factorize(b, ordered(a), symmetric), make([]float64, sparse.BlockWidth*a.Rows)
		for b.Loop() {
			f.SolveBlock(x, sparse.BlockWidth)
		}
		rate(b, 4*sparse.BlockWidth*float64(sparse.Entries(ordered(a))))
	})
}

// BenchmarkLanes is to be set against the ceilings that BenchmarkPeak and BenchmarkBandwidth of package dense measure.
func BenchmarkLanes(b *testing.B) {
	workloads(b, func(b *testing.B, a *sparse.CSR, symmetric bool) {
		lanes, x := factorize(b, ordered(a), symmetric).Lanes(), make([][8]float32, a.Rows)
		b.SetBytes(int64(4 * lanes.Coefficients()))
		for b.Loop() {
			lanes.Solve(x)
		}
		rate(b, 2*8*float64(lanes.Coefficients()))
	})
}
