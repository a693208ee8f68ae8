package geofile

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"html"

	"github.com/graphpcn/graphpcn/numerics"
)

// writeVTU writes VTK's XML form of an unstructured grid. Arrays are in base64, which carries NaN to every reader.
// A bare point becomes a cell of its own, or ParaView would draw nothing.
func writeVTU(w *bufio.Writer, cloud numerics.Cloud, columns []Column) {
	var corners, offsets, kinds, values []byte
	addCell := func(kind byte, cell ...int) {
		for _, corner := range cell {
			corners = binary.LittleEndian.AppendUint64(corners, uint64(corner))
		}
		offsets, kinds = binary.LittleEndian.AppendUint64(offsets, uint64(len(corners)/8)), append(kinds, kind)
	}
	for _, face := range cloud.Faces {
		switch len(face) {
		case 2:
			addCell(vtkLine, face...)
		case 3:
			addCell(vtkTriangle, face...)
		case 4:
			addCell(vtkQuad, face...)
		default:
			addCell(vtkPolygon, face...)
		}
	}
	for i := range cloud.Len() {
		if len(cloud.Faces) == 0 {
			addCell(vtkVertex, i)
		}
		for _, x := range position(cloud, i) {
			values = appendFloat64(values, x)
		}
	}

	fmt.Fprintf(w, `<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<UnstructuredGrid>
<Piece NumberOfPoints="%d" NumberOfCells="%d">
<Points>
`, cloud.Len(), len(kinds))
	writeArray(w, `type="Float64" NumberOfComponents="3"`, "Points", values)
	fmt.Fprint(w, "</Points>\n<Cells>\n")
	writeArray(w, `type="Int64"`, "connectivity", corners)
	writeArray(w, `type="Int64"`, "offsets", offsets)
	writeArray(w, `type="UInt8"`, "types", kinds)
	fmt.Fprint(w, "</Cells>\n<PointData")
	if len(columns) > 0 { // the one that is shown first
		fmt.Fprintf(w, ` Scalars="%s"`, html.EscapeString(columns[0].Name))
	}
	fmt.Fprint(w, ">\n")
	for _, c := range withFurtherAxes(cloud, columns) {
		values = values[:0]
		for _, x := range c.Values {
			values = appendFloat64(values, x)
		}
		writeArray(w, `type="Float64"`, c.Name, values)
	}
	fmt.Fprint(w, "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
}

// writeArray encodes the number of bytes, and then the bytes.
func writeArray(w *bufio.Writer, attributes, name string, data []byte) {
	fmt.Fprintf(w, `<DataArray %s Name="%s" format="binary">`, attributes, html.EscapeString(name))
	encoder := base64.NewEncoder(base64.StdEncoding, w)
	_, _ = encoder.Write(binary.LittleEndian.AppendUint64(nil, uint64(len(data))))
	_, _ = encoder.Write(data)
	_ = encoder.Close()
	fmt.Fprint(w, "</DataArray>\n")
}
