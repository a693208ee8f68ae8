package examples

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/input/problem"
	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics"
)

func load(t *testing.T, e Example, settings Settings) *problem.File {
	t.Helper()
	paths, err := e.Write(t.Context(), filepath.Join(t.TempDir(), "new"), settings)
	if err != nil {
		t.Fatal(err)
	}
	f, err := problem.Load(paths[0])
	if err != nil || len(f.Warnings) > 0 {
		t.Fatalf("%+v, %v", f, err)
	}
	return f
}

// The files alone must hold together: solving for truth.csv gives the readings, up to their noise.
func TestTruthExplainsTheReadings(t *testing.T) {
	for _, e := range All() {
		t.Run(e.Name, func(t *testing.T) {
			f := load(t, e, Fixed)
			truth := filepath.Join(filepath.Dir(f.Path), "truth.csv")
			if e.study != nil && e.study.uniform {
				truth = e.study.theta
			}
			truthFile, err := problem.OpenField(truth, problem.Frame{Cloud: f.Frame().Cloud})
			theta := truthFile.Values
			if err != nil {
				t.Fatal(err)
			}
			o, sum := f.Problem.Observations, 0.0
			u, warnings, err := numerics.Solve(t.Context(), f.Problem, theta)
			if e.study != nil {
				u, warnings, err = numerics.SolveAt(t.Context(), f.Problem, theta, e.study.numbers)
				o.Index, o.SD = slice.Span[int](0, len(u)), []float64{e.study.noise}
			}
			expected := 0
			if e.equation == heat && e.prior.Laplacian == selfTuned { // its modes are not zero on the boundary, and Solve says so
				expected = 1
			}
			if err != nil || len(warnings) != expected || expected == 1 && !strings.Contains(warnings[0], "self-tuned") {
				t.Fatal(warnings, err)
			}
			if e.Name == "torus" { // this grid leaves an error of the noise's order, so each is measured against the formula
				exact := make([]float64, len(u))
				for i := range exact {
					p := f.Problem.Geometry.Cloud.At(i)
					r := math.Hypot(p[0], p[1])
					exact[i] = 20 * p[2] * (r - 2) * p[0] / r // 10 sin 2α cos β
				}
				if rms := floats.Distance(u, exact, 2) / math.Sqrt(float64(len(u))); !near.AtMost(rms, o.SD[0]) {
					t.Errorf("the solution is off by %.3f, which is more than the noise of %g", rms, o.SD[0])
				}
				u = exact
			}
			for k, i := range o.Index {
				r := (o.Values[k] - u[i]) / o.SD[0]
				sum += r * r
			}
			if m := float64(len(o.Index)); !near.Equal(sum/m, 1, 3*math.Sqrt(2/m)) {
				t.Errorf("the misfit for each reading is %.2f, want about 1", sum/m)
			}
		})
	}
}

func TestPaperSettings(t *testing.T) {
	for name, want := range map[string]string{
		"torus": "pcn 0.001 75000 75000 20", "quarter": "pcn 0.01 5000 5000 20", "heat-ellipse-2": "pcn 0.005 10000 10000 20",
	} {
		e, err := Find(name)
		if err != nil {
			t.Fatal(err)
		}
		f := load(t, e, AsInPaper)
		if got := fmt.Sprint(f.Sampler.Method+" ", f.Sampler.Step, *f.Sampler.Warmup, f.Stop.Draws*f.Sampler.Thin, f.Problem.Prior.Modes); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestLearnedSettingsGiveNothingAway(t *testing.T) {
	for _, name := range []string{"torus", "quarter-plain", "heat-ellipse-1", "terrain", "thermography"} {
		e, err := Find(name)
		if err != nil {
			t.Fatal(err)
		}
		f := load(t, e, Learned)
		text := inputtest.Content(t, f.Path)
		if given := regexp.MustCompile(`(?m)^(mean|sd|length|tau|s|noise_sd) =`).FindString(text); given != "" || !strings.Contains(text, "\nlearn = true") {
			t.Errorf("%s does not learn every number:\n%s", name, text)
		}
		fixed := load(t, e, Fixed).Problem
		if !slices.Equal(f.Problem.Observations.Values, fixed.Observations.Values) {
			t.Errorf("%s has other readings", name)
		}
		if e.equation == heat && (f.Problem.Prior.Laplacian != fixed.Prior.Laplacian || f.Problem.Prior.Neighbors != fixed.Prior.Neighbors) {
			t.Errorf("%s has another Laplacian, and so another equation, than its readings came from", name)
		}
	}
}

func TestSourceAgainstDerivativesByHand(t *testing.T) {
	f := metric(torusMetric).source(func(a, _ float64) float64 { return 3 + math.Sin(a) }, func(a, b float64) float64 { return math.Sin(a) * math.Cos(b) })
	for _, at := range [][2]float64{{0, 0}, {1, 2}, {4, 0.5}} {
		sin, cos := math.Sincos(at[0])
		r, kappa := 2+cos, 3+sin
		want := -math.Cos(at[1]) * (cos*cos - kappa*sin - kappa*sin*cos/r - kappa*sin/(r*r))
		if got := f(at[0], at[1]); !near.Equal(got, want, 1e-8) {
			t.Errorf("at %v: got %v, want %v", at, got, want)
		}
	}
}

func TestTerrainIsASoundMeshWithThreeHoles(t *testing.T) {
	cloud := meshIsland().Cloud
	shape := numerics.Inspect(numerics.Geometry{Cloud: cloud})
	if shape.Components != 1 || len(shape.Loops) != 4 || len(shape.Warnings) > 0 {
		t.Errorf("got %+v", shape)
	}
	for _, face := range cloud.Faces {
		a, b, c := cloud.At(face[0]), cloud.At(face[1]), cloud.At(face[2])
		area := ((b[0]-a[0])*(c[1]-a[1]) - (b[1]-a[1])*(c[0]-a[0])) / 2
		if longest := max(floats.Distance(a, b, 2), floats.Distance(b, c, 2), floats.Distance(c, a, 2)); !near.AtLeast(area, 0.05*longest*longest) {
			t.Errorf("the triangle %v %v %v is thin or turned over", a, b, c)
		}
	}
}

func TestOtherFilesAreNeverOverwritten(t *testing.T) {
	inputtest.Folder(t, map[string]string{"mine/truth.csv": "mine", "file": ""})
	e, _ := Find("ellipse-1")
	for range 2 {
		if _, err := e.Write(t.Context(), "same", Fixed); err != nil {
			t.Fatal(err)
		}
	}
	for folder, want := range map[string]string{"mine": "truth.csv is there with other content", "same": "problem.toml is there", "file": "no folder"} {
		_, err := e.Write(t.Context(), folder, AsInPaper)
		inputtest.Refused(t, err, want)
	}
	if files, _ := os.ReadDir("mine"); len(files) != 1 || inputtest.Content(t, "mine/truth.csv") != "mine" {
		t.Errorf("a refusal left %v", files)
	}
	_, err := Find("donut")
	inputtest.Refused(t, err, "torus, ellipse-1")
	e, _ = Find("terrain")
	_, err = e.Write(t.Context(), "new", AsInPaper)
	inputtest.Refused(t, err, "leave out --paper")
}
