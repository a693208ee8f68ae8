package formula

import (
	"math"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

var point = []float64{2, 3, 0.5, 7}

var values = map[string]float64{
	"10 + sin(x)*z^2": 10 + math.Sin(2)/4, "1/2": 0.5, "-x^2": -4, "2^3^2": 512, "2^-1": 0.5, "2^-x*y": 0.75, "x**y": 8,
	"y - x - 1": 0, "y/x/2": 0.75, "--x": 2, "+x": 2, "x*-y": -6, "(x + y)*2": 10, "010": 10, "1.": 1, ".5e1": 5, "1.0D-3": 1e-3,
	"99999999999*99999999999": 99999999999.0 * 99999999999.0, "100000000000000000000": 1e20,
	"x1 + x4": 9, "X*Y": 6, "cos(pi)": -1, "ln(e)": 1, "log10(1000)": math.Log10(1000), "abs(−3)": 3, "arctan2(1, 1)": math.Pi / 4,
	"min(x, y, z)": 0.5, "max(x, y)": 3, "hypot(x, y, 6)": 7, "mod(-1, y)": 2, "floor(z) + ceil(z) + round(z)": 2,
	"step(x - 2) + step(-1) + step(1)": 2, "sign(-y) + sign(0)": -1, "1 +\n 2": 3,
}

func TestValues(t *testing.T) {
	for source, want := range values {
		f, err := Compile(source, len(point), nil)
		if err != nil {
			t.Errorf("%q: %v", source, err)
		} else if got := f(point); !near.Equal(got, want, 1e-15*math.Abs(want)) {
			t.Errorf("%q is %v, want %v", source, got, want)
		}
	}
}

func TestNaNIsNotHidden(t *testing.T) {
	for _, source := range []string{"sqrt(-x)", "max(sqrt(-x), 1)", "step(log(-x))", "sign(0/0)"} {
		if f, err := Compile(source, 1, nil); err != nil || !math.IsNaN(f(point)) {
			t.Errorf("%q is not NaN (%v)", source, err)
		}
	}
}

var refusals = map[string]string{
	"z": "have 2 coordinates", "x3": "have 2 coordinates", "x0": "unknown", "t": `"t" is unknown`, "sine(x)": `"sine" is unknown`,
	"2x": "every product with *", "x(1 + y)": "product with *", "(x": "parentheses", "": "cannot be read", "1,5": "cannot be read",
	"sin(1,5)": "one argument", "pow(2)": "two arguments", "x//2": `"//"`, "x/*y*/": `"/*"`, "x > 1 ? 1 : 0": `">"`, "x²": `"²"`,
	`"a"`: "no meaning", "np.sin(x)": "not arithmetic", "true": "not arithmetic", "x in y": "not arithmetic", "not x": "not arithmetic",
	"repeat(x, 1e9)": "unknown", "len(x)": "unknown", "1..1000000000": "cannot be read", "0x10": "cannot be read", "1e999": "cannot be read",
	strings.Repeat("1+", MaxLength) + "1": "limit",
}

func TestRefusals(t *testing.T) {
	for source, want := range refusals {
		if _, err := Compile(source, 2, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", source, err, want)
		}
	}
}

func FuzzCompile(f *testing.F) {
	for source := range values {
		f.Add(source)
	}
	for source := range refusals {
		f.Add(source[:min(len(source), 40)])
	}
	f.Fuzz(func(t *testing.T, source string) {
		plain, err := Compile(source, len(point), nil)
		if err != nil {
			return
		}
		if negated, err := Compile("-("+source+")", len(point), nil); err == nil {
			if x := plain(point); negated(point) != -x && !math.IsNaN(x) {
				t.Errorf("the formula is %v and its negative %v", x, negated(point))
			}
		}
	})
}
