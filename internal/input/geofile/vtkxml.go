package geofile

import (
	"cmp"
	"encoding/xml"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

type vtkDocument struct {
	XMLName    xml.Name `xml:"VTKFile"`
	Type       string   `xml:"type,attr"`
	ByteOrder  string   `xml:"byte_order,attr"`
	HeaderType string   `xml:"header_type,attr"`
	Compressor string   `xml:"compressor,attr"`
	DataSet    struct {
		Pieces []vtkXMLPiece `xml:"Piece"`
	} `xml:",any"`
}

type vtkXMLPiece struct {
	NumberOfPoints int        `xml:",attr"`
	NumberOfCells  int        `xml:",attr"`
	NumberOfVerts  int        `xml:",attr"`
	NumberOfLines  int        `xml:",attr"`
	NumberOfPolys  int        `xml:",attr"`
	NumberOfStrips int        `xml:",attr"`
	Extent         string     `xml:",attr"`
	Points         []vtkArray `xml:"Points>DataArray"`
	PointData      []vtkArray `xml:"PointData>DataArray"`
	CellData       []vtkArray `xml:"CellData>DataArray"`
	Cells          []vtkArray `xml:"Cells>DataArray"`
	Verts          []vtkArray `xml:"Verts>DataArray"`
	Lines          []vtkArray `xml:"Lines>DataArray"`
	Polys          []vtkArray `xml:"Polys>DataArray"`
	Strips         []vtkArray `xml:"Strips>DataArray"`
}

// vtkXMLReader joins the pieces of a file.
type vtkXMLReader struct {
	xmlFile
	vtkDocument
	appended   encoded
	coords     []float64
	single     bool
	faces      faceList
	names      []vtkName // of the properties, in order
	properties map[vtkName][]float64
}

// vtkName tells apart the arrays of a piece that have one name, as for several times.
type vtkName struct {
	name   string
	repeat int
}

var vtkAppended = regexp.MustCompile(`\A<AppendedData([^>]*)>\s*_`)

// readVTKXML reads VTK's XML formats for unstructured grids, polygonal data and structured grids.
func readVTKXML(path, data string) (*content, error) {
	r := &vtkXMLReader{properties: map[vtkName][]float64{}}
	// Appended data may be raw bytes, which are no XML.
	if at := strings.Index(data, "<AppendedData"); at >= 0 {
		if m := vtkAppended.FindStringSubmatch(data[at:]); m != nil {
			r.appended = encoded{rest: data[at+len(m[0]):], base64: strings.Contains(m[1], "base64")}
		}
		data = data[:at] + "</VTKFile>"
	}
	r.xmlFile = openXML(path, data, "VTK XML", &r.vtkDocument)
	r.bigEndian = r.ByteOrder == "BigEndian"
	switch r.Type {
	case "UnstructuredGrid", "PolyData", "StructuredGrid":
	case "ImageData", "RectilinearGrid":
		r.fail("a data set of the kind %s cannot be read: extract its surface and save that as VTP", r.Type)
	default:
		r.fail("a VTK file of the type %s only lists other files, or cannot be read: open it in ParaView, merge its blocks, and save one VTU or VTP file", text.Quote(r.Type))
	}
	for i := 0; i < len(r.DataSet.Pieces) && r.ok(); i++ {
		r.piece(&r.DataSet.Pieces[i])
	}
	var properties []*table.Column
	for _, name := range r.names {
		properties = append(properties, table.NewColumn(name.name, r.padded(r.properties[name], len(r.coords)/3)))
	}
	if !r.ok() {
		return nil, r.err
	}
	numberRepeats(properties)
	c := meshContent(path, unzip(r.coords, 3), properties...)
	c.faces, c.single = r.faces, r.single
	return c, nil
}

// padded fills a property with NaN for the pieces that lack it.
func (r *vtkXMLReader) padded(values []float64, n int) []float64 {
	return append(values, slices.Repeat([]float64{math.NaN()}, r.admit(max(0, n-len(values)), 1))...)
}

func (r *vtkXMLReader) piece(x *vtkXMLPiece) {
	p, first := vtkPiece{points: x.NumberOfPoints}, len(r.coords)/3
	cells := 0
	switch r.Type {
	case "StructuredGrid":
		extent := r.integers(r.numbers("Extent", x.Extent, 6))
		p.points, cells = 1, 1
		for ends := range slices.Chunk(extent, 2) {
			side := min(max(0, ends[1]-ends[0]+1), MaxPoints+1)
			p.grid, p.points, cells = append(p.grid, side), min(p.points*side, MaxPoints+1), cells*max(1, side-1)
		}
	case "UnstructuredGrid":
		cells = x.NumberOfCells
		p.lists[0] = r.cellList(x.Cells, cells)
		p.lists[0].kinds = r.indexArray(x.Cells, "types", cells)
	default:
		for k, n := range []int{x.NumberOfVerts, x.NumberOfLines, x.NumberOfPolys, x.NumberOfStrips} {
			p.lists[k] = r.cellList([][]vtkArray{x.Verts, x.Lines, x.Polys, x.Strips}[k], n)
			cells += n
		}
	}
	if r.limit(max(p.points, first+p.points), 0); p.points == 0 || !r.ok() {
		return
	}
	if len(x.Points) == 0 || x.Points[0].components() > 3 {
		r.fail("a piece has no Points of up to three coordinates: export the file again")
		return
	}
	points := &x.Points[0]
	values := r.array(points, p.points)
	r.coords = slices.Grow(r.coords, len(values))
	for point := range slices.Chunk(values, points.components()) {
		r.coords = append(append(r.coords, point...), make([]float64, 3-len(point))...)
	}
	r.single = r.single || points.Type == "Float32" && points.Format != "ascii"
	for _, a := range x.PointData {
		r.property(&p, &a, first)
	}
	for _, a := range x.CellData {
		if vtkHides(a.Name) {
			p.hide(a.Name, false, r.array(&a, cells))
		}
	}
	if r.ok() {
		p.addTo(&r.faces, r.stream, first)
	}
}

func (r *vtkXMLReader) property(p *vtkPiece, a *vtkArray, first int) {
	if r.limit(0, a.components()); a.Type == "String" || !r.ok() {
		return
	}
	values := r.array(a, p.points)
	if vtkHides(a.Name) {
		p.hide(a.Name, true, values)
	}
	for k, column := range unzip(values, a.components()) {
		name := vtkName{name: componentName(cmp.Or(a.Name, "array"), k, a.components())}
		for len(r.properties[name]) > first {
			name.repeat++
		}
		if _, known := r.properties[name]; !known {
			r.names = append(r.names, name)
		}
		r.properties[name] = append(r.padded(r.properties[name], first), column...)
	}
	r.limit(0, len(r.names))
}

func (r *vtkXMLReader) cellList(arrays []vtkArray, n int) (list vtkCellList) {
	if list.ends = r.indexArray(arrays, "offsets", n); len(list.ends) > 0 {
		list.corners = r.indexArray(arrays, "connectivity", list.ends[n-1])
	}
	return list
}

func (r *vtkXMLReader) indexArray(arrays []vtkArray, name string, n int) []int {
	if n == 0 {
		return nil
	}
	i := slices.IndexFunc(arrays, func(a vtkArray) bool { return a.Name == name })
	if i < 0 {
		r.fail("the cells have no array %s: export the file again", name)
		return nil
	}
	arrays[i].Components = "" // some writers give the corners of a cell here, which VTK ignores too
	return r.integers(r.array(&arrays[i], n))
}
