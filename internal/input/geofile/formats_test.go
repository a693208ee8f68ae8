package geofile

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
	"github.com/graphpcn/graphpcn/numerics"
)

func toBase64(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }

func compressed(with, s string) string {
	var b bytes.Buffer
	var w io.WriteCloser = zlib.NewWriter(&b)
	switch with {
	case "LZ4":
		block := make([]byte, lz4.CompressBlockBound(len(s)))
		n, _ := lz4.CompressBlock([]byte(s), block, nil)
		return string(block[:n])
	case "LZMA":
		w, _ = xz.WriterConfig{DictCap: 4096}.NewWriter(&b)
	}
	_, _ = io.WriteString(w, s)
	_ = w.Close()
	return b.String()
}

// An arrayWriter gives the rest of a DataArray element, and adds to the appended data.
type arrayWriter func(values any, appended *string) string

func asciiArray(values any, _ *string) string {
	return `format="ascii">` + strings.Trim(fmt.Sprint(values), "[]") + `<InformationKey name="k"><Value>9</Value></InformationKey>`
}

// binaryArray writes blocks of 40 bytes if it compresses.
func binaryArray(order binary.ByteOrder, wide bool, compressor, place string) arrayWriter {
	return func(values any, appended *string) string {
		body := pack(order, values)
		counts := []int{len(body)}
		if compressor != "" {
			plain := body
			counts, body = []int{(len(plain) + 39) / 40, 40, len(plain) % 40}, ""
			for block := range slices.Chunk([]byte(plain), 40) {
				packed := compressed(compressor, string(block))
				counts, body = append(counts, len(packed)), body+packed
			}
		}
		header := ""
		for _, n := range counts {
			header += pack(order, map[bool]any{false: uint32(n), true: uint64(n)}[wide])
		}
		if place != "raw" {
			header, body = toBase64(header), toBase64(body)
		}
		if place == "inline" {
			return "format=\"binary\">\n " + header + body + "\n"
		}
		*appended += header + body
		return fmt.Sprintf(`format="appended" offset="%d">`, len(*appended)-len(header+body))
	}
}

func vtu(attributes string, write arrayWriter) string {
	var appended string
	array := func(kind, name string, components int, values any) string {
		return fmt.Sprintf("<DataArray type=%q Name=%q NumberOfComponents=\"%d\" %s</DataArray>\n", kind, name, components, write(values, &appended))
	}
	s := `<?xml version="1.0"?><VTKFile type="UnstructuredGrid" ` + attributes + `><UnstructuredGrid><Piece NumberOfPoints="4" NumberOfCells="1">` +
		"<PointData>" + array("Int16", "T", 1, []int16{5, 6, 7, 8}) + "</PointData><Points>" + array("Float64", "Points", 3, square) + "</Points><Cells>" +
		array("Int32", "connectivity", 1, quad) + array("Int64", "offsets", 1, []int64{4}) + array("UInt8", "types", 1, []uint8{9}) + "</Cells></Piece></UnstructuredGrid>"
	if _, encoding, _ := strings.Cut(attributes, "place="); appended != "" {
		s += "<AppendedData encoding=" + encoding + ">\n _" + appended + "\n</AppendedData>"
	}
	return s + "</VTKFile>"
}

func binaryVTU(order binary.ByteOrder, wide bool, compressor, place string) string {
	attributes := fmt.Sprintf("byte_order=%q header_type=%q ", order, map[bool]string{false: "UInt32", true: "UInt64"}[wide])
	if compressor != "" {
		attributes += `compressor="vtk` + compressor + `DataCompressor" `
	}
	return vtu(attributes+`place="`+place+`"`, binaryArray(order, wide, compressor, place))
}

func vtkXML(kind string, pieces ...string) string {
	return fmt.Sprintf(`<VTKFile type="%s"><%[1]s>%s</%[1]s></VTKFile>`, kind, strings.Join(pieces, ""))
}

// piece has points, the property T, and cells in one list.
func piece(attributes, points, values, list, corners, ends string) string {
	return fmt.Sprintf(`<Piece %s><Points><DataArray type="Float32" NumberOfComponents="3" format="ascii">%s</DataArray></Points>
<PointData><DataArray type="Int8" Name="T" format="ascii">%s</DataArray></PointData><%s>
<DataArray type="Int32" Name="connectivity" format="ascii">%s</DataArray><DataArray type="Int32" Name="offsets" format="ascii">%s</DataArray>
</%[4]s></Piece>`, attributes, points, values, list, corners, ends)
}

