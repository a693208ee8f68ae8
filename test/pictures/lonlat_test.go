package pictures

import (
	"fmt"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
)

func TestDegreesGoFromTheInputToEveryOutput(t *testing.T) {
	points := "lon,lat\n"
	for i := range 121 {
		points += fmt.Sprintf("%v,%v\n", 200+float64(i%11)/2, 40+float64(i/11)/2)
	}
	s := sphere{t, inputtest.Files(t, map[string]string{
		"points.csv": points, "y.csv": "lat,lon,value\n42.2,-157.3,42.2\n", "at.csv": "lon,lat\n201.25,43.1\n",
		"problem.toml": "[geometry]\npoints = 'points.csv'\ndimension = 2\n[model]\nkind = 'heat'\ntime = 0\n[prior]\nmean = 'lat'\nsd = 1e-5\nmodes = 5\n" +
			"[observations]\nfile = 'y.csv'\nnoise_sd = 1\n[sampler]\nseed = 1\n",
	})}
	testbin.Start(t, s.dir, "coordinator", "start", "problem.toml").Expect(0)
	testbin.Start(t, s.dir, "coordinator", "solve", "problem.toml", "--parameter", "lon", "--out", "u.csv").Expect(0)
	for _, words := range []string{
		"field --out all.csv", "field --at at.csv --out some.csv", "query --above 44.25 --out risk.csv", "export --format zarr --of theta --out z",
		"export --format zarr --of theta --out z", "plot --out map.svg", "plot --azimuth 30 --out globe.svg", "report --out page.html",
	} {
		s.diagnostics(words, 0)
	}
	for name, want := range map[string]string{
		"u.csv": ",205,205,45\n", "all.csv": "ess_bulk,lon,lat\n", "some.csv": ",201.25,43.1\n", "risk.csv": ",1,205,45\n",
		"z/.zmetadata": "posterior/lon/", "map.svg": ">204<", "page.html": "move the map",
	} {
		if !strings.Contains(s.read(name), want) {
			t.Errorf("%s lacks %q", name, want)
		}
	}
	if strings.Contains(s.read("globe.svg"), "longitude") {
		t.Error("a view of the sphere has the axes of a map")
	}
}
