package inspect

import (
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
)

const sides = `[geometry]
box = [0, 2, 0, 1]
spacing = 0.5
[model]
kind = "elliptic"
[[boundary]]
where = "y < 1e-9"
value = 1
[[boundary]]
where = "x > 2 - 1e-9"
flux = 1
`

func TestConditionsAreShownAndWritten(t *testing.T) {
	inputtest.Folder(t, map[string]string{
		"p.toml": sides, "a.obj": pyramid, "two.toml": sides + "experiment = 'a'\n[[boundary]]\nvalue = 2\nexperiment = 'b'\n",
	})
	r, err := File(t.Context(), "p.toml")
	if err != nil {
		t.Fatal(err)
	}
	var plain strings.Builder
	if err := r.WriteText(&plain); err != nil || !strings.Contains(plain.String(), "boundary.2: flux on 3 edges, from (2, 0) to (2, 1)") || len(r.Conditions) != 3 {
		t.Errorf("got %v and\n%s", err, &plain)
	}
	mesh, conditions := written(t, r, "condition")
	for i, got := range conditions {
		x, y, want := mesh.Cloud.At(i)[0], mesh.Cloud.At(i)[1], -1.0
		switch {
		case y == 0:
			want = 1
		case x == 0 || y == 1:
			want = 0
		case x == 2:
			want = 2
		}
		if got != want {
			t.Errorf("(%v, %v) has the condition %v, want %v", x, y, got, want)
		}
	}
	if len(mesh.Cloud.Faces) != r.Faces {
		t.Errorf("%d of %d faces were written", len(mesh.Cloud.Faces), r.Faces)
	}
	if r, err = File(t.Context(), "two.toml"); err != nil {
		t.Fatal(err)
	} else if _, got := written(t, r, "condition.b"); !slices.Equal(slices.Compact(slices.Sorted(slices.Values(got))), []float64{-1, 3}) {
		t.Errorf("experiment b has the conditions %v", got)
	}
	if r, err = File(t.Context(), "a.obj"); err != nil {
		t.Fatal(err)
	} else if _, got := written(t, r, "condition"); !slices.Equal(got, []float64{0, 0, 0, 0, -1, -1}) {
		t.Errorf("the pyramid has the conditions %v", got)
	}
	if r, err = File(t.Context(), "mesh.vtu"); err != nil || r.WriteMesh("mesh.vtu") == nil {
		t.Errorf("the input was not read, or was overwritten: %v", err)
	}
}

func written(t *testing.T, r *Report, name string) (*geofile.File, []float64) {
	t.Helper()
	if err := r.WriteMesh("mesh.vtu"); err != nil {
		t.Fatal(err)
	}
	f, err := geofile.Read("mesh.vtu")
	if err != nil {
		t.Fatal(err)
	}
	column, _ := f.Table.Find(name)
	if column == nil {
		t.Fatalf("there is no column %s: %s", name, f.Table.Describe())
	}
	values, _ := f.Table.Values(column)
	return f, values
}
