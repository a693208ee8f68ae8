package geofile

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/base64"
	"encoding/xml"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

type giftiArray struct {
	Intent         string `xml:",attr"`
	DataType       string `xml:",attr"`
	Order          string `xml:"ArrayIndexingOrder,attr"`
	Dimensionality int    `xml:",attr"`
	Dim0           int    `xml:",attr"`
	Dim1           int    `xml:",attr"`
	Encoding       string `xml:",attr"`
	Endian         string `xml:",attr"`
	Data           string
	Notes          []struct{ Name, Value string } `xml:"MetaData>MD"`
}

// name is the one in the array's metadata, or else its intent: "shape" for NIFTI_INTENT_SHAPE.
func (a *giftiArray) name() string {
	intent := strings.ToLower(strings.TrimPrefix(a.Intent, "NIFTI_INTENT_"))
	if intent == "node_index" { // the rows that the other arrays are for
		return "index"
	}
	for _, note := range a.Notes {
		if name := strings.TrimSpace(note.Value); strings.TrimSpace(note.Name) == "Name" && name != "" {
			return name
		}
	}
	return cmp.Or(strings.TrimPrefix(intent, "none"), "value")
}

// readGIFTI reads a surface, values at its points, or both. Coordinates are as stored, without the file's transforms.
func readGIFTI(path, data string) (*content, error) {
	var document struct {
		XMLName xml.Name     `xml:"GIFTI"`
		Arrays  []giftiArray `xml:"DataArray"`
	}
	f := openXML(path, data, "GIFTI", &document)
	var (
		axes       [][]float64
		faces      faceList
		properties []*table.Column
		rows       []int
		single     bool
	)
	for _, a := range document.Arrays {
		values, width := a.values(&f)
		isPoints, isFaces := a.Intent == "NIFTI_INTENT_POINTSET", a.Intent == "NIFTI_INTENT_TRIANGLE"
		switch {
		case !f.ok():
		case (isPoints || isFaces) && width != 3:
			f.fail("the array %s has %d columns, not 3: export the surface again", text.Quote(a.Intent), width)
		case isPoints && axes != nil:
			f.fail("there are several sets of points: save one surface in each file")
		case isPoints:
			axes, rows, single = unzip(values, 3), append(rows, a.Dim0), a.DataType == "NIFTI_TYPE_FLOAT32" && a.Encoding != "ASCII"
		case isFaces:
			for face := range slices.Chunk(f.integers(values), 3) {
				faces.add(face...)
			}
		default:
			properties, rows = append(properties, componentColumns(a.name(), values, width)...), append(rows, a.Dim0)
			f.limit(0, len(properties))
		}
	}
	if len(slices.Compact(rows)) != 1 {
		f.fail("the file needs arrays with one row for each point, and all of one length: save the surface and its values in separate files")
	}
	if !f.ok() {
		return nil, f.err
	}
	numberRepeats(properties)
	c := meshContent(path, axes, properties...)
	c.faces, c.single, c.valuesOnly = faces, single, axes == nil
	return c, nil
}

// values returns the array row after row.
func (a *giftiArray) values(f *xmlFile) (values []float64, width int) {
	if width = 1; a.Dimensionality > 1 {
		width = a.Dim1
	}
	item, known := vtkTypes["vtktype"+strings.ToLower(strings.TrimPrefix(a.DataType, "NIFTI_TYPE_"))]
	if !known || a.Dimensionality > 2 || a.Dim0 < 1 || width < 1 {
		f.fail("the array %s is no vector or matrix of real numbers: export the file again", text.Quote(a.name()))
	}
	if a.Intent != "NIFTI_INTENT_TRIANGLE" {
		f.limit(a.Dim0, width)
	}
	n, byColumn := f.admit(a.Dim0, width), a.Order == "ColumnMajorOrder" && width > 1
	switch {
	case !f.ok():
	case a.Encoding == "ASCII":
		first, _, _ := strings.Cut(strings.TrimSpace(a.Data), "\n")
		if byColumn && a.Dim0 != width && len(strings.Fields(first)) == width {
			f.fail("the array %s is laid out in rows but marked ColumnMajorOrder, which programs read in two ways: save it in a binary encoding", text.Quote(a.name()))
		}
		values = f.numbers(a.name(), a.Data, n)
	case a.Encoding == "Base64Binary" || a.Encoding == "GZipBase64Binary":
		data, err := a.bytes(n * item.size)
		if err != nil {
			f.damaged(a.name(), err)
			break
		}
		values = item.column(data, item.size, n, strings.Contains(strings.ToLower(a.Endian), "big"))
	default:
		f.fail("the encoding %s cannot be read: save the data inside the file, as GZipBase64Binary", text.Quote(a.Encoding))
	}
	if byColumn && f.ok() {
		values = slices.Concat(unzip(values, a.Dim0)...)
	}
	return values, width
}

func (a *giftiArray) bytes(size int) (string, error) {
	data, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(inlineBase64(a.Data).rest, "="))
	var out bytes.Buffer
	switch {
	case err != nil:
	case a.Encoding == "Base64Binary" && len(data) != size:
		err = errSize
	case a.Encoding == "Base64Binary":
		return string(data), nil
	case bytes.HasPrefix(data, []byte("\x1f\x8b")): // the name says gzip, but most programs write zlib
		var r *gzip.Reader
		if r, err = gzip.NewReader(bytes.NewReader(data)); err == nil {
			err = inflate(&out, r, size)
		}
	default:
		err = unpackZlib(&out, string(data), size)
	}
	return out.String(), err
}