func gifti(arrays ...string) string {
	return "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\n<!DOCTYPE GIFTI SYSTEM \"gifti.dtd\">\n<GIFTI>" + strings.Join(arrays, "") + "</GIFTI>"
}

func giftiData(intent, kind, order string, rows, width int, encoding, data string) string {
	return fmt.Sprintf(`<DataArray Intent="NIFTI_INTENT_%s" DataType="NIFTI_TYPE_%s" ArrayIndexingOrder="%sMajorOrder" Dimensionality="2" Dim0="%d" Dim1="%d"
 Encoding="%s" Endian="BigEndian"><MetaData><MD><Name><![CDATA[Name]]></Name><Value>T</Value></MD></MetaData><Data>%s</Data></DataArray>`, intent, kind, order, rows, width, encoding, data)
}

// lasFile scales by a half and shifts z by -3.
func lasFile(minor, format uint8, records string, points ...string) string {
	header := []byte(fmt.Sprintf("LASF%s", make([]byte, 371)))
	copy(header[24:], []byte{1, minor})
	copy(header[94:], pack(little, uint16(375), uint32(375+len(records)), uint32(min(1, len(records))), format, uint16(len(points[0]))))
	copy(header[131:], pack(little, []float64{0.5, 0.5, 0.5, 0, 0, -3}))
	copy(header[map[bool]int{false: 107, true: 247}[minor == 4]:], pack(little, uint32(len(points))))
	return string(header) + records + strings.Join(points, "")
}

// lasPoint is a corner of the square, with its byte of class and flags.
func lasPoint(i int, class uint8, more ...any) string {
	p := square[3*i:]
	return pack(little, int32(2*p[0]), int32(2*p[1]), int32(2*p[2]+6), uint16(5+i), uint8(9), class, uint32(0)) + pack(little, more...)
}

// lasExtra describes one field T of a byte, which is halved and shifted by 1.
var lasExtra = pack(little, "\x00\x00LASF_Spec", [7]byte{}, uint16(4), uint16(192), [32]byte{},
	"\x00\x00\x01\x18T", [107]byte{}, [3]float64{0.5}, [3]float64{1}, [32]byte{})

const (
	gmshOld  = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n10 0 0 0\n20 1 0 0\n30 1 2 0.5\n40 0 2 -3\n$EndNodes\n$Elements\n"
	gmshText = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 7 \"cold inlet\"\n2 7 \"plate\"\n$EndPhysicalNames\n" +
		"$Entities\n1 1 1 0\n1 0 2 -3 1 5\n1 0 0 0 1 2 1 1 -7 0\n1 0 0 -3 1 2 1 1 7 1 1\n$EndEntities\n" +
		"$Nodes\n1 4 1 4\n2 1 0 4\n1\n2\n3\n4\n" + squareText + "$EndNodes\n" +
		"$Elements\n3 4 1 4\n0 1 15 1\n1 4\n1 1 1 2\n2 1 2\n3 2 3\n2 1 3 1\n4 1 2 3 4\n$EndElements\n$Periodic\n0\n$EndPeriodic\n" +
		"$NodeData\n1\n\"T\"\n1\n0.0\n3\n0\n1\n4\n4 8\n1 5\n2 6\n3 7\n$EndNodeData\n"
	pcdStart = "# .PCD v0.7\nVERSION .7\nFIELDS x y z rgb\nSIZE 4 4 8 4\nTYPE F I F F\nCOUNT 1 1 1 1\nPOINTS 4\nDATA "
	esriText = "NCOLS 3\nNROWS 3\nxllcorner 1000\nyllcenter 2000\ncellsize 10\nNODATA_value -1\n-1 1 2\n3 4 5\n6 7 -1\n"
)

