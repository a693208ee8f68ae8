package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestIDsAreNoCoordinate(t *testing.T) {
	ids := map[string]func(i int) int{
		"from 0": func(i int) int { return i }, "from 1001": func(i int) int { return 1001 + i },
		"with gaps": func(i int) int { return 1 + i + i/3*7 }, "in tens": func(i int) int { return 10 * i }, "shuffled": func(i int) int { return i * 37 % 101 },
	}
	for name, id := range ids {
		for _, c := range []struct {
			header, row string
			dim         int
		}{
			{"", "%d,%v,%v,%v", 3}, {"", "%[2]v %v %v %[1]d", 3}, {"", "%d,%v,%[3]v", 2}, {"Node,east,north,up", "%d,%v,%v,%v", 3},
			{"punkt,e,n", "%d,%v,%[3]v", 2}, {"e,n,PointID", "%[2]v,%v,%[1]d", 2}, {"x,y,station_no", "%[2]v,%v,%[1]d", 2},
		} {
			data, want := c.header+"\n", []float64(nil)
			for i := range 36 {
				p := []float64{float64(i%6) * 0.75, float64(i/6) * 1.25, float64(i%5) / 8}
				data, want = data+fmt.Sprintf(c.row+"\n", id(i), p[0], p[1], p[2]), append(want, p[:c.dim]...)
			}
			got, _, warning, err := points("p.csv", data)
			if !slices.Equal(got, want) || (warning == "") != strings.HasPrefix(c.header, "x,") {
				t.Errorf("ids %s in %q %q: %.12v, %q, %v", name, c.header, c.row, got[:min(8, len(got))], warning, err)
			}
		}
	}
}

func TestWholeCoordinatesAreNoIDs(t *testing.T) {
	for name, point := range map[string]func(i float64) []float64{
		"a graph in the plane": func(i float64) []float64 { return []float64{i, math.Sin(i / 9)} },
		"a graph in space":     func(i float64) []float64 { return []float64{i, math.Sin(i / 9), 0} },
		"a helix":              func(i float64) []float64 { return []float64{i, 5 * math.Sin(i/5), 5 * math.Cos(i/5)} },
		"a grid":               func(i float64) []float64 { return []float64{math.Mod(i, 6), math.Floor(i / 6), i / 8} },
		"whole metres":         func(i float64) []float64 { return []float64{i * 13, math.Mod(i*71, 97), i / 8} },
	} {
		data, want := "", []float64(nil)
		for i := range 36 {
			p := point(float64(i + 1))
			data, want = data+strings.Trim(fmt.Sprint(p), "[]")+"\n", append(want, p...)
		}
		if got, _, warning, err := points("p.txt", data); !slices.Equal(got, want) {
			t.Errorf("%s: %q, %v", name, warning, err)
		}
	}
}

func TestHeightsBesideDegreesAreNamed(t *testing.T) {
	for column, named := range map[string]bool{"z": true, "Elevation (m)": true, "depth_m": true, "temperature": false} {
		_, _, warning, err := points("p.csv", "lon,lat,"+column+"\n10,46,800\n11,46,850\n")
		if err != nil || (strings.Contains(warning, column) && strings.Contains(warning, "to keep the heights")) != named {
			t.Errorf("%s: %q, %v", column, warning, err)
		}
	}
}

func TestPlaceholders(t *testing.T) {
	const none, doubtful, plain = "none", "doubtful", "plain"
	small, kelvin := []float64{0.1, -0.4, 2, math.NaN(), 1.5, 0.7}, []float64{281, 290, 285, 279, 288}
	for _, c := range []struct {
		others, values []float64
		want           string
	}{
		{small, []float64{-9999, -999, -99, -99.99, -999.9, float64(float32(-999.9)), -999.25, 999, 9999, 999999, -32768, 65535, -2147483647, -1e10}, plain},
		{small, []float64{1e20, float64(float32(1e20)), 9.97e36, 9.969209968386869e36, -math.MaxFloat32, math.MaxFloat64, 1.70141e38, 9.999e20}, plain},
		{kelvin, []float64{-999, 999, 9999}, plain},
		{[]float64{0, 3100, 1200, 40, 2500}, []float64{-9999}, plain},
		{[]float64{0, 3100, 1200, 40, 2500}, []float64{-999}, doubtful},
		{small, []float64{99, -9.99}, doubtful},
		{[]float64{0, 0}, []float64{-9999}, doubtful},
		{[]float64{-10250, -9100, -8700, -9500, -9800}, []float64{-9999}, none},
		{[]float64{-7000, 8000, 300, -2500, 5100}, []float64{-9999, 9999}, none},
		{[]float64{1012.1, 1012.3, 1012.2, 1012.4, 1012}, []float64{999, 999.9}, none},
		{[]float64{3e19, 2.2e20, 8e19}, []float64{1e20}, none},
		{[]float64{2e30, 4e31}, []float64{1e30}, none},
		{[]float64{0, 0, 1}, []float64{1e9, 1000, 9900, -5000}, none},
	} {
		for _, x := range c.values {
			got := none
			if row, sure := Placeholder(append(slices.Clone(c.others), x)); row == len(c.others) && sure {
				got = plain
			} else if row >= 0 {
				got = doubtful
			}
			if got != c.want {
				t.Errorf("%v among %v: %s, want %s", x, c.others, got, c.want)
			}
		}
	}
}
