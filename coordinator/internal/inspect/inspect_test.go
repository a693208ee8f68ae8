package inspect

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
)

// A pyramid without its base, and with its tip stored twice.
const (
	pyramid = "v 1 0 0\nv 0 1 0\nv -1 0 0\nv 0 -1 0\nv 0 0 2\nv 0 0 2\nf 1 2 5\nf 2 3 5\nf 3 4 6\nf 4 1 6\n"
	heat    = "[geometry]\npoints = 'a.obj'\n[model]\nkind = 'heat'\ntime = 1\n[observations]\nnoise_sd = 1\n"
)

func inspected(t *testing.T, path string) *Report {
	t.Helper()
	inputtest.Folder(t, map[string]string{
		"a.obj": pyramid, "one.csv": "x,y,z,T\n1,2,3,4\n", "near.csv": "index,value\n4,1\n", "far.csv": "x,y,z,value\n0,0,2,1\n90,90,90,1\n",
		"good.toml.txt": heat + "file = 'near.csv'", "far.toml": heat + "file = 'far.csv'", "wrong.toml": heat + "fiel = 'near.csv'",
	})
	r, err := File(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestMesh(t *testing.T) {
	r := inspected(t, "a.obj")
	r.Warnings = r.Warnings[:0]
	var indented, compact, plain bytes.Buffer
	if err := errors.Join(r.WriteJSON(&indented), json.Compact(&compact, indented.Bytes()), r.WriteText(&plain)); err != nil {
		t.Fatal(err)
	}
	const want = `{"points":6,"distinct_points":5,"faces":4,"min":[-1,-1,0],"max":[1,1,2],"dimension":2,"components":1,"boundary_loops":[4],"warnings":[]}`
	if compact.String() != want {
		t.Errorf("got %s", &compact)
	}
	if !strings.Contains(plain.String(), "boundary    1 loop of 4 points\n") {
		t.Errorf("got\n%s", &plain)
	}
}

func TestWhatWouldStopARunIsAWarning(t *testing.T) {
	if r := inspected(t, "one.csv"); r.Points != 1 || r.BoundaryLoops == nil || len(r.Warnings) == 0 || fmt.Sprint(r.Columns) != "[T]" {
		t.Errorf("one point: %+v", r)
	}
	for path, want := range map[string]string{"far.toml": "a run would stop: far.csv, line 3", "wrong.toml": "a run would stop: wrong.toml, line 8"} {
		if r := inspected(t, path); r.Points != 6 || !strings.Contains(fmt.Sprint(r.Warnings), want) {
			t.Errorf("%s: %+v", path, r)
		}
	}
	if r := inspected(t, "good.toml.txt"); r.Kind != "heat" || r.Observations != 1 || strings.Contains(fmt.Sprint(r.Warnings), "would stop") {
		t.Errorf("a sound problem: %+v", r)
	}
	_, err := File(t.Context(), "absent.ply")
	inputtest.Refused(t, err, "absent.ply: no such file")
}

func TestGroupsAreListed(t *testing.T) {
	inputtest.Folder(t, map[string]string{"a.msh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 1 \"inlet\"\n$EndPhysicalNames\n" +
		"$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n$Elements\n2\n1 1 2 1 1 1 2\n2 2 2 0 1 1 2 3\n$EndElements\n"})
	r, err := File(t.Context(), "a.msh")
	if err != nil {
		t.Fatal(err)
	}
	var plain bytes.Buffer
	if err := r.WriteText(&plain); err != nil || r.Faces != 1 || !strings.Contains(plain.String(), "group       \"inlet\": 2 points on lines\n") {
		t.Errorf("got %v\n%s", err, &plain)
	}
}
