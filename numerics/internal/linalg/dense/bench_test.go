package dense

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func rate(b *testing.B, flops int) {
	b.ReportMetric(float64(flops)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
}

// BenchmarkPeak is the ceiling on arithmetic: one tile of twelve 256-bit sums, fed from the first-level cache. The
// ceiling for float32 is twice the rate that it reports.
func BenchmarkPeak(b *testing.B) {
	const depth = 4096
	c, x, y := make([]float64, 4*12), make([]float64, 4), make([]float64, 12)
	for b.Loop() {
		tiles(c, 12, x, 1, 0, y, 0, 4, 12, depth, 0)
	}
	rate(b, 2*len(c)*depth)
}

// BenchmarkBandwidth is the ceiling on one core's reads, for data of several sizes.
func BenchmarkBandwidth(b *testing.B) {
	for _, kib := range []int{16, 256, 4 << 10, 32 << 10, 512 << 10} {
		b.Run(fmt.Sprint(kib, "KiB"), func(b *testing.B) {
			x := slices.Repeat([]float64{1}, kib<<10/8)
			b.SetBytes(int64(kib) << 10)
			for b.Loop() {
				Dot(x[:len(x)/2], x[len(x)/2:])
			}
		})
	}
}

func BenchmarkMul(b *testing.B) {
	for _, s := range [][3]int{{32, 32, 32}, {128, 128, 128}, {1000, 1000, 1000}, {1000, 16, 1000}, {2048, 8, 8}, {8, 2048, 8}, {1296, 100, 8}} {
		b.Run(fmt.Sprintf("%dx%dx%d", s[0], s[1], s[2]), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 1))
			c, x, y := New(s[0], s[2]), random(rng, s[0], s[1]), random(rng, s[1], s[2])
			for b.Loop() {
				MulAdd(c, x, y)
			}
			rate(b, 2*s[0]*s[1]*s[2])
		})
	}
}

func BenchmarkMulVec(b *testing.B) {
	a, x, y := random(rand.New(rand.NewPCG(1, 1)), 630, 100), make([]float64, 100), make([]float64, 630)
	for name, run := range map[string]func(){"plain": func() { MulVec(y, a, x) }, "transposed": func() { MulVecTrans(x, a, y) }} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				run()
			}
			rate(b, 2*a.Rows*a.Cols)
		})
	}
}
