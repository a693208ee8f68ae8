package geofile

import (
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/table"
)

// FreeSurfer's files have no extension to speak of, and are known by their first bytes.
const (
	freeSurferTriangles = "\xff\xff\xfe"
	freeSurferQuads     = "\xff\xff\xfd"
	freeSurferOld       = "\xff\xff\xff" // values at points, or quadrilaterals with coordinates in hundredths
)

// readFreeSurfer reads a binary surface, or values at its points such as lh.thickness.
func readFreeSurfer(path, data string) (*content, error) {
	s := &stream{path: path, data: data, at: 3, binary: true, bigEndian: true}
	magic, index, item, corners, scale := data[:3], scalar{'u', 3}, float32Type, 4, 1.0
	switch {
	case magic == freeSurferTriangles:
		index, corners = int32Type, 3
		if s.line(); strings.HasPrefix(data[s.at:], "\n") { // who made it, and an empty line
			s.skip(1)
		}
	case magic == freeSurferOld && len(data) >= 15 && int32Type.decode(data[11:], true) == 1:
		n := s.number(int32Type)
		s.skip(8) // the faces, and one value for each point
		rows := s.count(n, item.size, "values")
		s.limit(rows, 1)
		values := s.numbers(item, rows)
		return &content{table: table.New(path, []*table.Column{table.NewColumn("value", values)}), valuesOnly: true}, s.err
	case magic == freeSurferOld:
		item, scale = scalar{'i', 2}, 100
	}
	points, faces := s.number(index), s.number(index)
	n := s.count(points, 3*item.size, "vertices")
	s.limit(n, 3)
	coords := s.numbers(item, 3*n)
	for i := range coords {
		coords[i] /= scale
	}
	c := meshContent(path, unzip(coords, 3))
	face := make([]int, corners)
	for range s.count(faces, corners*index.size, "faces") {
		for k := range face {
			face[k] = int(s.number(index))
		}
		c.faces.add(face...)
	}
	c.single = item == float32Type
	return c, s.err
}

// readFreeSurferText reads what mris_convert writes: a comment, two counts, and points and triangles with a flag each.
func readFreeSurferText(path, data string) (*content, error) {
	s := textStream(path, data)
	s.comments = true
	next := func(least int) []string {
		words := s.fields(nil)
		if len(words) < least {
			s.cutShort()
			return make([]string, least)
		}
		return words
	}
	counts := next(2)
	n, faces := s.count(s.parse(counts[0]), 6, "vertices"), s.count(s.parse(counts[1]), 6, "faces")
	s.limit(n, 3)
	axes := make([][]float64, 3)
	for i := 0; i < n && s.ok(); i++ {
		for k, word := range next(3)[:3] {
			axes[k] = append(axes[k], s.parse(word))
		}
	}
	c := meshContent(path, axes)
	for i := 0; i < faces && s.ok(); i++ {
		words := next(3)
		c.faces.add(s.integer(s.parse(words[0])), s.integer(s.parse(words[1])), s.integer(s.parse(words[2])))
	}
	return c, s.err
}
