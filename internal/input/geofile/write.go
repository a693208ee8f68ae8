package geofile

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/numerics"
)

// Column is a named value at each point.
type Column struct {
	Name   string
	Values []float64
}

// A writer leaves errors in its bufio.Writer, which keeps the first.
var writers = map[string]func(*bufio.Writer, numerics.Cloud, []Column){".csv": writeCSV, ".ply": writePLY, ".vtu": writeVTU}

// CheckOutput returns an input error unless Write knows the path's extension.
func CheckOutput(path string) error {
	if writers[strings.ToLower(filepath.Ext(path))] == nil {
		return fault.Inputf("%s: the format follows the extension: end the name with .csv, .ply or .vtu", path)
	}
	return nil
}

// Write writes one row for each point, with its coordinates and the columns, in the format of the extension ext.
// PLY and VTU keep the faces. They have three coordinates: missing ones are zero, and further ones become columns.
func Write(w io.Writer, ext string, cloud numerics.Cloud, columns []Column) error {
	if err := CheckOutput(ext); err != nil {
		return err
	}
	for _, c := range columns {
		if len(c.Values) != cloud.Len() {
			return fmt.Errorf("column %s has %d values for %d points", c.Name, len(c.Values), cloud.Len())
		}
	}
	buffered := bufio.NewWriterSize(w, 1<<16)
	writers[strings.ToLower(filepath.Ext(ext))](buffered, cloud, columns)
	return buffered.Flush()
}

func writeCSV(w *bufio.Writer, cloud numerics.Cloud, columns []Column) {
	names := table.AxisNames(cloud.Dim)
	for _, c := range columns {
		names = append(names, table.Cell(c.Name))
	}
	fmt.Fprintln(w, strings.Join(names, ","))
	var line []byte
	for i := range cloud.Len() {
		line = line[:0]
		for _, x := range cloud.At(i) {
			line = append(appendNumber(line, x), ',')
		}
		for _, c := range columns {
			line = append(appendNumber(line, c.Values[i]), ',')
		}
		line[len(line)-1] = '\n'
		_, _ = w.Write(line)
	}
}

// appendNumber writes the fewest digits that read back as x, with an exponent only for very large or small numbers.
func appendNumber(b []byte, x float64) []byte {
	format := byte('g')
	if size := math.Abs(x); size >= 1 && size < 1e15 {
		format = 'f'
	}
	return strconv.AppendFloat(b, x, format, -1, 64)
}

// position returns the first three coordinates of a point.
func position(cloud numerics.Cloud, i int) (p [3]float64) {
	copy(p[:], cloud.At(i))
	return p
}

// withFurtherAxes puts the coordinates beyond the third ahead of the columns.
func withFurtherAxes(cloud numerics.Cloud, columns []Column) []Column {
	if cloud.Dim <= 3 {
		return columns
	}
	var further []Column
	names := table.AxisNames(cloud.Dim)
	for k, values := range unzip(cloud.Coords, cloud.Dim)[3:] {
		further = append(further, Column{names[3+k], values})
	}
	return append(further, columns...)
}

func appendFloat64(b []byte, x float64) []byte {
	return binary.LittleEndian.AppendUint64(b, math.Float64bits(x))
}

func writePLY(w *bufio.Writer, cloud numerics.Cloud, columns []Column) {
	columns = withFurtherAxes(cloud, columns)
	fmt.Fprintf(w, "ply\nformat binary_little_endian 1.0\nelement vertex %d\n", cloud.Len())
	names := table.AxisNames(3)
	for _, c := range columns {
		names = append(names, strings.Join(strings.Fields(c.Name), "_"))
	}
	for _, name := range names {
		fmt.Fprintf(w, "property double %s\n", name)
	}
	lengthType := "uint8"
	if slices.ContainsFunc(cloud.Faces, func(face []int) bool { return len(face) > math.MaxUint8 }) {
		lengthType = "uint32"
	}
	curve := len(cloud.Faces) > 0 && !slices.ContainsFunc(cloud.Faces, func(face []int) bool { return len(face) != 2 })
	lengthSize := plyTypes[lengthType].size
	if curve {
		lengthSize = 0
		fmt.Fprintf(w, "element edge %d\nproperty int32 vertex1\nproperty int32 vertex2\n", len(cloud.Faces))
	} else if len(cloud.Faces) > 0 {
		fmt.Fprintf(w, "element face %d\nproperty list %s int32 vertex_indices\n", len(cloud.Faces), lengthType)
	}
	fmt.Fprint(w, "end_header\n")

	var record []byte
	for i := range cloud.Len() {
		record = record[:0]
		for _, x := range position(cloud, i) {
			record = appendFloat64(record, x)
		}
		for _, c := range columns {
			record = appendFloat64(record, c.Values[i])
		}
		_, _ = w.Write(record)
	}
	for _, face := range cloud.Faces {
		record = binary.LittleEndian.AppendUint32(record[:0], uint32(len(face)))[:lengthSize]
		for _, corner := range face {
			record = binary.LittleEndian.AppendUint32(record, uint32(corner))
		}
		_, _ = w.Write(record)
	}
}
