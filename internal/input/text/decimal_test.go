package text

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"
)

func TestPlainDecimalRoundsAsStrconvDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	cases := []string{"", "-", ".", "-.5", "5.", "1.2.3", "--1", "1e3", "9007199254740993", "4503599627370496.5", "4503599627370497.5",
		"9999999999999999999", "18446744073709551617", ".000000000000000000000000001"}
	for range 100_000 {
		cases = append(cases, strconv.FormatFloat(rng.NormFloat64()*math.Pow10(rng.IntN(28)-10), 'f', rng.IntN(26)-1, 64))
	}
	read := 0
	for _, s := range cases {
		if got, ok := plainDecimal(s); ok {
			read++
			if want, err := strconv.ParseFloat(s, 64); err != nil || got != want {
				t.Fatalf("%q is %v, want %v (%v)", s, got, want, err)
			}
		}
	}
	if read < len(cases)/2 {
		t.Errorf("only %d of %d were read", read, len(cases))
	}
}

// BenchmarkPlainDecimal reports how many times as long the general path takes, on coordinates as programs write them.
func BenchmarkPlainDecimal(b *testing.B) {
	for _, digits := range []int{6, 17} {
		rng, cells := rand.New(rand.NewPCG(1, 1)), make([]string, 100_000)
		for i := range cells {
			cells[i] = strconv.FormatFloat(rng.NormFloat64(), 'g', digits, 64)
		}
		b.Run(strconv.Itoa(digits)+" digits", func(b *testing.B) {
			var took [2]time.Duration
			for b.Loop() {
				for k, read := range []func(string) (float64, bool){Number, parse} {
					start := time.Now()
					for _, s := range cells {
						read(s)
					}
					took[k] += time.Since(start)
				}
			}
			b.ReportMetric(float64(took[1])/float64(took[0]), "strconv/plain")
		})
	}
}
