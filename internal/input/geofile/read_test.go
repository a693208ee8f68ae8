package geofile

import (
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
)

func TestSamples(t *testing.T) {
	for _, s := range samples {
		t.Run(s.name, func(t *testing.T) {
			f, err := parse(s.name, s.data)
			if err != nil {
				t.Fatal(err)
			}
			want := square
			if s.faces == oneFacet {
				want = square[:9]
			}
			if f.Cloud.Dim != 3 || !slices.Equal(f.Cloud.Coords, want) || fmt.Sprint(f.Cloud.Faces) != s.faces || f.Warnings != nil {
				t.Errorf("got %v with warnings %q; want the faces %s", f.Cloud, f.Warnings, s.faces)
			}
			if s.field == "" {
				return
			}
			column, err := f.Table.Find(s.field)
			if column == nil {
				t.Fatalf("no column %s: %v", s.field, err)
			}
			if got, err := f.Table.Values(column); !slices.Equal(got, []float64{5, 6, 7, 8}) {
				t.Errorf("%s is %v, %v", s.field, got, err)
			}
		})
	}
}

func TestBinaryBodyMayStartWithALineEnd(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r"} {
		for _, first := range []uint64{'\n', '\r', ' '} {
			coords := slices.Clone(square)
			coords[0] = math.Float64frombits(math.Float64bits(1) | first)
			f, err := parse("a.ply", pack(little, plyStart("binary_little_endian", "double", end), coords, uint8(4), quad))
			if err != nil || !slices.Equal(f.Cloud.Coords, coords) {
				t.Errorf("PLY with lines ending in %q and a first byte %q: %v", end, rune(first), err)
			}
		}
	}
	coords := slices.Clone(square)
	coords[0] = math.Float64frombits('\n' << 56)
	if f, err := parse("a.vtk", pack(big, vtkRaw+"POINTS 4 double\n", coords)); err != nil || !slices.Equal(f.Cloud.Coords, coords) {
		t.Errorf("VTK: %v", err)
	}
}

func TestSurveyCoordinatesKeepTheirMillimetres(t *testing.T) {
	const row = "6000000.001 6000000.002 0.003\n"
	for name, data := range map[string]string{
		"a.xyz": row, "a.obj": "v " + row, "a.off": "OFF 1 0 0\n" + row,
		"a.ply": "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nproperty float y\nproperty float z\nend_header\n" + row,
		"a.vtk": "# vtk DataFile Version 2.0\n\nASCII\nDATASET POLYDATA\nPOINTS 1 float\n" + row,
	} {
		if f, err := parse(name, data); err != nil || !slices.Equal(f.Cloud.Coords, []float64{6000000.001, 6000000.002, 0.003}) {
			t.Errorf("%s: got %v, %v", name, f, err)
		}
	}
}

func TestWarnings(t *testing.T) {
	for _, c := range [][3]string{
		{"a.npy", npy(little, "'<f4'", "False", "(2, 2)", []float32{6e6, 0, 6e6 + 1, 1}), "detail is lost"},
		{"a.obj", squareOBJ + "f 1 2\n", "skipped 1 face"},
		{"a.obj", squareOBJ + "l 1 2\n", "the lines reach only 2 of the 4 points"},
		{"a.obj", squareOBJ + "l 1 2 3 4 1 3\nl 2 4\n", "a net and no curve"},
		{"a.msh", gmshOld + "1\n1 4 2 0 1 10 20 30 40\n$EndElements\n", "this is a solid"},
		{"a.msh", gmshOld + "2\n1 4 2 0 1 10 20 30 40\n2 2 0 10 20 30\n$EndElements\n", "only the surface of its 1 face is used"},
		{"a.msh", strings.NewReplacer("3 4 1 4\n", "2 3 1 3\n", "2 1 3 1\n4 1 2 3 4\n", "").Replace(gmshText), "put them in a Physical Surface"},
		{"a.vtk", strings.NewReplacer("POLYDATA", "STRUCTURED_GRID DIMENSIONS 2 2 2", "4 float", "8 float").Replace(vtkText) + squareText, "a solid"},
		{"a.vtk", vtkGrid + "CELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n99\n", "1 cell of an unknown type"},
		{"a.asc", "ncols 2 nrows 1 xllcorner 8 yllcorner 47 cellsize 0.001 400 420", "in degrees"},
		{"a.las", lasFile(2, 0, "", lasPoint(0, 2), lasPoint(1, 5)), "keep only class 2"},
		{"a.stl", "solid\n" + facetText, "may be cut short"},
		{"a.vtk", vtkGrid + "CELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n10\n", "a solid: ignored 1 cell of a volume"},
		{"a.ply", pack(little, plyStart("binary_little_endian", "double", "\n"), square, uint8(4), quad, "abc"), "ignored 3 bytes"},
	} {
		if f, err := parse(c[0], c[1]); err != nil || len(f.Warnings) != 1 || !strings.Contains(f.Warnings[0], c[2]) {
			t.Errorf("%s: got %v, %v; want the warning %q", c[0], f, err, c[2])
		}
	}
}

