//go:build external

package geofile

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
	"github.com/graphpcn/graphpcn/numerics"
)

func TestMeshioReadsOurFiles(t *testing.T) {
	curve := numerics.Cloud{Dim: 2, Coords: []float64{0, 1, 2, 3}}
	inputtest.Folder(t, map[string]string{
		"a.ply": written(t, ".ply", house, houseFields), "a.vtu": written(t, ".vtu", house, houseFields),
		"b.ply": written(t, ".ply", curve, nil), "b.vtu": written(t, ".vtu", curve, nil),
	})
	const mesh = "[0.1, 3.0, 6000000.001] [[3, 2, 4], [0, 1, 2, 3], [0, 1, 2, 4, 3]] " +
		"{'mean': [1.0, 0.3333333333333333, -1e-300, 2000000000000000.0, 5.0], 'q2.5': [nan, 0.0, 0.0, 0.0, 1.0]}\n"
	got := python(t, `
for name in "a.ply", "a.vtu", "b.ply", "b.vtu":
    m = meshio.read(name)
    print(m.points[-1].tolist(), [cell for block in m.cells for cell in block.data.tolist()], {k: v.tolist() for k, v in m.point_data.items()})`)
	if want := mesh + mesh + "[2.0, 3.0, 0.0] [] {}\n[2.0, 3.0, 0.0] [[0], [1]] {}\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestWeReadTheFilesOfMeshioAndNumPy(t *testing.T) {
	inputtest.Folder(t, nil)
	python(t, `
points = numpy.array([[0, 0, 0], [1, 0, 0], [1, 2, 0.5], [0, 2, -3]])
m = meshio.Mesh(points, [("triangle", numpy.array([[0, 1, 2], [0, 2, 3]], "i4"))], {"T": numpy.array([5.0, 6, 7, 8])})
for binary in False, True:
    m.write(f"{binary}.ply", binary=binary)
    m.write(f"{binary}.stl", binary=binary)
    m.write(f"{binary}.vtk", binary=binary)
    m.write(f"{binary}-4.2.vtk", file_format="vtk42", binary=binary)
m.write("a.obj")
m.write("a.off")
numpy.save("fortran.npy", numpy.asfortranarray(points).astype(">f4"))
numpy.save("aligned.npy", numpy.array([(1, *p) for p in points], numpy.dtype([("id", "u1"), ("x", "f8"), ("y", ">f4"), ("z", "f8")], align=True)))
numpy.savetxt("a.txt", points, header="x y z")`)
	files, err := os.ReadDir(".")
	if err != nil || len(files) != 13 {
		t.Fatalf("%d files, %v", len(files), err)
	}
	for _, file := range files {
		name := file.Name()
		f, err := Read(name)
		if err != nil {
			t.Fatal(err)
		}
		coords, faces := square, "[[0 1 2] [0 2 3]]"
		switch name[len(name)-3:] {
		case "stl":
			coords, faces = slices.Concat(square[:9], square[:3], square[6:]), "[[0 1 2] [3 4 5]]"
		case "npy", "txt":
			faces = noFaces
		case "ply", "vtk":
			if column, _ := f.Table.Find("T"); column == nil {
				t.Errorf("%s has lost its field", name)
			} else if values, _ := f.Table.Values(column); !slices.Equal(values, []float64{5, 6, 7, 8}) {
				t.Errorf("%s: the field is %v", name, values)
			}
		}
		if !slices.Equal(f.Cloud.Coords, coords) || fmt.Sprint(f.Cloud.Faces) != faces {
			t.Errorf("%s: got %v", name, f.Cloud)
		}
	}
}

func python(t *testing.T, script string) string {
	t.Helper()
	var complaints strings.Builder
	cmd := exec.CommandContext(t.Context(), cmp.Or(os.Getenv("PYTHON"), "python3"), "-c", "import meshio, numpy"+script)
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &complaints)
	}
	return string(out)
}