var formatSamples = []sample{
	{"ascii.vtu", vtu("", asciiArray), oneQuad, "T"},
	{"utf16.vtu", inputtest.UTF16("\ufeff"+vtu("", asciiArray), little), oneQuad, "T"},
	{"inline.vtu", binaryVTU(little, false, "", "inline"), oneQuad, "T"},
	{"raw.vtu", binaryVTU(big, true, "", "raw"), oneQuad, "T"},
	{"zlib.vtu", binaryVTU(little, true, "ZLib", "base64"), oneQuad, "T"},
	{"lz4.vtu", binaryVTU(big, false, "LZ4", "inline"), oneQuad, "T"},
	{"lzma.vtu", binaryVTU(little, false, "LZMA", "raw"), oneQuad, "T"},
	{"strip.vtp", vtkXML("PolyData", piece(`NumberOfPoints="4" NumberOfStrips="1"`, squareText, "5 6 7 8", "Strips", "0 1 3 2", "4")), twoHalf, "T"},
	{"pieces.vtp", vtkXML("PolyData", piece(`NumberOfPoints="2" NumberOfLines="1"`, "0 0 0 1 0 0", "5 6", "Lines", "0 1", "2"), `<Piece NumberOfPoints="0"/>`,
		piece(`NumberOfPoints="2" NumberOfLines="1"`, "1 2 .5 0 2 -3", "7 8", "Lines", "1 0", "2")), "[[0 1] [3 2]]", "T"},
	{"grid.vtp", vtkXML("StructuredGrid", piece(`Extent="3 4 0 0 1 2"`, squareText, "5 6 7 8", "Other", "", "")), "[[0 1 3 2]]", "T"},

	{"text.msh", gmshText, oneQuad, "T"},
	{"twice.msh", gmshOld + "3\n1 1 2 5 1 10 20\n2 3 2 1 1 10 20 30 40\n3 3 2 2 1 10 20 30 40\n$EndElements\n", oneQuad, ""},
	{"curve.msh", gmshOld + "2\n1 8 0 10 40 20\n2 1 0 40 30\n$EndElements\n", oneLine, ""},
	{"old binary.msh", pack(big, "$MeshFormat\n2.2 1 8\n", int32(1), "\n$EndMeshFormat\n$Nodes\n4\n", int32(1), square[:3], int32(2), square[3:6], int32(3), square[6:9],
		int32(4), square[9:], "\n$EndNodes\n$Elements\n2\n", []int32{2, 2, 1, 1, 0, 1, 2, 4, 2, 0, 4, 2, 3}, "\n$EndElements\n"), twoHalf, ""},
	{"binary.msh", pack(little, "$MeshFormat\n4.1 1 8\n", int32(1), "\n$EndMeshFormat\n$Nodes\n", []int64{1, 4, 1, 4}, []int32{2, 1, 0}, []int64{4, 4, 3, 2, 1}, square,
		"\n$EndNodes\n$Elements\n", []int64{1, 1, 1, 1}, []int32{2, 1, 3}, []int64{1, 1, 4, 3, 2, 1}, "\n$EndElements\n"), oneQuad, ""},

	{"rows.gii", gifti(giftiData("POINTSET", "FLOAT32", "Row", 4, 3, "GZipBase64Binary", toBase64(compressed("ZLib", pack(big, square32)))),
		giftiData("TRIANGLE", "INT32", "Row", 2, 3, "ASCII", "0 1 3\n3 1 2"), giftiData("SHAPE", "UINT8", "Row", 4, 1, "Base64Binary", "BQYHCA==")), twoHalf, "T"},
	{"columns.gii", gifti(giftiData("POINTSET", "FLOAT32", "Column", 4, 3, "ASCII", "0 1 1 0 0 0 2 2 0 0 .5 -3"),
		giftiData("TRIANGLE", "INT32", "Column", 2, 3, "Base64Binary", toBase64(pack(big, []int32{0, 3, 1, 1, 3, 2})))), twoHalf, ""},
	{"triangles.pial", pack(big, freeSurferTriangles+"created by me\n\n", int32(4), int32(2), square32, []int32{0, 1, 3, 3, 1, 2}, "volume info"), twoHalf, ""},
	{"quads.pial", pack(big, freeSurferOld+"\x00\x00\x04\x00\x00\x01", []int16{0, 0, 0, 100, 0, 0, 100, 200, 50, 0, 200, -300}, "\x00\x00\x00\x00\x00\x01\x00\x00\x02\x00\x00\x03"), oneQuad, ""},
	{"text.pial", "#!ascii version of lh.pial\n4 2\n" + strings.ReplaceAll(squareText, "\n", " 0\n") + "0 1 3 0\n3 1 2 0\n", twoHalf, ""},

	{"old.las", lasFile(2, 0, "", lasPoint(0, 2), lasPoint(1, 2), lasPoint(2, 2), lasPoint(3, 2)), noFaces, "intensity"},
	{"extra.las", lasFile(4, 6, lasExtra, lasPoint(0, 0, [10]byte{}, uint8(8)), lasPoint(1, 0, [10]byte{}, uint8(10)),
		lasPoint(2, 0, [10]byte{}, uint8(12)), lasPoint(3, 0, [10]byte{}, uint8(14))), noFaces, "T"},
	{"text.pcd", pcdStart + "ascii\n0 0 0 4278191360\n1 0 0 1536\n1 2 .5 2.511127e-42\n0 2 -3 2048\n", noFaces, "green"},
	{"binary.pcd", pack(little, pcdStart+"binary\n", float32(0), int32(0), 0.0, "\x05\x00\x80\xff", float32(1), int32(0), 0.0, int32(6),
		float32(1), int32(2), 0.5, int32(7), float32(0), int32(2), -3.0, int32(8), [9]byte{}), noFaces, "blue"},
	// Literal runs, and one copy of 18 zeros from the byte before.
	{"lzf.pcd", pack(little, pcdStart+"binary_compressed\n", uint32(67), uint32(80), "\x1d", []float32{0, 1, 1, 0}, []int32{0, 0, 2}, int16(2),
		"\xe0\x09\x00", "\x1f", 0.5, -3.0, []int32{5, 6, 7, 8}), noFaces, "blue"},
}