func TestQuadraticCellsUseAllTheirPoints(t *testing.T) {
	// The nodes of VTK's reference cells, whose areas are 2 and 4.
	triangle := [][2]float64{{0, 0}, {2, 0}, {0, 2}, {1, 0}, {1, 1}, {0, 1}}
	quadrilateral := [][2]float64{{0, 0}, {2, 0}, {2, 2}, {0, 2}, {1, 0}, {2, 1}, {1, 2}, {0, 1}, {1, 1}}
	for kind, nodes := range map[int][][2]float64{22: triangle, 23: quadrilateral[:8], 28: quadrilateral} {
		area, used := 0.0, map[int]bool{}
		for _, polygon := range vtkPatterns[kind].polygons {
			for i, corner := range polygon {
				p, q := nodes[corner], nodes[polygon[(i+1)%len(polygon)]]
				area, used[corner] = area+(p[0]*q[1]-p[1]*q[0])/2, true
			}
		}
		if want := map[int]float64{22: 2, 23: 4, 28: 4}[kind]; area != want || len(used) != len(nodes) {
			t.Errorf("type %d: area %v from %d points, want %v from %d", kind, area, len(used), want, len(nodes))
		}
	}
}

var broken = [][3]string{
	{"a.ply", "", "no PLY file"},
	{"a.ply", "ply\nformat ascii 1.0\nelement vertex 4\n", "no end_header"},
	{"a.ply", plyStart("ascii", "real", "\n"), `line 5: "real" is no PLY type`},
	{"a.ply", plyStart("ascii", "float", "\n") + "0 0 0\n1 0 0\n1 x 0\n0 2 -3\n4 0 1 2 3\n", `line 13: "x" is not a number`},
	{"a.ply", plyStart("ascii", "float", "\n") + squareText + "4 0 1 2 4\n", "uses vertex 4"},
	{"a.ply", plyStart("ascii", "float", "\n") + squareText + "3 0 1 2\n3 0 2 3\n", "line 16: more follows"},
	{"a.ply", pack(little, plyStart("binary_little_endian", "double", "\r\n"), square, uint8(4), quad, "ab"), "text mode"},
	{"a.obj", "# nothing\n", "no points"},
	{"a.obj", "v 0 0 0\nv 1 0\n", "line 2: a vertex needs three"},
	{"a.obj", "v 0 0 1.#QNAN\n", `"1.#QNAN" is not a number`},
	{"a.obj", "v 0 0 nan\n", `column "z" is empty`},
	{"a.obj", squareOBJ + "f 0 1 2\n", "line 5: the face uses vertex 0"},
	{"a.obj", squareOBJ + "f 1 2 5\nf 1 2 3\n", "line 5: the face uses vertex 5"},
	{"a.obj", squareOBJ + "f 1 2 -5\n", "only 4 come before"},
	{"a.off", "OFF\n4 1 0\n" + squareText + "4 0 1 2\n", "line 7: the face announces 4 corners"},
	{"a.off", "OFF\n3 0 0\n" + squareText, "more follows"},
	{"a.off", "OFF BINARY\n\x00\x00\x00\x04", "binary OFF"},
	{"a.stl", binarySTL("solid part", 2), "cut short"},
	{"a.stl", "solid\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\n", "cut short"},
	{"a.vtk", strings.Replace(vtkText, "POLYDATA", "STRUCTURED_POINTS", 1), "extract its surface"},
	{"a.vtk", vtkText + "1 1 1\n", "line 10: \"1\" stands where a VTK keyword should"},
	{"a.vtk", vtkText + "POLYGONS 2 5\n4 0 1 2 3\n", "do not fit"},
	{"a.vtk", vtkText + "POINT_DATA 3\n", "is for 3 points"},
	{"a.npy", npy(little, "'|O'", "False", "(4,)"), "astype(float)"},
	{"a.npy", npy(little, "'<c16'", "False", "(6,)", square), "astype(float)"},
	{"a.npy", npy(little, "'<f8'", "False", "(2, 2, 3)", square), "reshape"},
	{"a.npy", npy(little, "'<f8'", "False", "(3, 4)", square), "transposing"},
	{"a.npy", "PK\x03\x04\x00\x00", ".npz"},
}

