package figure

import (
	"image/color"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

// lightness is CIELAB's L*.
func lightness(c color.NRGBA) float64 {
	linear := func(v uint8) float64 { return math.Pow((float64(v)/255+0.055)/1.055, 2.4) }
	return 116*math.Cbrt(0.2126*linear(c.R)+0.7152*linear(c.G)+0.0722*linear(c.B)) - 16
}

func TestPalettesAreEvenInLightness(t *testing.T) {
	for _, p := range []Palette{Values, Spread} {
		table := p.Table()
		first, last := lightness(table[0]), lightness(table[255])
		for i, c := range table {
			if want := first + (last-first)*float64(i)/255; !near.AtLeast(last-first, 70) || !near.Equal(lightness(c), want, 0.5) {
				t.Fatalf("palette %d, colour %d: lightness %.1f, want %.1f of %.1f to %.1f", p, i, lightness(c), want, first, last)
			}
		}
	}
	signed := Signed.Spanning([]float64{-1, 3, math.NaN()})
	zero := Signed.Table().at(signed.share(0))
	if signed.Min != -3 || signed.Max != 3 || max(zero.R, zero.B)-min(zero.R, zero.B) > 3 {
		t.Errorf("the signed scale is %v, with %v for zero", signed, zero)
	}
}

func TestTicks(t *testing.T) {
	for want, r := range map[string][2]float64{
		"−1.0 −0.5 0 0.5 1.0":                 {-1.2, 1.2},
		"0.1 0.2 0.3 0.4 0.5":                 {0.1, 0.55},
		"0 2e−9 4e−9 6e−9":                    {0, 7e-9},
		"300.001 300.002 300.003 300.004":     {300.0005, 300.0045},
		"1.0e6 1.5e6 2.0e6 2.5e6 3.0e6 3.5e6": {8e5, 3.6e6},
	} {
		var labels []string
		for _, tick := range Ticks(r[0], r[1]) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("ticks of %v are %q, want %q", r, got, want)
		}
	}
}

func TestRankCounts(t *testing.T) {
	for name, c := range map[string]struct{ chains, want [][]float64 }{
		"apart":       {[][]float64{{3, 1, 2, 4}, {9, 8, 7, 6}}, [][]float64{{2, 2, 0, 0}, {0, 0, 2, 2}}},
		"interleaved": {[][]float64{{1, 3, 5, 7}, {2, 4, 6, 8}}, [][]float64{{1, 1, 1, 1}, {1, 1, 1, 1}}},
		"all equal":   {[][]float64{{1, 1, 1, 1}, {1, 1, 1, 1}}, [][]float64{{1, 1, 1, 1}, {1, 1, 1, 1}}},
		"one stuck":   {[][]float64{{5, 5, 5, 5}, {1, 2, 8, 9}}, [][]float64{{0, 2, 2, 0}, {2, 0, 0, 2}}},
	} {
		if got := rankCounts(c.chains, 4); !slices.EqualFunc(got, c.want, slices.Equal) {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}

func TestSimplifyKeepsPeaksAndEnds(t *testing.T) {
	points := make([]vg.Point, 100_000)
	for i := range points {
		points[i].X = vg.Length(i) / 500
	}
	points[12_345].Y, points[12_346].Y = 9, -9
	kept := simplify(points)
	for _, i := range []int{0, 12_345, 12_346, len(points) - 1} {
		if len(kept) > 700 || !slices.Contains(kept, points[i]) {
			t.Errorf("%d points are kept, and %v must be among them", len(kept), points[i])
		}
	}
}
