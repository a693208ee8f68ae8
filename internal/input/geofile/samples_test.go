package geofile

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
)

var (
	little = binary.LittleEndian
	big    = binary.BigEndian
)

// pack joins text and binary numbers.
func pack(order binary.ByteOrder, parts ...any) string {
	var b []byte
	for _, part := range parts {
		if s, ok := part.(string); ok {
			b = append(b, s...)
			continue
		}
		var err error
		if b, err = binary.Append(b, order, part); err != nil {
			panic(err)
		}
	}
	return string(b)
}

func npy(order binary.ByteOrder, descr, fortran, shape string, body ...any) string {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': %s, }  \n", descr, fortran, shape)
	return pack(little, npyMagic+"\x01\x00", uint16(len(header)), header) + pack(order, body...)
}

func plyStart(format, kind, end string) string {
	return strings.ReplaceAll(fmt.Sprintf("ply\nformat %s 1.0\ncomment end_header is no end here\nelement vertex 4\nproperty %[2]s x\nproperty %[2]s y\n"+
		"property %[2]s z\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n", format, kind), "\n", end)
}

func binarySTL(title string, count uint32) string {
	return pack(little, fmt.Sprintf("%-80s", title), count, [3]float32{}, square32[:9], uint16(0))
}

// Every sample holds this square, or its first three corners.
var (
	square   = []float64{0, 0, 0, 1, 0, 0, 1, 2, 0.5, 0, 2, -3}
	square32 = []float32{0, 0, 0, 1, 0, 0, 1, 2, 0.5, 0, 2, -3}
	quad     = []int32{0, 1, 2, 3}
)

const (
	squareText = "0 0 0\n1 0 0\n1 2 0.5\n0 2 -3\n"
	squareOBJ  = "v 0 0 0\nv 1 0 0\nv 1 2 0.5\nv 0 2 -3\n"
	vtkText    = "# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\nPOINTS 4 float\n" + squareText
	vtkGrid    = "# vtk DataFile Version 5.1\nBINARY mesh\nASCII\n\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 double\n" + squareText
	vtkRaw     = "# vtk DataFile Version 5.1\ntitle\nBINARY\nDATASET POLYDATA\n"
	facetText  = "facet normal 0 0 1\n outer loop\n  vertex 0 0 0\n  vertex 1 0 0\n  vertex 1 2 5e-1\n endloop\nendfacet\n"

	oneQuad  = "[[0 1 2 3]]"
	oneFacet = "[[0 1 2]]"
	twoHalf  = "[[0 1 3] [3 1 2]]"
	oneLine  = "[[0 1] [1 3] [3 2]]"
	noFaces  = "[]"
)

type sample struct {
	name, data, faces string
	field             string // a property with the values 5, 6, 7, 8
}

