// Package geofile reads points, meshes and tables in the formats that formats.go lists, and writes values at points as
// CSV, PLY or VTU.
//
// Coordinates are kept as float64 and as stored: nothing is merged or triangulated here. No reader allocates on the
// word of a header, so memory follows the size of the file.
package geofile

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
	"github.com/graphpcn/graphpcn/numerics"
)

// MaxPoints is the most points that a file may hold.
const MaxPoints = table.MaxRows

// File is a geometry as it is stored.
type File struct {
	Cloud    numerics.Cloud
	Table    *table.Table // the coordinates and every other property of the points
	Axes     table.Axes   // which of its columns are the coordinates
	Groups   []Group      // the parts that the file names
	Warnings []string
}

// content is what a reader finds in a file.
type content struct {
	table      *table.Table
	axes       []*table.Column // nil if the format does not say which columns are coordinates
	faces      faceList
	single     bool // the coordinates were stored as float32
	valuesOnly bool // the file has values at the points of another
	raster     bool // the last coordinate is the value of a cell
	groups     []Group
	warnings   []string
}

// Read reads a geometry file.
func Read(path string) (*File, error) {
	data, err := text.ReadFile(path, text.MaxFile)
	if err != nil {
		return nil, err
	}
	return parse(path, data)
}

// ReadTable reads any supported file as a table: of a mesh, the properties of its vertices.
func ReadTable(path string) (*table.Table, error) { return ReadSheet(path, "") }

// ReadSheet is ReadTable with the name of a workbook's sheet, or "" for the only one that holds numbers.
func ReadSheet(path, sheet string) (*table.Table, error) {
	data, err := text.ReadFile(path, text.MaxFile)
	if err != nil {
		return nil, err
	}
	if sheet != "" && !table.IsWorkbook(data) {
		return nil, text.Errorf(path, 0, "this is no .xlsx workbook, so it has no sheet %s: leave sheet out, or name the workbook", text.Quote(sheet))
	}
	c, err := readerFor(path, data, sheet)(path, data)
	if err != nil {
		return nil, err
	}
	if c.raster {
		c.axes[2].Name = "value"
	}
	return c.table, nil
}

func parse(path, data string) (*File, error) {
	c, err := readerFor(path, data, "")(path, data)
	if err != nil {
		return nil, err
	}
	if c.valuesOnly {
		return nil, text.Errorf(path, 0, "the file holds values at points, but not their coordinates: give the file of the surface here, and this one as a field")
	}
	f := &File{Table: c.table, Axes: table.Axes{Columns: c.axes}, Groups: c.groups}
	if f.Table.Rows == 0 {
		return nil, text.Errorf(path, 0, "the file holds no points: check that it is the right one, and export it again")
	}
	if c.axes == nil {
		var warning string
		if f.Axes, warning, err = f.Table.PointAxes(); err != nil {
			return nil, err
		}
		if dim := len(f.Axes.Columns); !f.Table.Headed && f.Table.Rows <= 3 && dim > 3 {
			return nil, text.Errorf(path, 0, "there are %s of %d coordinates: write one point on each row, by transposing the table", text.Count(f.Table.Rows, "row"), dim)
		}
		if warning != "" {
			f.Warnings = append(f.Warnings, warning)
		}
	}
	if f.Cloud.Coords, f.Cloud.Dim, err = f.Table.CoordsWithGaps(f.Axes); err != nil {
		return nil, err
	}
	faces, omissions, err := c.faces.geometry(path, f.Table.Rows)
	if err != nil {
		return nil, err
	}
	f.Cloud.Faces, c.warnings = faces, append(c.warnings, omissions...)
	if c.single && coarse(f.Cloud) {
		c.warnings = append(c.warnings, "the coordinates are stored as float32 so far from the origin that detail is lost: export them in double precision, or shifted to the origin")
	}
	for _, w := range c.warnings {
		f.Warnings = append(f.Warnings, path+": "+w)
	}
	return f, nil
}

// Bounds returns the least and the greatest value of each coordinate, among a cloud's points that lack none.
func Bounds(cloud numerics.Cloud) (low, high []float64) {
	low, high = slices.Repeat([]float64{math.Inf(1)}, cloud.Dim), slices.Repeat([]float64{math.Inf(-1)}, cloud.Dim)
	for i := range cloud.Len() {
		if point := cloud.At(i); !slices.ContainsFunc(point, math.IsNaN) {
			for k, x := range point {
				low[k], high[k] = min(low[k], x), max(high[k], x)
			}
		}
	}
	return low, high
}

// coarse reports whether rounding to float32 moves points by more than a hundredth of their spacing on a surface.
func coarse(cloud numerics.Cloud) bool {
	var reach, extent float64
	low, high := Bounds(cloud)
	for k := range low {
		reach, extent = max(reach, -low[k], high[k]), max(extent, high[k]-low[k])
	}
	return extent > 0 && reach/(1<<24) > 0.01*extent/math.Sqrt(float64(cloud.Len()))
}

// meshContent wraps columns of coordinates, and further properties, that a mesh format gave.
func meshContent(path string, axes [][]float64, properties ...*table.Column) *content {
	c := &content{}
	for i, name := range table.AxisNames(len(axes)) {
		c.axes = append(c.axes, table.NewColumn(name, axes[i]))
	}
	c.table = table.New(path, slices.Concat(c.axes, properties))
	return c
}
