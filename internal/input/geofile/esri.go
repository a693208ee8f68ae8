package geofile

import (
	"math"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/text"
)

// esriGrid is the header of an ESRI ASCII grid.
type esriGrid struct {
	columns, rows int
	west, south   float64 // the centre of the lower left cell
	dx, dy        float64
	noData        float64
}

// readESRI gives the centres of the cells that have data, from the top row down, with their values as heights. Four
// neighbours make a quadrilateral, and three a triangle.
func readESRI(path, data string) (*content, error) {
	s := &stream{path: path, data: text.Unicode(data)} // all rows may be on one line
	g := esriHeader(s)
	var faces faceList
	axes := make([][]float64, 3)
	above, here := make([]int, g.columns), make([]int, g.columns) // the point of each cell, or -1
	for row := 0; row < g.rows && s.ok(); row++ {
		for col := 0; col < g.columns && s.ok(); col++ {
			here[col] = -1
			if z := s.parse(s.word()); g.hasData(z) {
				here[col] = len(axes[0])
				for k, x := range [3]float64{g.west + float64(col)*g.dx, g.south + float64(g.rows-1-row)*g.dy, z} {
					axes[k] = append(axes[k], x)
				}
			}
			if row > 0 && col > 0 {
				corners := [4]int{here[col-1], here[col], above[col], above[col-1]}
				if face := slices.DeleteFunc(corners[:], func(point int) bool { return point < 0 }); len(face) >= 3 {
					faces.add(face...)
				}
			}
		}
		s.limit(len(axes[0]), 3)
		above, here = here, above
	}
	if s.word() != "" {
		s.fail("more follows than the %d rows of %d cells that the header announces: mend ncols and nrows, or save one band in each file", g.rows, g.columns)
	}
	if !s.ok() {
		return nil, s.err
	}
	c := meshContent(path, axes)
	c.faces, c.raster = faces, true
	if len(axes[2]) > 0 && g.inDegrees(slices.Max(axes[2])-slices.Min(axes[2])) {
		c.warnings = append(c.warnings, "the cells seem to be in degrees and the heights are not, which makes the terrain far too steep: project the grid to the unit of its heights, as with gdalwarp -t_srs")
	}
	return c, nil
}

// hasData allows for a mark in single precision, which the header and the cells print to different digits.
func (g esriGrid) hasData(z float64) bool {
	return !math.IsNaN(z) && z != g.noData && (z == math.Trunc(z) || float32(z) != float32(g.noData)) &&
		!(math.Abs(g.noData) > 1e30 && math.Abs(z/g.noData-1) < 1e-4)
}

// inDegrees reports whether the grid fits longitude and latitude, and is several times as high as it is wide.
func (g esriGrid) inDegrees(relief float64) bool {
	width, height := float64(g.columns)*g.dx, float64(g.rows)*g.dy
	return g.west >= -181 && g.west+width <= 361 && g.south >= -91 && g.south+height <= 91 && relief > 3*max(width, height)
}

var esriKeys = []string{"NCOLS", "NROWS", "XLLCORNER", "YLLCORNER", "XLLCENTER", "YLLCENTER", "CELLSIZE", "DX", "DY", "NODATA_VALUE", "NODATA"}

func esriHeader(s *stream) (g esriGrid) {
	header := map[string]float64{"NODATA_VALUE": -9999}
	for key := s.peek(); slices.Contains(esriKeys, key); key = s.peek() {
		s.word()
		header[key] = s.parse(s.word())
	}
	need := func(keys ...string) float64 {
		for _, key := range keys {
			if x, ok := header[key]; ok {
				return x
			}
		}
		s.fail("the header of this ESRI grid has no %s: add it, or export the grid again", strings.ToLower(keys[len(keys)-1]))
		return 0
	}
	g.columns, g.rows = s.integer(need("NCOLS")), s.integer(need("NROWS"))
	g.dx, g.dy, g.noData = need("DX", "CELLSIZE"), need("DY", "CELLSIZE"), need("NODATA", "NODATA_VALUE")
	centre := func(axis string, step float64) float64 {
		if x, ok := header[axis+"LLCENTER"]; ok {
			return x
		}
		return need(axis+"LLCORNER") + step/2
	}
	g.west, g.south = centre("X", g.dx), centre("Y", g.dy)
	if g.columns < 1 || g.rows < 1 || !(g.dx > 0 && g.dy > 0) {
		s.fail("ncols, nrows and cellsize must be positive: mend the header, or export the grid again")
	}
	if s.count(float64(g.columns)*float64(g.rows), 2, "cells"); !s.ok() {
		return esriGrid{}
	}
	return g
}