var brokenFormats = [][3]string{
	{"a.vtu", "<?xml", "cut short"},
	{"a.vtu", strings.Replace(vtu("", asciiArray), "0 1 2 3", "0 1 2 4", 1), "uses vertex 4"},
	{"a.vtu", strings.Replace(vtu("", asciiArray), "5 6 7 8", "5 6 7", 1), `"T" has 3 values where 4`},
	{"a.vtu", strings.Replace(binaryVTU(little, false, "ZLib", "raw"), "ZLib", "Zstd", 1), "none of zlib, LZ4 and LZMA"},
	{"a.vtu", strings.Replace(binaryVTU(little, false, "LZMA", "raw"), "\x05\x00\x06\x00", "\x05\x00\x07\x00", 1), "checksum"},
	{"a.vtu", strings.Replace(vtu("", asciiArray), `Cells="1"`, `Cells="1000000000"`, 1), "unpacked, the arrays are larger than the limit"},
	{"a.vti", vtkXML("ImageData"), "extract its surface"},
	{"a.pvtu", vtkXML("PUnstructuredGrid"), "only lists other files"},
	{"a.vtk", vtkText + "POLYGONS 1 5\n4 0 1 2 3\nCELL_DATA 1\nSCALARS vtkGhostType unsigned_char\n32\n", "every cell is blanked"},
	{"a.vtk", strings.Replace(vtkText, "POLYDATA", "STRUCTURED_GRID\nDIMENSIONS 3 2 1", 1), "does not have 4 points"},
	{"a.obj", squareOBJ + "cstype bspline\ncurv 0 1 1 2 3 4\n", "control points"},
	{"a.npy", npy(little, "[('x', '<f8'), ('y', '<f8'), ('z', '<f16')]", "False", "(3,)", square), `"<f16" in column "z" is a type that cannot be read`},
	{"a.npy", npy(little, "[('z', '|S8'), ('x', '<f8'), ('y', '<f8')]", "False", "(4,)", square), `"|S8" in column "z"`},
	{"a.npy", npy(little, "[('a', '<f8'), ('b', '<f8'), ('c', '<c8')]", "False", "(4,)", square), `"<c8" in column "c"`},
	{"a.msh", strings.Replace(gmshText, "4.1", "4", 1), "version 4 of Gmsh's format"},
	{"a.msh", "$NOD\n1\n", "Gmsh's format 2 or 4.1"},
	{"a.msh", gmshOld + "1\n1 2 0 10 20 50\n$EndElements\n", "line 13: the node 50"},
	{"a.msh", gmshOld + "1\n1 2 0 10 20 30\n2 2 0 10 30 40\n$EndElements\n", "does not end where its counts say"},
	{"a.gii", gifti(giftiData("SHAPE", "FLOAT32", "Row", 2, 1, "ASCII", "1 2")), "not their coordinates"},
	{"a.gii", gifti(giftiData("POINTSET", "FLOAT32", "Row", 4, 3, "ExternalFileBinary", "")), "inside the file"},
	{"a.gii", gifti(giftiData("POINTSET", "FLOAT32", "Column", 4, 3, "ASCII", squareText)), "read in two ways"},
	{"a.gii", gifti(giftiData("POINTSET", "FLOAT32", "Row", 4, 3, "GZipBase64Binary", toBase64(compressed("ZLib", strings.Repeat("\x00", 1e5))))), "size is not the one announced"},
	{"a.asc", strings.Replace(esriText, "cellsize 10\n", "", 1), "has no cellsize"},
	{"a.asc", esriText + "1 2 3\n", "line 10: more follows"},
	{"a.asc", strings.TrimSuffix(esriText, " -1\n"), "cut short"},
	{"a.las", lasFile(2, 128, "", lasPoint(0, 2)), "LAZ"},
	{"a.las", "~VERSION INFORMATION\n~A\n1 2 3\n", "well log"},
	{"a.pcd", pcdStart + "ascii\n0 0 0 0\n1 0 0 0\n1 2 0 0\n0 2 -3.000\n", "line 12: point 4 of 4 has 3 values"},
	{"a.pcd", pack(little, pcdStart+"binary_compressed\n", uint32(3), uint32(80), "\xe0\x47\x00"), "damaged"},

	{"a.txt", "MeshVersionFormatted 2\nDimension 3\nVertices\n4\n" + squareText, "Medit"},
	{"a.inp", "** job\n*NODE\n1, 0, 0, 0\n2, 1, 0, 0\n", "Abaqus"},
	{"a.dat", "VARIABLES = X, Y, Z\nZONE N=4, E=1, F=FEPOINT, ET=TRIANGLE\n" + squareText + "1 2 3\n", "Tecplot"},
	{"a.geo", "lc = 0.1;\nPoint(1) = {0, 0, 0, lc};\n", "gmsh -2"},
	{"a.node", "2 2 0 0\n1 0 0\n2 1 0\n", "TetGen"},
	{"a.msh", "(0 \"grid\")\n(2 3)\n", "Fluent"},
	{"a.grd", "DSAA\n3 4\n0 1\n0 1\n0 1\n" + squareText, "Surfer"},
	{"a.asc", "north: 4\nsouth: 0\neast: 3\nwest: 0\nrows: 4\ncols: 3\n" + squareText, "GRASS"},
	{"a.txt", "<?xml version=\"1.0\"?>\n<points>\n" + squareText + "</points>", "XML"},
	{"a.ply", "version https://git-lfs.github.com/spec/v1\n", "Git LFS"},
	{"a.glb", "glTF", "convert it to PLY"},
	{"a.ods", "PK\x03\x04", "OpenDocument"},
	{"a.vtu", "\xfd7zXZ\x00", "compressed with xz"},
	{"a.tar", pack(little, "a.csv", [252]byte{}, "ustar", [512]byte{}), "tar archive"},
}

