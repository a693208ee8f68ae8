package pictures

import (
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
)

func TestMain(m *testing.M) { testbin.Main(m) }

// sphere is a folder with a store of the example heat-sphere, cut short before it converges.
type sphere struct {
	*testing.T
	dir string
}

func sample(t *testing.T) sphere {
	t.Helper()
	s := sphere{t, t.TempDir()}
	testbin.Start(t, s.dir, "coordinator", "example", "heat-sphere", ".").Expect(0)
	problem := strings.Replace(s.read("problem.toml"), "[sampler]", "[sampler]\ndraws = 60", 1)
	if err := os.WriteFile(filepath.Join(s.dir, "problem.toml"), []byte(problem), 0o600); err != nil {
		t.Fatal(err)
	}
	testbin.Start(t, s.dir, "coordinator", "start", "problem.toml").Expect(3)
	return s
}

func (s sphere) read(name string) string {
	s.Helper()
	content, err := os.ReadFile(filepath.Join(s.dir, name))
	if err != nil {
		s.Fatal(err)
	}
	return string(content)
}

// diagnostics runs a command on the store.
func (s sphere) diagnostics(words string, status int, phrases ...string) {
	s.Helper()
	testbin.Start(s, s.dir, "diagnostics", append(strings.Fields(words), "posterior.db")...).Expect(status, phrases...)
}

func TestReportAndPlot(t *testing.T) {
	shared := sample(t).dir

	t.Run("report", func(t *testing.T) {
		s := sphere{t, shared}
		s.diagnostics("report --truth truth.csv --out a.html", 0, "Not converged", "a.html")
		s.diagnostics("report --truth truth.csv --out b.html", 0)
		page := s.read("a.html")
		for _, want := range []string{"Not converged, with 4 chains of 60 draws", "Heat inversion", "holds the truth at", "draws = 60", `id="workers"`} {
			if !strings.Contains(page, want) {
				t.Errorf("the page lacks %q", want)
			}
		}
		if page != s.read("b.html") {
			t.Error("one store gives two different pages")
		}
	})

	t.Run("a folder of figures", func(t *testing.T) {
		s := sphere{t, shared}
		// The smallest size allowed leaves some panels no room at all.
		for format, start := range map[string]string{"png": "\x89PNG", "svg": "<?xml", "pdf": "%PDF"} {
			s.diagnostics("plot --of u --dpi 30 --width 2 --height 1 --out figures --format "+format, 0, "Not converged")
			for _, name := range []string{"u-field", "u-band", "fit", "trace", "modes"} {
				if !strings.HasPrefix(s.read("figures/"+name+"."+format), start) {
					t.Errorf("%s.%s is of another format", name, format)
				}
			}
		}
	})

	t.Run("each flag changes the figure", func(t *testing.T) {
		s, seen := sphere{t, shared}, map[string]string{}
		for _, flags := range []string{
			"", "--azimuth 0", "--elevation 0", "--up -x", "--of u", "--sensors", "--sensors=false", "--truth truth.csv",
			"--figure sd", "--figure error --truth x",
		} {
			s.diagnostics("plot --dpi 50 --width 4 --height 3 --out f.PNG "+flags, 0)
			file := s.read("f.PNG")
			if size, err := png.DecodeConfig(strings.NewReader(file)); err != nil || size.Width != 200 || size.Height != 150 {
				t.Errorf("%q gives %d x %d dots: %v", flags, size.Width, size.Height, err)
			}
			if other, same := seen[file]; same {
				t.Errorf("%q and %q give the same figure", flags, other)
			}
			seen[file] = flags
		}
	})

	t.Run("bad usage", func(t *testing.T) {
		s := sphere{t, shared}
		truth := s.read("truth.csv")
		for words, phrase := range map[string]string{
			"report":                                   `"out" not set`,
			"report --out posterior.db":                "will not be overwritten",
			"report --out problem.toml":                "input file",
			"report --truth truth.csv --out truth.csv": "input file",
			"report --truth readings.csv --out x.html": "--truth: ",
			"report --out x.pdf":                       "ends in .html",
			"report --up w --out x.html":               "x, y, z",
			"report --out absent/x.html":               "no folder",
			"plot --out x.jpg":                         ".png, .svg or .pdf",
			"plot --out x.png --format pdf":            "leave out --format",
			"plot --out x --format eps":                "png, svg or pdf",
			"plot --out x --of kappa":                  "has no kappa",
			"plot --out x.png --figure all":            "fit, trace or modes",
			"plot --out x.png --figure error":          "needs --truth",
			"plot --out x.png --azimuth nan":           "degrees",
			"plot --out x.png --elevation 91":          "-90 to 90",
			"plot --out x.png --width 170":             "inches",
			"plot --out x.png --height -1":             "inches",
			"plot --out x.png --dpi 100000":            "dots across",
		} {
			s.diagnostics(words, 2, phrase)
		}
		if left, _ := filepath.Glob(filepath.Join(s.dir, "x*")); len(left) > 0 || s.read("truth.csv") != truth {
			t.Errorf("a refused command wrote %v, or changed the truth", left)
		}
	})
}
