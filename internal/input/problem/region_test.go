package problem

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/input/globe"
	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
	"github.com/graphpcn/graphpcn/numerics"
)

// loadRegion loads the base problem with some lines of [geometry] in place of its points.
func loadRegion(t *testing.T, geometry string, files map[string]string, lines ...string) (*File, error) {
	t.Helper()
	all := map[string]string{
		"p.toml": strings.Replace(edited(lines...), `points = "points.csv"`, geometry, 1),
		"y.csv":  "x,y,value\n0.3,0.2,1\n0.7,0.1,NA\n", "points.csv": tables["points.csv"],
	}
	maps.Copy(all, files)
	inputtest.Folder(t, all)
	return Load("p.toml")
}

func hasPoint(cloud numerics.Cloud, p ...float64) bool {
	for q := range slices.Chunk(cloud.Coords, cloud.Dim) {
		if slices.EqualFunc(p, q, func(a, b float64) bool { return math.Abs(a-b) < 1e-14 }) {
			return true
		}
	}
	return false
}

func TestRegionsAreMeshedAroundTheirSensors(t *testing.T) {
	const rings = "ring,x,y\nisland,0.5,0.5\nisland,0.6,0.5\nisland,0.5,0.6\nshore,0,0\nshore,1,0\nshore,1,1\nshore,0,1\n"
	seen := map[string]bool{}
	for geometry, loops := range map[string]int{"box = [0, 1, 0, 2]": 1, "disc = [0, 0, 1.5]": 1, `outline = "o.csv"`: 2} {
		f, err := loadRegion(t, geometry+"\nspacing = 0.2", map[string]string{"o.csv": rings}, `model.source = "x + 2*y"`)
		if err != nil {
			t.Fatal(err)
		}
		cloud, shape := f.Problem.Geometry.Cloud, numerics.Inspect(f.Problem.Geometry)
		if shape.Dimension != 2 || len(shape.Loops) != loops || len(shape.Warnings)+len(shape.Aside) > 0 || !hasPoint(cloud, 0.3, 0.2) || hasPoint(cloud, 0.7, 0.1) {
			t.Errorf("%s: %+v", geometry, shape)
		}
		if last := cloud.At(cloud.Len() - 1); f.Problem.Equation.Source[cloud.Len()-1] != last[0]+2*last[1] {
			t.Errorf("%s: the source is not evaluated on the mesh", geometry)
		}
		key, _, _ := strings.Cut(geometry, " ")
		if id := f.Identity(); id["geometry.spacing"] != "0.2" || seen[id["geometry."+key]] || id["geometry."+key] == "" {
			t.Errorf("%s: the identity is %v", geometry, id)
		}
		seen[f.Identity()["geometry."+key]] = true
	}
	f, err := loadRegion(t, "box = [0, 2]", map[string]string{"y.csv": "x,value\n0.123,1\n"})
	if err != nil || !hasPoint(f.Problem.Geometry.Cloud, 0.123) || numerics.Inspect(f.Problem.Geometry).Dimension != 1 {
		t.Errorf("an interval: %v", err)
	}
}

func TestAnOutlineInDegreesLiesOnTheSphere(t *testing.T) {
	for name, content := range map[string]string{
		"o.csv":     "lat,lon\n50,179\n50,-179\n52,-179\n52,179\n",
		"o.geojson": `{"type": "Polygon", "coordinates": [[[179, 50], [-179, 50], [-179, 52], [179, 52], [179, 50]]]}`,
	} {
		f, err := loadRegion(t, `outline = "`+name+`"`, map[string]string{name: content, "y.csv": "lon,lat,value\n179.5,51,1\n"})
		if err != nil {
			t.Fatal(err)
		}
		cloud := f.Problem.Geometry.Cloud
		if !hasPoint(cloud, globe.Unit().Point(179.5, 51)...) || !hasPoint(cloud, globe.Unit().Point(-179, 52)...) || !f.Globe.Exists() ||
			len(f.Warnings) != 1 || !strings.Contains(f.Warnings[0], "radii") {
			t.Errorf("%s: the sensor or a corner is no point, or the warnings are %q", name, f.Warnings)
		}
	}
}

func TestFaultsOfARegion(t *testing.T) {
	const box, outline = "box = [0, 1, 0, 1]", `outline = "o"`
	for _, c := range []struct{ geometry, file, content, line, place, says string }{
		{geometry: "box = [0, 0, 1, 1]", place: "p.toml, line 2", says: "xmin, xmax"},
		{geometry: `box = [0, "1"]`, place: "p.toml, line 2", says: "finite numbers"},
		{geometry: "disc = [0, 0, -1]", place: "p.toml, line 2", says: "radius above 0"},
		{geometry: box + "\ndisc = [0, 0, 1]", place: "p.toml, line 3", says: "keep one"},
		{geometry: box + "\nspacing = 1e-9", place: "p.toml, line 3", says: "larger spacing"},
		{geometry: box + "\nboundary = [0, 1]", place: "p.toml, line 3", says: "belongs to points"},
		{geometry: "points = \"points.csv\"\nspacing = 1", place: "p.toml, line 3", says: "belongs to outline"},
		{geometry: box, line: `model.source = "points.csv"`, place: "p.toml, line 6", says: "a number or a formula"},
		{geometry: box, file: "y.csv", content: "index,value\n1,1\n", place: "y.csv", says: "coordinates"},
		{geometry: outline, file: "o", content: "x,y\n0,0\n1,1\n1,0\n0,1\n", place: "o, line 4", says: "crosses"},
		{geometry: outline, file: "o", content: "x,y,ring\n0,0,1\n5,5,2\n2,0,1\n0,2,1\n6,5,2\n5,6,2\n", place: "o, line 7", says: "outside the largest"},
		{geometry: outline, file: "o", content: `{"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [0, 1]]]}`, place: "y.csv", says: "lon and lat"},
		{geometry: outline, file: "o", content: `{"type": "Polygon", "coordinates": [[[0, 0], [999, 1], [999, 0], [0, 1]]]}`, place: "ring 1, position 3", says: "crosses"},
	} {
		files, lines := map[string]string{}, strings.FieldsFunc(c.line, func(r rune) bool { return r == '\n' })
		if c.file != "" {
			files[c.file] = c.content
		}
		_, err := loadRegion(t, c.geometry, files, lines...)
		inputtest.Refused(t, err, c.place, c.says)
	}
}