var samples = append([]sample{
	{"text.ply", plyStart("ascii", "float", "\n") + squareText + "4 0 1 2 3", oneQuad, ""},
	{"utf16.ply", inputtest.UTF16("\ufeff"+plyStart("ascii", "float", "\r\n")+squareText+"4 0 1 2 3", little), oneQuad, ""},
	{"little.ply", pack(little, plyStart("binary_little_endian", "float32", "\n"), square32, uint8(4), quad), oneQuad, ""},
	{"big.ply", pack(big, plyStart("binary_big_endian", "double", "\n"), square, uint8(4), quad, "\n"), oneQuad, ""},
	{"crlf header.ply", pack(little, plyStart("binary_little_endian", "double", "\r\n"), square, uint8(4), quad), oneQuad, ""},
	{"cr header.ply", pack(little, plyStart("binary_little_endian", "double", "\r"), square, uint8(4), quad), oneQuad, ""},
	{"properties.ply", "ply\nformat ascii 1.0\nelement camera 1\nproperty float fov\nelement face 1\nproperty list uchar float texcoord\n" +
		"property list uchar uint vertex_index\nproperty uchar red\nelement vertex 4\nproperty short T\nproperty float z\nproperty list uchar int seen\n" +
		"property float y\nproperty float x\nend_header\n45\n2 .5 .5 4 0 1 2 3 255\n5 0 0 0 0\n6 0 1 9 0 1\n7 .5 0 2 1\n8 -3 0 2 0\n", oneQuad, "t"},
	{"strips.ply", strings.Replace(plyStart("ascii", "float", "\n"), "face", "tristrips", 1) + squareText + "5 0 1 3 2 -1", twoHalf, ""},

	{"edges.ply", strings.Replace(plyStart("ascii", "float", "\n"), "face 1\nproperty list uchar int vertex_indices", "edge 3\nproperty uchar red\nproperty int vertex1\nproperty int vertex2", 1) +
		squareText + "9 0 1\n9 1 3\n9 3 2\n", oneLine, ""},
	{"line.obj", squareOBJ + "l 1/1 2/2 -1\nl 4 3\n", oneLine, ""},
	{"segments.off", "OFF 4 3 0\n" + squareText + "2 0 1\n2 1 3\n2 3 2\n", oneLine, ""},
	{"line.vtk", vtkText + "LINES 1 5\n4 0 1 3 2\n", oneLine, ""},
	{"cubic line.vtk", vtkGrid + "CELLS 1 5\n4 0 2 1 3\nCELL_TYPES 1\n35\n", oneLine, ""},

	{"plain.obj", squareOBJ + "f 1 2 3 4", oneQuad, ""},
	{"slashes.OBJ", "o x\n" + squareOBJ + "vt 0 0\nvn 0 0 1\nl 1 2\nf 1/1 2//1 3/1/1 4 # top\n", oneQuad, ""},
	{"negative.obj", "v 0 0 0\nv 1 0 0\nv 1 2 0.5\nf -3 -2 -1\nv 0 2 -3\nf -4 -2 -1\n", "[[0 1 2] [0 2 3]]", ""},
	{"continued.obj", "# from C:\\scans\\\r\nv 0 0 0\r\nmtllib C:\\\r\nv 1 \\\r\n0 0\r\nv 1 2 0.5\r\nv 0 2 -3\r\nf 1 2\\\r\n 3 \\ \r\n4\r\n", oneQuad, ""},
	{"forward.obj", "f 1 2 3 4\n" + squareOBJ, oneQuad, ""},
	{"colours.obj", "v 0 0 0 5 0 0\nv 1 0 0 6 0 0\nv 1 2 0,5 7 0 0\nv\t0 2 -3 8 0 0\n", noFaces, "red"},

	{"plain.off", "OFF\n# a square\n\n4 1 4\n" + squareText + "4 0 1 2 3 255 0 0 # red\n", oneQuad, ""},
	{"glued.off", "OFF4 1 0\n" + squareText + "4 0 1 2 3", oneQuad, ""},
	{"bare.off", "4 0\n" + squareText, noFaces, ""},
	{"colours.off", "COFF\n4 1 0\n" + strings.ReplaceAll(squareText, "\n", " 9 9 9 255\n") + "4 0 1 2 3", oneQuad, ""},
	{"homogeneous.off", "4nOFF\n3\n4 0 0\n0 0 0 1\n2 0 0 2\n2 4 1 2\n0 2 -3 1\n", noFaces, ""},

	{"text.stl", "solid vertex 1 2 3\n" + facetText + "endsolid vertex\n", oneFacet, ""},
	{"capitals.stl", strings.ToUpper(" solid\r\n" + facetText + "endsolid"), oneFacet, ""},
	{"solid.stl", binarySTL("solid part\nfacet normal", 1), oneFacet, ""},
	{"padded.stl", binarySTL("solid part", 1) + "\x00\x00\n", oneFacet, ""},
	{"uncounted.stl", binarySTL("", 0), oneFacet, ""},

	{"polygons.vtk", vtkText + "LINES 1 3\n2 0 1\nPOLYGONS 1 5\n4 0 1 2 3\nCELL_DATA 2\nSCALARS T int\nLOOKUP_TABLE default\n1 2\n" +
		"POINT_DATA 4\nNORMALS n float\n" + squareText + "scalars T float 1\nlookup_table warm\n5 6\n7 8\nLOOKUP_TABLE warm 1\n0 0 0 1\n", oneQuad, "T"},
	{"strips.vtk", vtkText + "TRIANGLE_STRIPS 1 5\n4 0 1 3 2\nPOINT_DATA 4\nVECTORS v float\n0 5 0 0 6 0 0 7 0 0 8 0\n", twoHalf, "v_1"},
	{"offsets.vtk", vtkGrid + "METADATA\nCOMPONENT_NAMES\na\n\nc\nINFORMATION 0\n\nCELLS 3 5\nOFFSETS vtktypeint64\n0 1 5\nCONNECTIVITY vtktypeint64\n" +
		"0 0 1 3 2\nCELL_TYPES 2\n1\n8\nPOINT_DATA 4\nFIELD FieldData 2\nname 1 4 string\na\n\nc\nd\nair%20temp 1 4 double\n5 6 7 8\n", oneQuad, "air temp"},
	{"one line.vtk", vtkText + "POLYGONS 1\n5 4 0 1 2 3 POINT_DATA 4 SCALARS T float LOOKUP_TABLE default 5 6 7 8", oneQuad, "T"},
	{"structured.vtk", strings.Replace(vtkText, "POLYDATA", "STRUCTURED_GRID\nDIMENSIONS 2 1 2", 1), "[[0 1 3 2]]", ""},
	{"bytes.vtk", vtkText + "POINT_DATA 4\nCOLOR_SCALARS T 1\n0.0196078 0.0235294 0.027451 0.0313725\n", noFaces, "T"},
	{"ghost cell.vtk", vtkText + "POLYGONS 2 8\n3 0 1 2\n3 0 2 3\nVERTICES 1 2\n1 0\nCELL_DATA 3\nFIELD f 1\nvtkGhostType 1 3 unsigned_char\n0 32 16\n", "[[0 2 3]]", ""},
	{"ghost point.vtk", vtkText + "POLYGONS 2 8\n3 0 1 2\n3 0 2 3\nPOINT_DATA 4\nSCALARS vtkGhostType unsigned_char\n1 2 0 0\n", "[[0 2 3]]", ""},
	{"blanking.vtk", strings.Replace(vtkText, "POLYDATA", "STRUCTURED_GRID\nDIMENSIONS 1 4 1", 1) + "BLANKING 4 unsigned_char\n1 1 1 0\n", "[[0 1] [1 2]]", ""},
	{"binary.vtk", pack(big, vtkRaw+"FIELD f 1\nname 1 1 string\n\xc3abc\nPOINTS 4 float\n", square32, "\nPOLYGONS 1 5\n", int32(4), quad,
		"\nPOINT_DATA 4\nCOLOR_SCALARS c 1\n\n\n \n\nSCALARS T short\nLOOKUP_TABLE default\n", []int16{5, 6, 7, 8}, "\n"), oneQuad, "T"},
	{"binary offsets.vtk", pack(big, vtkRaw+"POINTS 4 double\n", square, "\nMETADATA\nINFORMATION 0\n\nPOLYGONS 2 4\nOFFSETS vtktypeint64\n", []int64{0, 4},
		"\nCONNECTIVITY vtktypeint32\n", quad), oneQuad, ""},

	{"rows.npy", npy(little, "'<f8'", "False", "(4, 3)", square), noFaces, ""},
	{"fortran.npy", npy(big, "'>f4'", "True", "(4L, 3L)", []float32{0, 1, 1, 0, 0, 0, 2, 2, 0, 0, 0.5, -3}), noFaces, ""},
	{"half.npy", npy(little, "[('x', '<f4'), ('y', '|i1'), ('z', '<f2')]", "False", "(4,)",
		float32(0), int8(0), uint16(0), float32(1), int8(0), uint16(0), float32(1), int8(2), uint16(0x3800), float32(0), int8(2), uint16(0xc200)), noFaces, ""},
	{"records.npy", npy(little, "[('name', '<U1'), ('x', '<f8'), ('y', '<f8'), ('z', '<f8'), ('rgb', '|u1', (2,)), ('', '|V1')]", "False", "(4,)",
		"name", square[:3], "\x00\x05 name", square[3:6], "\x00\x06 name", square[6:9], "\x00\x07 name", square[9:], "\x00\x08 "), noFaces, "rgb_1"},

	{"normals.xyz", strings.ReplaceAll(squareText, "\n", " 0 0 1\n"), noFaces, ""},
	{"misnamed.txt", plyStart("ascii", "float", "\n") + squareText + "4 0 1 2 3", oneQuad, ""},
}, formatSamples...)
