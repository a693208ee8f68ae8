package geofile

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

var pcdBinary = regexp.MustCompile(`(?im)^[ \t]*DATA[ \t]+binary`)

type pcdField struct {
	name   string
	item   scalar
	count  int
	values []float64 // point after point
}

// isColour reports whether the field packs red, green and blue into four bytes, whatever type it declares.
func (f *pcdField) isColour() bool {
	return (f.name == "rgb" || f.name == "rgba") && f.item.size == 4 && f.count == 1
}

// readPCD reads the Point Cloud Library's format. The viewpoint is the sensor's pose, and moves no point.
func readPCD(path, data string) (*content, error) {
	s := &stream{path: path, data: data, comments: true}
	if !pcdBinary.MatchString(data[:min(len(data), 1<<16)]) {
		s = textStream(path, data)
		s.comments = true
	}
	fields, points, encoding := pcdHeader(s)
	switch {
	case !s.ok():
	case encoding == "ascii":
		pcdText(s, fields, points)
	case encoding == "binary" || encoding == "binary_compressed":
		s.binary = true
		pcdRecords(s, fields, points, encoding != "binary")
	default:
		s.fail("DATA is %s: it must be ascii, binary or binary_compressed", text.Quote(encoding))
	}
	if !s.ok() {
		return nil, s.err
	}
	var columns []*table.Column
	c := &content{}
	for _, f := range fields {
		switch {
		case f.name == "_": // padding
		case f.isColour():
			for k, name := range colourNames {
				values := make([]float64, len(f.values))
				for i, x := range f.values {
					values[i] = float64(uint8(uint32(x) >> (16 - 8*k)))
				}
				columns = append(columns, table.NewColumn(name, values))
			}
		default:
			columns = append(columns, componentColumns(f.name, f.values, f.count)...)
			c.single = c.single || s.binary && f.name == "x" && f.item == float32Type
		}
	}
	c.table = table.New(path, columns)
	c.axes = namedAxes(columns)
	c.valuesOnly = c.axes == nil
	return c, nil
}

func pcdHeader(s *stream) (fields []pcdField, points float64, encoding string) {
	header := map[string][]string{}
	for len(header["DATA"]) == 0 {
		words := s.fields(nil)
		if len(words) == 0 || len(header) > 20 {
			s.fail("this is no PCD file, or it is cut short: its header has no line DATA; export it again")
			return nil, 0, ""
		}
		header[strings.ToUpper(words[0])] = words[1:]
	}
	number := func(key string, i int, otherwise float64) float64 {
		if i >= len(header[key]) {
			return otherwise
		}
		return s.parse(header[key][i])
	}
	names := slices.Concat(header["FIELDS"], header["COLUMNS"])
	for _, key := range []string{"SIZE", "TYPE", "COUNT"} {
		if n := len(header[key]); len(names) == 0 || n > 0 && n != len(names) {
			s.fail("the header has %d FIELDS and %d of %s: export the file again", len(names), n, key)
			return nil, 0, ""
		}
	}
	width := 0
	for i, name := range names {
		f := pcdField{name: strings.Clone(name), item: scalar{'f', s.integer(number("SIZE", i, 4))}, count: s.integer(number("COUNT", i, 1))}
		if len(header["TYPE"]) > 0 {
			f.item.kind = strings.ToLower(header["TYPE"][i])[0]
		}
		if !f.item.known() || f.count < 1 {
			s.fail("the field %s has a TYPE, SIZE or COUNT that cannot be read: export the file again", text.Quote(name))
		}
		width += f.count
		s.limit(0, width)
		fields = append(fields, f)
	}
	grid := number("WIDTH", 0, 0) * number("HEIGHT", 0, 1)
	if points = number("POINTS", 0, grid); grid > 0 && grid != points {
		s.fail("WIDTH times HEIGHT is %.0f, but POINTS is %.0f: mend the header, or export the file again", grid, points)
	}
	return fields, points, strings.ToLower(header["DATA"][0])
}

func pcdText(s *stream, fields []pcdField, points float64) {
	width := 0
	for _, f := range fields {
		width += f.count
	}
	n := s.count(points, 2*width, "points")
	s.limit(n, 0)
	var words []string
	for i := 0; i < n && s.ok(); i++ {
		if words = s.fields(words[:0]); len(words) != width {
			s.fail("point %d of %d has %d values, not %d: the file is cut short or damaged; export it again", i+1, n, len(words), width)
			return
		}
		rest := words
		for k := range fields {
			f := &fields[k]
			for _, word := range rest[:f.count] {
				x := s.parse(word)
				if f.isColour() && (x != math.Trunc(x) || x < 0 || x > math.MaxUint32) { // its bytes, printed as a float
					x = float64(math.Float32bits(float32(x)))
				}
				f.values = append(f.values, x)
			}
			rest = rest[f.count:]
		}
	}
	if len(s.fields(nil)) > 0 {
		s.fail("more follows than the %d points that the header announces: mend its counts", n)
	}
}

// pcdRecords reads a binary body: point after point, or, if it is compressed, field after field.
func pcdRecords(s *stream, fields []pcdField, points float64, compressed bool) {
	record := 0
	for _, f := range fields {
		record += f.count * f.item.size
	}
	if compressed {
		packed, size := s.number(uint32Type), s.number(uint32Type)
		s.limit(s.integer(points), 0)
		body, ok := "", false
		if n := s.count(packed, 1, "compressed bytes"); s.ok() && size == points*float64(record) {
			body, ok = unpackLZF(s.data[s.at:min(s.at+n, len(s.data))], int(size))
		}
		if !ok {
			s.fail("the compressed points are cut short or damaged: copy or export the file again")
		}
		s.data, s.at = body, 0
	}
	n, at := s.count(points, record, "points"), s.at
	s.limit(n, 0)
	if s.skip(n * record); !s.ok() || n == 0 {
		return
	}
	for k := range fields {
		f := &fields[k]
		item, size := f.item, f.count*f.item.size
		if f.isColour() {
			item = uint32Type
		}
		stride, next := record, at+size
		if compressed {
			stride, next = size, at+n*size
		}
		f.values = make([]float64, n*f.count)
		for i := range f.values {
			f.values[i] = item.decode(s.data[at+i/f.count*stride+i%f.count*item.size:], false)
		}
		at = next
	}
}

// unpackLZF reads runs that each start with a byte: below 32 it counts literal bytes, and otherwise its top three bits
// give the length of a copy and the rest the high bits of its distance.
func unpackLZF(packed string, size int) (string, bool) {
	var out []byte
	for len(packed) > 1 && len(out) <= size {
		control := int(packed[0])
		if packed = packed[1:]; control < 32 {
			if control >= len(packed) {
				return "", false
			}
			out, packed = append(out, packed[:control+1]...), packed[control+1:]
			continue
		}
		length := control >> 5
		if length == 7 && len(packed) > 1 {
			length, packed = length+int(packed[0]), packed[1:]
		}
		from := len(out) - 1 - (control&31<<8 | int(packed[0]))
		if packed = packed[1:]; from < 0 {
			return "", false
		}
		for i := range length + 2 { // the copy may overlap its source
			out = append(out, out[from+i])
		}
	}
	return string(out), packed == "" && len(out) == size
}
