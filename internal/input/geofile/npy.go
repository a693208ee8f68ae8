package geofile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

const npyMagic = "\x93NUMPY"

// The header is a Python dictionary. NumPy writes it in one way, up to spacing, quotes and the order of keys.
var (
	npyShape   = regexp.MustCompile(`'shape'\s*:\s*\(([\dL,\s]*)\)`)
	npyFortran = regexp.MustCompile(`'fortran_order'\s*:\s*(True|False)`)
	npyDescr   = regexp.MustCompile(`'descr'\s*:\s*(?:'([^']*)'|\[)`)
	npyField   = regexp.MustCompile(`^\s*\(\s*u?'([^']*)'\s*,\s*'([^']*)'\s*(?:,\s*\(([\dL,\s]*)\)\s*)?\)\s*,?`)
	npyType    = regexp.MustCompile(`^([<>|=]?)([a-zA-Z])(\d{1,6})(\[\w+\])?$`)
)

// npyColumn is where a column's numbers lie in a record.
type npyColumn struct {
	name      string
	offset    int
	item      scalar
	bigEndian bool
	dtype     string
}

// readNPY reads a vector, a matrix in either order, or a vector of records with named fields.
func readNPY(path, data string) (*content, error) {
	s := &stream{path: path, data: data, binary: true}
	header := npyHeader(s)
	shape, order, descr := npyShape.FindStringSubmatch(header), npyFortran.FindStringSubmatch(header), npyDescr.FindStringSubmatchIndex(header)
	if shape == nil || order == nil || descr == nil {
		s.fail("the header is damaged: write the file again with numpy.save")
		return nil, s.err
	}
	sizes, structured := npySizes(shape[1]), descr[2] < 0
	if len(sizes) == 0 || len(sizes) > 2 || structured && len(sizes) > 1 {
		s.fail("the array has the shape (%.60s): reshape it to one row for each point", shape[1])
		return nil, s.err
	}
	var columns []npyColumn
	var record int
	if structured {
		columns, record = npyFields(s, header[descr[1]:])
	} else {
		columns, record = npyAppend(s, nil, 0, "", header[descr[2]:descr[3]], sizes[1:])
	}
	if !slices.ContainsFunc(columns, func(c npyColumn) bool { return c.item.known() }) {
		s.fail("the array holds no real numbers of 4 or 8 bytes and no integers: convert it with astype(float)")
	}
	rows := s.count(sizes[0], record, "rows")
	s.limit(rows, 0)
	if rows == 0 {
		s.fail("the array is empty: check that it is the right file")
	}
	start := s.at
	if s.skip(rows * record); !s.ok() {
		return nil, s.err
	}

	out := make([]*table.Column, len(columns))
	for k, c := range columns {
		at, stride := start+c.offset, record
		if order[1] == "True" && !structured {
			at, stride = start+c.offset*rows, c.item.size
		}
		const remedy = "convert the field with astype(float)"
		switch {
		case c.item.known():
			out[k] = table.NewColumn(c.name, c.item.column(data[at:], stride, rows, c.bigEndian))
		case c.item.kind == 'f' || c.item.kind == 'c': // a long double, whose bits depend on the processor, or complex
			out[k] = table.Unreadable(c.name, c.dtype, remedy, make([]float64, rows))
		default:
			out[k] = table.Unreadable(c.name, c.dtype, remedy, nil)
		}
	}
	t := table.New(path, out)
	t.Rows = rows
	x := max(0, slices.IndexFunc(columns, func(c npyColumn) bool { return strings.EqualFold(c.name, "x") }))
	return &content{table: t, single: columns[x].item == float32Type}, nil
}

func npyHeader(s *stream) string {
	if !strings.HasPrefix(s.data, npyMagic) {
		if _, s.err = text.Decode(s.path, s.data[:min(len(s.data), 4)]); strings.HasPrefix(s.data, "PK") {
			return "" // Decode names the archive
		}
		s.err = text.Errorf(s.path, 0, "this is no NPY file: write it with numpy.save, or give it the extension of its format")
		return ""
	}
	s.skip(len(npyMagic))
	length := scalar{'u', 2}
	if version := s.number(uint8Type); version > 1 {
		length.size = 4
	}
	s.skip(1)
	n := s.count(s.number(length), 1, "bytes of header")
	start := s.at
	s.skip(n)
	return strings.ReplaceAll(s.data[start:s.at], `"`, "'")
}

func npySizes(tuple string) (sizes []float64) {
	for word := range strings.FieldsFuncSeq(tuple, func(r rune) bool { return r < '0' || r > '9' }) {
		size, _ := text.Number(word)
		sizes = append(sizes, size)
	}
	return sizes
}

// npyFields reads the list of (name, type) or (name, type, shape) that describes a record.
func npyFields(s *stream, list string) (columns []npyColumn, record int) {
	for m := npyField.FindStringSubmatch(list); m != nil && s.ok(); m = npyField.FindStringSubmatch(list) {
		columns, record = npyAppend(s, columns, record, strings.Clone(m[1]), m[2], npySizes(m[3]))
		list = list[len(m[0]):]
	}
	if !strings.HasPrefix(strings.TrimSpace(list), "]") {
		s.fail("the records have nested or titled fields: save plain fields, or a matrix")
	}
	return columns, record
}

// npyAppend adds the columns of a field that starts at offset, and returns where it ends. Padding gives none.
func npyAppend(s *stream, columns []npyColumn, offset int, name, dtype string, shape []float64) ([]npyColumn, int) {
	m := npyType.FindStringSubmatch(dtype)
	if m == nil {
		s.fail("the type %s cannot be read: convert the array with astype(float)", text.Quote(dtype))
		return nil, 0
	}
	item := scalar{kind: m[2][0]}
	item.size, _ = strconv.Atoi(m[3])
	switch item.kind {
	case 'U':
		item.size *= 4
	case 'b':
		item.kind = 'u'
	}
	repeats := 1.0
	for _, size := range shape {
		repeats = min(repeats*min(size, table.MaxColumns+1), table.MaxColumns+1)
	}
	if s.limit(0, len(columns)+int(repeats)); !s.ok() {
		return nil, 0
	}
	for i := 0; i < int(repeats) && item.size > 0 && (name != "" || item.kind != 'V'); i++ {
		c := npyColumn{name, offset + i*item.size, item, m[1] == ">", strings.Clone(dtype)}
		if name != "" {
			c.name = componentName(name, i, int(repeats))
		}
		columns = append(columns, c)
	}
	return columns, offset + int(repeats)*item.size
}
