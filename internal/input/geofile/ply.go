package geofile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

var plyTypes = map[string]scalar{
	"char": {'i', 1}, "uchar": {'u', 1}, "short": {'i', 2}, "ushort": {'u', 2}, "int": {'i', 4}, "uint": {'u', 4},
	"int8": {'i', 1}, "uint8": {'u', 1}, "int16": {'i', 2}, "uint16": {'u', 2}, "int32": {'i', 4}, "uint32": {'u', 4},
	"int64": {'i', 8}, "uint64": {'u', 8}, "float": float32Type, "float32": float32Type, "double": float64Type, "float64": float64Type,
}

type plyProperty struct {
	name         string
	length, item scalar // length is zero unless the property is a list
}

type plyElement struct {
	name       string
	count      float64
	properties []plyProperty
}

var (
	plyBinary    = regexp.MustCompile(`(?i)[\r\n]\s*format\s+binary`)
	plyEdgeEnd   = regexp.MustCompile(`^(?i:v(ertex)?_?[012]|source|target)$`)
	plyHeaderEnd = regexp.MustCompile(`(?i)[\r\n][ \t]*end_header[ \t]*(\r\n|\r|\n)`)
)

// readPLY reads the vertices with all their scalar properties, and the faces, triangle strips or edges.
func readPLY(path, data string) (*content, error) {
	header, body := splitPLY(data)
	s := textStream(path, header)
	elements, format := plyHeader(s)
	if format != "ascii" && s.ok() {
		s = &stream{path: path, data: body, binary: true, bigEndian: format == "binary_big_endian"}
	}
	c := &content{}
	for _, e := range elements {
		columns := c.readElement(s, e)
		if e.name == "vertex" && s.ok() {
			c.table = table.New(path, columns)
			if c.axes = namedAxes(columns); c.axes == nil {
				missing := "x"
				if slices.ContainsFunc(columns, func(c *table.Column) bool { return strings.EqualFold(c.Name, "x") }) {
					missing = "y"
				}
				return nil, text.Errorf(path, 0, "the vertices have no property %s: export the file again with positions", missing)
			}
			c.single = s.binary && slices.Contains(e.properties, plyProperty{name: "x", item: float32Type})
		}
	}
	if s.ok() && c.table == nil {
		return nil, text.Errorf(path, 0, "the header has no element vertex: export the file again")
	}
	switch left := len(s.data) - s.at; {
	case strings.Trim(s.data[s.at:], "\x00 \t\r\n") == "":
	case !s.binary:
		s.word()
		s.fail("more follows than the header announces: check its counts and properties against the data")
	case strings.HasSuffix(header, "\r\n"):
		s.fail("the data are %s longer than the header announces, as after a transfer in text mode: copy the file again as binary", text.Count(left, "byte"))
	default:
		c.warnings = append(c.warnings, fmt.Sprintf("ignored %s after the data that the header announces", text.Count(left, "byte")))
	}
	return c, s.err
}

// splitPLY cuts a binary file after the one line end that closes its header, as the body may start with another.
// All of a text file counts as header.
func splitPLY(data string) (header, body string) {
	const longest = 1 << 20
	top := data[:min(len(data), longest)]
	m := plyHeaderEnd.FindStringIndex(top)
	if m == nil || !plyBinary.MatchString(top[:m[0]]) {
		return data, ""
	}
	end := m[1]
	if top[m[0]] == '\r' && strings.HasSuffix(top[:end], "\r\n") { // lines end with a carriage return alone
		end--
	}
	return data[:end], data[end:]
}