func TestBrokenFiles(t *testing.T) {
	for _, c := range slices.Concat(broken, brokenFormats) {
		t.Run(c[0]+" "+c[2], func(t *testing.T) {
			_, err := parse(c[0], c[1])
			inputtest.Refused(t, err, c[0], c[2])
		})
	}
}

func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestClaimsAllocateNothing(t *testing.T) {
	for _, claim := range []uint32{MaxPoints / 4, 1e9} {
		n := fmt.Sprint(claim)
		for _, c := range [][2]string{
			{"a.ply", strings.Replace(plyStart("ascii", "float", "\n"), "4", n, 1) + squareText},
			{"a.ply", pack(little, strings.Replace(plyStart("binary_little_endian", "double", "\n"), "uchar", "uint", 1), square, claim)},
			{"a.off", "OFF\n" + n + " 0 0\n" + squareText},
			{"a.stl", binarySTL("", claim)},
			{"a.vtk", strings.Replace(vtkText, "4", n, 1)},
			{"a.vtk", vtkText + "POLYGONS 1 " + n + "\n4 0 1 2 3\n"},
			{"a.msh", strings.Replace(gmshOld, "\n4\n", "\n"+n+"\n", 1)},
			{"a.msh", strings.Replace(gmshText, "2 1 0 4", "2 1 0 "+n, 1)},
			{"a.asc", "ncols " + n + " nrows 1 xllcorner 0 yllcorner 0 cellsize 1 5 5"},
			{"a.pcd", strings.ReplaceAll(pcdStart, "S 4\n", "S "+n+"\n") + "binary\n1234"},
			{"lh.pial", pack(big, freeSurferTriangles+"\n\n", claim, claim, square32)},
			{"a.npy", npy(little, "'<f8'", "False", "("+n+", 3)", square)},
		} {
			var err error
			if bytes := allocated(func() { _, err = parse(c[0], c[1]) }); bytes > 1<<20 {
				t.Errorf("%s with a claim of %s took %d bytes", c[0], n, bytes)
			}
			inputtest.Refused(t, err, n, "cut short")
		}
	}
}

// consistent checks what every reader promises, whatever it is given.
func consistent(t *testing.T, name, data string) {
	f, err := parse(name, data)
	if err != nil {
		inputtest.Refused(t, err, name)
		return
	}
	n := f.Cloud.Len()
	if n == 0 || n != f.Table.Rows || slices.ContainsFunc(f.Cloud.Coords, func(x float64) bool { return math.IsInf(x, 0) }) {
		t.Fatalf("%d rows gave the cloud %v", f.Table.Rows, f.Cloud)
	}
	for _, face := range f.Cloud.Faces {
		if len(face) < 2 || (len(face) == 2) != (len(f.Cloud.Faces[0]) == 2) || slices.Min(face) < 0 || slices.Max(face) >= n {
			t.Fatalf("face %v among %d points", face, n)
		}
	}
	for _, c := range f.Table.Columns {
		if values, err := f.Table.Values(c); err == nil && len(values) != n {
			t.Fatalf("%d values of %s for %d points", len(values), c.Name, n)
		}
	}
}

func TestFilesCutAnywhere(t *testing.T) {
	for _, s := range samples {
		for n := range len(s.data) {
			consistent(t, s.name, s.data[:n])
		}
	}
}

func fuzz(f *testing.F, ext string) {
	for _, s := range samples {
		if strings.EqualFold(filepath.Ext(s.name), ext) {
			f.Add(s.data)
		}
	}
	f.Fuzz(func(t *testing.T, data string) { consistent(t, "a"+ext, data) })
}

func FuzzPLY(f *testing.F)        { fuzz(f, ".ply") }
func FuzzOBJ(f *testing.F)        { fuzz(f, ".obj") }
func FuzzOFF(f *testing.F)        { fuzz(f, ".off") }
func FuzzSTL(f *testing.F)        { fuzz(f, ".stl") }
func FuzzVTK(f *testing.F)        { fuzz(f, ".vtk") }
func FuzzNPY(f *testing.F)        { fuzz(f, ".npy") }
func FuzzVTU(f *testing.F)        { fuzz(f, ".vtu") }
func FuzzVTP(f *testing.F)        { fuzz(f, ".vtp") }
func FuzzGmsh(f *testing.F)       { fuzz(f, ".msh") }
func FuzzGIFTI(f *testing.F)      { fuzz(f, ".gii") }
func FuzzFreeSurfer(f *testing.F) { fuzz(f, ".pial") }
func FuzzLAS(f *testing.F)        { fuzz(f, ".las") }
func FuzzPCD(f *testing.F)        { fuzz(f, ".pcd") }

func FuzzESRI(f *testing.F) {
	f.Add(esriText)
	f.Fuzz(func(t *testing.T, data string) { consistent(t, "a.asc", data) })
}
