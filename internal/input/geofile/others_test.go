//go:build external

package geofile

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
)

// outsideReading is what another program holds a file to contain. A file of values alone has no coordinates.
type outsideReading struct {
	Coords  []float64
	Faces   [][]int
	Groups  map[string][]int
	Columns map[string][]float64
}

func TestWeReadWhatOtherProgramsWrite(t *testing.T) {
	script, err := filepath.Abs("testdata/others.py")
	if err != nil {
		t.Fatal(err)
	}
	for program, files := range map[string]int{"vtk": 138, "gmsh": 16, "nibabel": 6, "openpyxl": 1, "gdal": 1, "pcl": 3} {
		t.Run(program, func(t *testing.T) {
			inputtest.Folder(t, nil)
			python(t, fmt.Sprintf("\nimport runpy, sys\nsys.argv.append(%q)\nrunpy.run_path(%q)", program, script))
			readings, err := filepath.Glob("*.json")
			if len(readings) != files {
				t.Fatalf("%d files, %v", len(readings), err)
			}
			for _, reading := range readings {
				var want outsideReading
				if err := json.Unmarshal([]byte(inputtest.Content(t, reading)), &want); err != nil {
					t.Fatal(err)
				}
				name := strings.TrimSuffix(reading, ".json")
				t.Run(name, func(t *testing.T) { want.check(t, name) })
			}
		})
	}
}

func (want outsideReading) check(t *testing.T, name string) {
	// Others round text to the float32 that it declares, or print float32 with six decimals.
	tolerance := 0.0
	if strings.HasPrefix(strings.ToLower(name), "ascii") || strings.HasSuffix(name, "-1.vtk") {
		tolerance = 1e-6
	}
	equal := func(a, b []float64) bool {
		return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= tolerance })
	}
	table, err := ReadTable(name)
	if err != nil {
		t.Fatal(err)
	}
	for label, values := range want.Columns {
		if column, _ := table.Find(label); column == nil {
			t.Errorf("no column %s: %s", label, table.Describe())
		} else if got, err := table.Values(column); !equal(got, values) {
			t.Errorf("%s is %v, %v; want %v", label, got, err, values)
		}
	}
	if len(want.Coords) == 0 {
		return
	}
	f, err := Read(name)
	if err != nil {
		t.Fatal(err)
	}
	if !equal(f.Cloud.Coords, want.Coords) || f.Warnings != nil {
		t.Errorf("the points are %v, with warnings %q; want %v", f.Cloud.Coords, f.Warnings, want.Coords)
	}
	if !slices.EqualFunc(f.Cloud.Faces, want.Faces, slices.Equal) {
		t.Errorf("the faces are %v; want %v", f.Cloud.Faces, want.Faces)
	}
	if len(f.Groups) != len(want.Groups) || slices.ContainsFunc(f.Groups, func(g Group) bool { return !slices.Equal(g.Rows, want.Groups[g.Name]) }) {
		t.Errorf("the groups are %v; want %v", f.Groups, want.Groups)
	}
}