func plyHeader(s *stream) (elements []plyElement, format string) {
	if !strings.EqualFold(s.word(), "ply") {
		s.fail("this is no PLY file, as it does not start with \"ply\": check its extension, or export it again")
	}
	for s.ok() {
		words := s.fields(nil)
		if len(words) == 0 {
			s.fail("the header has no end_header: the file is cut short; copy or export it again")
			break
		}
		switch keyword := strings.ToLower(words[0]); {
		case keyword == "end_header":
			if !slices.Contains([]string{"ascii", "binary_little_endian", "binary_big_endian"}, format) {
				s.fail("the header's format is %s: it must be ascii, binary_little_endian or binary_big_endian", text.Quote(format))
			}
			return elements, format
		case keyword == "format" && len(words) > 1:
			format = strings.ToLower(words[1])
		case keyword == "element" && len(words) == 3:
			elements = append(elements, plyElement{name: strings.ToLower(words[1]), count: s.parse(words[2])})
		case keyword == "property" && len(elements) > 0 && len(words) >= 3:
			e := &elements[len(elements)-1]
			e.properties = append(e.properties, plyPropertyOf(s, words[1:]))
			s.limit(0, len(e.properties))
		case keyword == "element" || keyword == "property":
			s.fail("this %s line is incomplete or out of place: mend it, or export the file again", keyword)
		} // anything else is a comment, with or without its keyword
	}
	return nil, ""
}

func plyPropertyOf(s *stream, words []string) (p plyProperty) {
	typeOf := func(name string) scalar {
		t, ok := plyTypes[strings.ToLower(name)]
		if !ok {
			s.fail("%s is no PLY type: use one such as uchar, int, float or double", text.Quote(name))
		}
		return t
	}
	if strings.EqualFold(words[0], "list") && len(words) >= 4 {
		p.length, words = typeOf(words[1]), words[2:]
	}
	p.item, p.name = typeOf(words[0]), strings.Clone(strings.Join(words[1:], " "))
	return p
}

// readElement consumes one element. It returns the scalar properties of vertices, and adds faces to c.
func (c *content) readElement(s *stream, e plyElement) (columns []*table.Column) {
	if len(e.properties) == 0 {
		return nil
	}
	bytes, cornerList := 0, -1
	for i, p := range e.properties {
		if p.length.size == 0 {
			bytes += s.least(p.item)
			continue
		}
		bytes += s.least(p.length)
		if (e.name == "face" || e.name == "tristrips" || e.name == "edge") && (cornerList < 0 || strings.HasPrefix(p.name, "vertex_ind")) {
			cornerList = i
		}
	}
	n := s.count(e.count, bytes, "rows of "+text.Quote(e.name))
	values := make([][]float64, len(e.properties))
	if e.name == "vertex" {
		s.limit(n, 0)
		for i, p := range e.properties {
			if p.length.size == 0 && s.ok() {
				values[i] = make([]float64, n)
				columns = append(columns, table.NewColumn(p.name, values[i]))
			}
		}
	}
	var ends []int // the properties that hold the two ends of an edge
	for i, p := range e.properties {
		if e.name == "edge" && p.length.size == 0 && plyEdgeEnd.MatchString(p.name) {
			ends, values[i] = append(ends, i), make([]float64, n)
		}
	}
	if slices.Contains([]string{"tetra", "tetrahedron", "tetrahedra", "hexahedron", "voxel"}, e.name) {
		c.faces.solids += n
	}
	var corners []int
	for row := 0; row < n && s.ok(); row++ {
		for i, p := range e.properties {
			if p.length.size == 0 {
				if x := s.number(p.item); values[i] != nil {
					values[i][row] = x
				}
				continue
			}
			corners = corners[:0]
			for left := s.count(s.number(p.length), s.least(p.item), "items of a list"); left > 0 && s.ok(); left-- {
				if x := s.number(p.item); i == cornerList {
					corners = append(corners, s.integer(x))
				}
			}
			if i == cornerList {
				c.addPLYFace(e.name, corners)
			}
		}
		if len(ends) == 2 {
			c.faces.addLine(s.integer(values[ends[0]][row]), s.integer(values[ends[1]][row]))
		}
	}
	return columns
}

func (c *content) addPLYFace(element string, corners []int) {
	switch element {
	case "face":
		c.faces.add(corners...)
		return
	case "edge":
		c.faces.addLine(corners...)
		return
	}
	for end := slices.Index(corners, -1); end >= 0; end = slices.Index(corners, -1) { // -1 ends a strip
		c.faces.addStrip(corners[:end])
		corners = corners[end+1:]
	}
	c.faces.addStrip(corners)
}
