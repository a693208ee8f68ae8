package geofile

import (
	"math"
	"net/url"
	"regexp"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

// VTK writes its identifiers with 4 bytes, and long as a 64-bit Unix does.
var vtkTypes = map[string]scalar{
	"char": {'i', 1}, "signed_char": {'i', 1}, "unsigned_char": {'u', 1}, "short": {'i', 2}, "unsigned_short": {'u', 2},
	"int": {'i', 4}, "unsigned_int": {'u', 4}, "long": {'i', 8}, "unsigned_long": {'u', 8}, "vtkidtype": {'i', 4},
	"vtktypeint8": {'i', 1}, "vtktypeuint8": {'u', 1}, "vtktypeint16": {'i', 2}, "vtktypeuint16": {'u', 2},
	"vtktypeint32": {'i', 4}, "vtktypeuint32": {'u', 4}, "vtktypeint64": {'i', 8}, "vtktypeuint64": {'u', 8},
	"float": float32Type, "double": float64Type, "vtktypefloat32": float32Type, "vtktypefloat64": float64Type,
}

var (
	vtkBinary     = regexp.MustCompile(`(?i)\A[^\n]*\n[^\n]*\n\s*BINARY\s`)
	vtkComponents = regexp.MustCompile(`\A[ \t]+\d`) // the count that may end a line of SCALARS
)

// vtkReader reads the legacy format, in which lines of keywords alternate with arrays in text or big-endian binary.
type vtkReader struct {
	*stream
	axes       [][]float64
	single     bool
	properties []*table.Column
	tuples     int  // of each attribute in the current section
	atPoints   bool // the section is POINT_DATA
	untyped    bool // CELLS wait for their CELL_TYPES
	piece      vtkPiece
}

func readVTK(path, data string) (*content, error) {
	r := &vtkReader{stream: &stream{path: path, data: data, binary: true, bigEndian: true}, axes: make([][]float64, 3)}
	if !vtkBinary.MatchString(data[:min(len(data), 4096)]) {
		r.stream = textStream(path, data)
	}
	if !strings.Contains(strings.ToLower(text.Narrow(r.line())), "vtk datafile") {
		r.fail("this is no legacy VTK file, as it does not start with \"# vtk DataFile\": save it in the legacy format, or as PLY")
	}
	r.line() // a title
	if format := strings.ToUpper(r.word()); format != "ASCII" && format != "BINARY" {
		r.fail("the third line must say ASCII or BINARY: export the file again")
	}
	for keyword := r.word(); keyword != ""; keyword = r.word() {
		r.section(strings.ToUpper(keyword))
	}
	if r.untyped {
		r.fail("the CELLS have no CELL_TYPES: the file is cut short; copy or export it again")
	}
	c := meshContent(path, r.axes, r.properties...)
	if c.single, r.piece.points = r.single, len(r.axes[0]); r.ok() {
		r.binary = true // a fault in the cells is on no line
		r.piece.addTo(&c.faces, r.stream, 0)
	}
	return c, r.err
}

// section reads what follows a keyword.
func (r *vtkReader) section(keyword string) {
	next := func() string {
		word := r.word()
		if word == "" {
			r.cutShort()
		}
		return word
	}
	size := func() int { return r.count(r.parse(next()), 1, "items of "+keyword) }
	switch keyword {
	case "DATASET":
		if kind := strings.ToUpper(next()); kind != "POLYDATA" && kind != "UNSTRUCTURED_GRID" && kind != "STRUCTURED_GRID" {
			r.fail("a data set of the kind %s cannot be read: extract its surface and save that as POLYDATA", text.Quote(kind))
		}
	case "DIMENSIONS":
		r.piece.grid = []int{size(), size(), size()}
	case "BLANKING": // of older structured grids, with 0 for a point that is hidden
		for _, x := range r.array(1, size(), next()) {
			r.piece.hiddenPoints = append(r.piece.hiddenPoints, x == 0)
		}
	case "POINTS":
		r.points(size(), next())
	case "VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS", "CELLS":
		r.cells(keyword, size(), size())
	case "CELL_TYPES":
		r.cellTypes(size())
	case "POINT_DATA", "CELL_DATA":
		r.tuples, r.atPoints = r.integer(r.parse(next())), keyword == "POINT_DATA"
		if r.atPoints && r.tuples != len(r.axes[0]) {
			r.fail("POINT_DATA is for %d points, but there are %d: export the file again", r.tuples, len(r.axes[0]))
		}
	case "SCALARS":
		name, kind, components := next(), next(), 1
		if vtkComponents.MatchString(r.data[r.at:min(r.at+32, len(r.data))]) {
			components = size()
		}
		if r.peek() == "LOOKUP_TABLE" {
			next()
			next()
		}
		r.attribute(name, components, r.tuples, kind)
	case "COLOR_SCALARS":
		name, components := next(), size()
		values := r.array(components, r.tuples, "unsigned_char")
		for i := 0; i < len(values) && !r.binary; i++ { // text has the bytes over 255
			values[i] = math.Round(255 * values[i])
		}
		r.keep(name, components, values)
	case "LOOKUP_TABLE":
		next()
		r.array(4, size(), "unsigned_char")
	case "TEXTURE_COORDINATES":
		r.attribute(next(), size(), r.tuples, next())
	case "VECTORS", "NORMALS", "TENSORS", "TENSORS6", "GLOBAL_IDS", "PEDIGREE_IDS", "EDGE_FLAGS":
		components := max(1, map[string]int{"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}[keyword])
		r.attribute(next(), components, r.tuples, next())
	case "FIELD":
		next()
		for left := size(); left > 0 && r.ok(); left-- {
			if name := next(); name != "NULL_ARRAY" {
				r.attribute(name, size(), r.integer(r.parse(next())), next())
			}
		}
	default:
		r.fail("%s stands where a VTK keyword should: check the count of the section before it, or export the file again", text.Quote(keyword))
	}
}

func (r *vtkReader) points(n int, kind string) {
	r.limit(n, 3)
	if len(r.axes[0]) > 0 {
		r.fail("there are two sections of POINTS: save one data set in each file")
	}
	if values := r.array(3, n, kind); r.ok() {
		r.axes, r.single = unzip(values, 3), r.binary && strings.EqualFold(kind, "float")
	}
}

func (r *vtkReader) attribute(name string, components, tuples int, kind string) {
	r.keep(name, components, r.array(components, tuples, kind))
}

// keep takes an array's values if they are at the points, or blank some cells.
func (r *vtkReader) keep(name string, components int, values []float64) {
	if vtkHides(name) && len(values) == r.tuples {
		r.piece.hide(name, r.atPoints, values)
	}
	if !r.atPoints || len(values) != components*len(r.axes[0]) || len(values) == 0 {
		return
	}
	if r.limit(0, len(r.properties)+components); !r.ok() {
		return
	}
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	r.properties = append(r.properties, componentColumns(name, values, components)...)
}

// array reads the values of one array, and skips the metadata after it. Strings give no values.
func (r *vtkReader) array(components, tuples int, kind string) (values []float64) {
	total := float64(components) * float64(tuples)
	kind = strings.ToLower(kind)
	item, known := vtkTypes[kind]
	isText := kind == "string" || kind == "utf8_string"
	if r.binary || isText {
		r.line() // the data start right after the line of keywords, with whatever byte
	}
	switch {
	case isText:
		r.skipStrings(r.count(total, 1, "strings"))
	case kind == "bit" && r.binary:
		start := r.at
		if r.skip((r.integer(total) + 7) / 8); r.ok() && total > 0 {
			values = unpackBits(r.data[start:], int(total))
		}
	case !known && kind != "bit":
		r.fail("%s is no VTK type: use one such as int, float or double", text.Quote(kind))
	default:
		values = r.numbers(item, r.integer(total))
	}
	if r.peek() == "METADATA" {
		r.skipMetadata(components)
	}
	if !r.ok() {
		return nil
	}
	return values
}

// skipMetadata consumes a block that ends with an empty line. The name of a component may be empty too.
func (r *vtkReader) skipMetadata(components int) {
	r.fields(nil)
	for line := "METADATA"; line != ""; line = strings.TrimSpace(r.line()) {
		for i := 0; line == "COMPONENT_NAMES" && i < components && r.at < len(r.data); i++ {
			r.line()
		}
	}
}

// skipStrings consumes lines of text or, in a binary file, strings after a length whose top two bits give its size.
func (r *vtkReader) skipStrings(n int) {
	for ; n > 0 && r.ok(); n-- {
		if !r.binary {
			r.line()
			continue
		}
		first := int(r.number(uint8Type))
		length := first & 0x3f
		for range 8>>(first>>6) - 1 {
			length = length<<8 | int(r.number(uint8Type))
		}
		r.skip(length)
	}
}