func TestFormatsAreKnownWithoutTheirExtension(t *testing.T) {
	older := []sample{{"OBJ", "# scan\no a\n" + squareOBJ + "f 1 2 3\n", oneFacet, ""}, {"OFF", "OFF\n4 1 0\n" + squareText + "3 0 1 2\n", oneFacet, ""},
		{"STL", "solid\n" + facetText + "endsolid\n", oneFacet, ""}, {"VTK", "\ufeff" + vtkText + "POLYGONS 1 4\n3 0 1 2\n", oneFacet, ""}}
	for _, s := range slices.Concat(older, formatSamples) {
		if f, err := parse("a.txt", s.data); err != nil || fmt.Sprint(f.Cloud.Faces) != s.faces {
			t.Errorf("%s: got %v, %v", s.name, f, err)
		}
	}
}

func TestTablesAreNotTakenForOtherFormats(t *testing.T) {
	for _, top := range []string{"ncols 3\nx y z\n", "OFF\tshore\tsurvey\nx y z\n", "VERSION 2\nx y z\n", "# .PCDs merged\n", "*Nodes of the plate*\n", "<x> <y> <z>\n", "TITLE = plate\nZONE F=POINT\n"} {
		if f, err := parse("a.asc", top+squareText); err != nil || !slices.Equal(f.Cloud.Coords, square) {
			t.Errorf("%q: got %v, %v", top, f, err)
		}
	}
}

func TestGmshGroups(t *testing.T) {
	want := []Group{
		{"5", 0, []int{3}, nil},
		{"cold inlet", 1, []int{0, 1, 2}, [][2]int{{0, 1}, {1, 2}}},
		{"plate", 2, []int{0, 1, 2, 3}, nil},
	}
	old := gmshOld + "4\n1 15 2 5 1 40\n2 1 2 7 1 10 20\n3 1 2 7 1 20 30\n4 3 2 7 1 10 20 30 40\n$EndElements\n" +
		"$PhysicalNames\n2\n1 7 \"cold inlet\"\n2 7 \"plate\"\n$EndPhysicalNames\n"
	for _, data := range []string{gmshText, old} {
		if f, err := parse("a.msh", data); err != nil || !reflect.DeepEqual(f.Groups, want) {
			t.Errorf("got %v, %v", f, err)
		}
	}
}

