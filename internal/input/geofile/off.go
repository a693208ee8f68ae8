package geofile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/table"
)

// The keyword's prefixes announce texture coordinates, colours, normals, a homogeneous coordinate and a dimension.
// The counts may follow it without a space.
var offKeyword = regexp.MustCompile(`^(?:ST)?[CN]{0,2}(4?)(n?)(?i:OFF)(\d*)$`)

// readOFF reads Geomview's object file format in its text form.
func readOFF(path, data string) (*content, error) {
	s := &stream{path: path}
	if strings.Contains(data[:min(len(data), 32)], "OFF BINARY") {
		s.fail("binary OFF cannot be read: export the mesh as text OFF or as PLY")
		return nil, s.err
	}
	s = textStream(path, data)
	s.comments = true
	dim, homogeneous, counts := offHeader(s)
	if !s.ok() {
		return nil, s.err
	}
	stored := dim
	if homogeneous {
		stored++
	}
	n := s.count(s.parse(counts[0]), 2*stored, "vertices")
	faces := s.count(s.parse(counts[1]), 2, "faces")
	s.limit(n, dim)

	var words []string
	axes := make([][]float64, dim)
	for i := 0; i < n && s.ok(); i++ {
		if words = s.fields(words[:0]); len(words) < stored {
			s.fail("vertex %d of %d has fewer than %d numbers: check the counts in the header", i+1, n, stored)
			break
		}
		weight := 1.0
		if homogeneous {
			weight = s.coordinate(words[dim])
		}
		for k := range axes {
			axes[k] = append(axes[k], s.parse(words[k])/weight)
		}
	}
	c := meshContent(path, axes)
	var corners []int
	for i := 0; i < faces && s.ok(); i++ {
		if words = s.fields(words[:0]); len(words) == 0 {
			s.cutShort()
			break
		}
		size := s.integer(s.parse(words[0]))
		if size < 0 || size >= len(words) {
			s.fail("the face announces %d corners and lists %d: check the counts in the header", size, len(words)-1)
			break
		}
		corners = corners[:0]
		for _, word := range words[1 : 1+size] { // a colour may follow
			corners = append(corners, s.integer(s.parse(word)))
		}
		c.faces.add(corners...)
	}
	// Some programs list the edges last, as pairs.
	if words = s.fields(words[:0]); len(words) > 2 {
		s.fail("more follows than the %d vertices and %d faces that the header announces: mend its counts", n, faces)
	}
	return c, s.err
}

// offHeader reads up to the counts, of which it returns two or more.
func offHeader(s *stream) (dim int, homogeneous bool, counts []string) {
	dim, counts = 3, s.fields(nil)
	if len(counts) > 0 {
		if m := offKeyword.FindStringSubmatch(counts[0]); m != nil {
			counts[0], homogeneous = m[3], m[1] != ""
			if counts = slices.DeleteFunc(counts, func(word string) bool { return word == "" }); len(counts) == 0 {
				counts = s.fields(nil)
			}
			if m[2] != "" && len(counts) > 0 {
				if dim, counts = s.integer(s.parse(counts[0])), counts[1:]; len(counts) == 0 {
					counts = s.fields(nil)
				}
			}
		}
	}
	if len(counts) < 2 || len(counts) > 3 {
		s.fail("this is no OFF file: it should start with OFF and the numbers of vertices, faces and edges")
	}
	if dim < 1 || dim > table.MaxAxes {
		s.fail("the dimension is %d: it must be from 1 to %d", dim, table.MaxAxes)
	}
	return dim, homogeneous, counts
}
