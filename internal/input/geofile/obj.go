package geofile

import (
	"strconv"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

// readOBJ reads the v, f and l statements of a Wavefront file. Colours that follow every vertex become properties.
func readOBJ(path, data string) (*content, error) {
	s := textStream(path, data)
	s.comments = true
	var (
		values            [6][]float64 // x, y, z, red, green, blue
		faces             faceList
		words             []string
		corners           []int
		highest, highLine int // a face may name a vertex that comes later
	)
	for s.ok() {
		if words = s.fields(words[:0]); len(words) == 0 {
			break
		}
		switch words[0] {
		case "v", "V":
			if words = continued(s, words); len(words) < 4 {
				s.fail("a vertex needs three coordinates: mend the line, or export the file again")
				break
			}
			for k := range 3 {
				values[k] = append(values[k], s.parse(words[1+k]))
				if len(words) >= 7 {
					values[3+k] = append(values[3+k], s.parse(words[4+k]))
				}
			}
			s.limit(len(values[0]), 3)
		case "curv", "surf":
			s.fail("the vertices are control points of a free-form curve or surface, and do not lie on it: export it as polygons or lines")
		case "f", "F", "l", "L":
			words, corners = continued(s, words), corners[:0]
			for _, word := range words[1:] {
				corner := objCorner(s, word, len(values[0]))
				if corners = append(corners, corner); corner >= highest {
					highest, highLine = corner+1, s.at
				}
			}
			if strings.EqualFold(words[0], "l") {
				faces.addLine(corners...)
			} else {
				faces.add(corners...)
			}
		}
	}
	n := len(values[0])
	if highest > n {
		s.at = highLine
		s.fail("the face uses vertex %d, but there are only %d: the file is cut short or damaged; export it again", highest, n)
	}
	var colours []*table.Column
	if len(values[3]) == n {
		for k, name := range colourNames {
			colours = append(colours, table.NewColumn(name, values[3+k]))
		}
	}
	c := meshContent(path, values[:3], colours...)
	c.faces = faces
	return c, s.err
}

// continued adds the lines that a backslash joins to a statement. Other statements than v, f and l are never joined, as
// they may end in a Windows path.
func continued(s *stream, words []string) []string {
	for {
		last, joined := strings.CutSuffix(words[len(words)-1], `\`)
		if !joined {
			return words
		}
		if words = words[:len(words)-1]; last != "" {
			words = append(words, last)
		}
		words = s.fields(words)
	}
}

// objCorner reads the vertex from v, v/vt, v//vn or v/vt/vn. It counts from 1, or back from the latest vertex.
func objCorner(s *stream, word string, vertices int) int {
	first, _, _ := strings.Cut(word, "/")
	i, err := strconv.ParseInt(first, 10, 32)
	switch {
	case err != nil:
		s.fail("%s is not the number of a vertex: mend the line, or export the file again", text.Quote(word))
	case i == 0:
		s.fail("the face uses vertex 0, but vertices in OBJ files count from 1: add 1 to every index")
	case int(i) < -vertices:
		s.fail("the face uses vertex %d, but only %d come before it: export the file again", i, vertices)
	case i < 0:
		return vertices + int(i)
	}
	return int(i) - 1
}