func TestESRIGrid(t *testing.T) {
	want := numerics.Cloud{
		Dim:    3,
		Coords: []float64{1015, 2020, 1, 1025, 2020, 2, 1005, 2010, 3, 1015, 2010, 4, 1025, 2010, 5, 1005, 2000, 6, 1015, 2000, 7},
		Faces:  [][]int{{2, 3, 0}, {3, 4, 1, 0}, {5, 6, 3, 2}, {6, 4, 3}},
	}
	for _, edit := range [][]string{
		{}, {"\n", " "}, {"-1", "nan"}, {"value -1", "value -99.9", "-1", "-99.900002"}, {"NODATA_value -1\n", "", "-1", "-9999"}, {"cellsize 10", "dx 10\r\ndy 10,0"},
		{"e -1", "e -3.4028234663852886e+38", "-1", "-3.40282e38"},
	} {
		if f, err := parse("dem.txt", strings.NewReplacer(edit...).Replace(esriText)); err != nil || !reflect.DeepEqual(f.Cloud, want) || f.Warnings != nil {
			t.Errorf("%q: got %v, %v", edit, f, err)
		}
	}
}

func TestFilesOfValuesAreTables(t *testing.T) {
	inputtest.Folder(t, map[string]string{
		"lh.thickness": pack(big, freeSurferOld, []int32{2, 0, 1}, []float32{5, 6}),
		"a.gii":        strings.Replace(gifti(giftiData("NONE", "FLOAT32", "Row", 2, 1, "ASCII", "5 6")), ">T<", "><", 1),
		"a.asc":        "ncols 2 nrows 1 xllcorner 0 yllcorner 0 cellsize 1 5 6",
	})
	for _, name := range []string{"lh.thickness", "a.gii", "a.asc"} {
		table, err := ReadTable(name)
		if err != nil {
			t.Fatal(err)
		}
		if column, _ := table.Find("value"); column == nil {
			t.Errorf("%s: %s", name, table.Describe())
		} else if got, _ := table.Values(column); !slices.Equal(got, []float64{5, 6}) {
			t.Errorf("%s: got %v", name, got)
		}
	}
	_, err := ReadSheet("a.asc", "wells")
	inputtest.Refused(t, err, "no .xlsx workbook")
}

func TestCurvesAreWrittenAsCurves(t *testing.T) {
	curve := numerics.Cloud{Dim: 3, Coords: square, Faces: [][]int{{0, 1}, {1, 3}, {3, 2}}}
	for _, ext := range []string{".ply", ".vtu"} {
		if f, err := parse("a"+ext, written(t, ext, curve, nil)); err != nil || !reflect.DeepEqual(f.Cloud, curve) || f.Warnings != nil {
			t.Errorf("%s: got %v, %v", ext, f, err)
		}
	}
}

func TestCompressedClaimsAllocateNothing(t *testing.T) {
	for _, compressor := range []string{"ZLib", "LZ4", "LZMA"} {
		data := strings.Replace(binaryVTU(little, false, compressor, "raw"), `Points="4"`, `Points="10000000"`, 1)
		data = strings.Replace(data, pack(little, []uint32{3, 40, 16}), pack(little, []uint32{3, 8e7, 0}), 1)
		var err error
		if bytes := allocated(func() { _, err = parse("a.vtu", data) }); bytes > 1<<20 {
			t.Errorf("%s took %d bytes", compressor, bytes)
		}
		inputtest.Refused(t, err, `"Points" is cut short or damaged`)
	}
}

func TestHalfFloats(t *testing.T) {
	for bits, want := range map[uint64]float64{0x3c00: 1, 0x7bff: 65504, 0x0001: 0x1p-24, 0x3555: 0.333251953125, 0xfc00: math.Inf(-1)} {
		if got := halfFloat(bits); got != want {
			t.Errorf("%#x is %v, not %v", bits, got, want)
		}
	}
}

func TestWithheldPointsKeepTheirRows(t *testing.T) {
	f, err := parse("a.las", lasFile(2, 0, "", lasPoint(0, 2), lasPoint(1, 128+2), lasPoint(2, 2)))
	if err != nil || fmt.Sprint(f.Cloud.Coords) != "[0 0 0 NaN NaN NaN 1 2 0.5]" || len(f.Warnings) != 1 {
		t.Errorf("got %v, %v", f, err)
	}
}
