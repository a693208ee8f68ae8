// Package geofile reads points and meshes from PLY, OBJ, OFF, STL, legacy VTK, NPY and text tables, and writes values
// at points as CSV, PLY or VTU.
//
// Coordinates are kept as float64 and as stored: nothing is merged or triangulated here. No reader allocates on the
// word of a header, so memory follows the size of the file.
package geofile

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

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
	Warnings []string
}

// content is what a reader finds in a file.
type content struct {
	table    *table.Table
	axes     []*table.Column // nil if the format does not say which columns are coordinates
	faces    faceList
	single   bool // the coordinates were stored as float32
	warnings []string
}

type reader func(path, data string) (*content, error)

// Read reads a geometry file.
func Read(path string) (*File, error) {
	data, err := text.ReadFile(path, text.MaxFile)
	if err != nil {
		return nil, err
	}
	return parse(path, data)
}

// ReadTable reads any supported file as a table: of a mesh, the properties of its vertices.
func ReadTable(path string) (*table.Table, error) {
	data, err := text.ReadFile(path, text.MaxFile)
	if err != nil {
		return nil, err
	}
	c, err := readerFor(path, data)(path, data)
	if err != nil {
		return nil, err
	}
	return c.table, nil
}

// readerFor trusts a format's first bytes over the file's extension.
func readerFor(path, data string) reader {
	switch {
	case strings.HasPrefix(data, npyMagic):
		return readNPY
	case strings.HasPrefix(data, "ply\n"), strings.HasPrefix(data, "ply\r"):
		return readPLY
	case strings.HasPrefix(data, "# vtk DataFile"):
		return readVTK
	}
	switch ext := strings.ToLower(filepath.Ext(path)); ext {
	case ".npy":
		return readNPY
	case ".ply":
		return readPLY
	case ".vtk":
		return readVTK
	case ".obj":
		return readOBJ
	case ".off", ".coff", ".noff":
		return readOFF
	case ".stl":
		return readSTL
	case ".vtu", ".vtp", ".vts", ".glb", ".gltf", ".fbx", ".dae", ".msh", ".mesh", ".gii", ".pcd", ".e57", ".step", ".stp", ".json", ".toml":
		return func(path, _ string) (*content, error) {
			return nil, text.Errorf(path, 0, "%s files cannot be read as points or a table: convert it to PLY, OBJ, OFF, STL, legacy VTK, NPY or CSV", ext)
		}
	}
	return func(path, data string) (*content, error) {
		t, err := table.Parse(path, data)
		return &content{table: t}, err
	}
}

func parse(path, data string) (*File, error) {
	c, err := readerFor(path, data)(path, data)
	if err != nil {
		return nil, err
	}
	f := &File{Table: c.table, Axes: table.Axes{Columns: c.axes}}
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
	if f.Cloud.Faces, err = c.faces.polygons(path, f.Table.Rows); err != nil {
		return nil, err
	}
	if n := c.faces.skipped; n > 0 {
		c.warnings = append(c.warnings, fmt.Sprintf("skipped %s with fewer than three corners", text.Count(n, "face")))
	}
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

// faceList gathers polygons in one array.
type faceList struct {
	corners []int
	ends    []int
	skipped int
}

func (l *faceList) add(corners ...int) {
	if len(corners) < 3 {
		l.skipped++
		return
	}
	l.corners = append(l.corners, corners...)
	l.ends = append(l.ends, len(l.corners))
}

// addStrip adds the triangles of a strip, all facing one way. Those that only join two runs are left out.
func (l *faceList) addStrip(strip []int) {
	for i := 2; i < len(strip); i++ {
		if a, b, c := strip[i-2+i%2], strip[i-1-i%2], strip[i]; a != b && b != c && a != c {
			l.add(a, b, c)
		}
	}
}

func (l *faceList) polygons(path string, points int) ([][]int, error) {
	if len(l.ends) == 0 {
		return nil, nil
	}
	faces, start := make([][]int, len(l.ends)), 0
	for i, end := range l.ends {
		faces[i], start = l.corners[start:end:end], end
		for _, corner := range faces[i] {
			if corner < 0 || corner >= points {
				return nil, text.Errorf(path, 0, "face %d (counting from 0) uses vertex %d, but indices start at 0 and the last of the %d vertices is %d: export the mesh again", i, corner, points, points-1)
			}
		}
	}
	return faces, nil
}
