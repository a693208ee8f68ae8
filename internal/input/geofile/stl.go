package geofile

import (
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/text"
)

// A binary STL file has a title and a count, and then for each facet a normal, three vertices and two spare bytes.
const (
	stlTitle = 80
	stlStart = stlTitle + 4
	stlFacet = 50
)

// readSTL tells the two forms apart by size and content, since many binary files start with "solid" too.
func readSTL(path, data string) (*content, error) {
	claimed := stlClaim(data)
	if isBinarySTL(data) {
		return readBinarySTL(path, data, claimed)
	}
	s := textStream(path, data)
	switch {
	case s.ok() && strings.HasPrefix(s.peek(), "SOLID"):
		return readTextSTL(s)
	case s.ok() || claimed < 0:
		return nil, text.Errorf(path, 0, "this is no STL file: it is not binary, and does not start with \"solid\"; export it again")
	case claimed == 0: // left unset by a program that wrote to a pipe
		claimed = float64((len(data) - stlStart) / stlFacet)
	}
	return readBinarySTL(path, data, claimed)
}

// stlClaim returns the count of facets that a binary file would have, or -1 if it is too short.
func stlClaim(data string) float64 {
	if len(data) < stlStart {
		return -1
	}
	return uint32Type.decode(data[stlTitle:], false)
}

func isBinarySTL(data string) bool {
	return len(data) >= stlStart && float64(len(data)) == stlStart+stlFacet*stlClaim(data)
}

func readBinarySTL(path, data string, claimed float64) (*content, error) {
	s := &stream{path: path, data: data, at: stlStart, binary: true}
	facets := s.count(claimed, stlFacet, "facets")
	s.limit(3*facets, 3)
	axes := make([][]float64, 3)
	for i := 0; i < facets && s.ok(); i++ {
		s.skip(12)
		for k := range 9 {
			axes[k%3] = append(axes[k%3], s.number(float32Type))
		}
		s.skip(2)
	}
	if rest := strings.Trim(data[s.at:], "\x00 \r\n"); len(rest) >= stlFacet {
		s.fail("more follows than the %s that the header announces: export the file again", text.Count(facets, "facet"))
	}
	c := meshContent(path, axes)
	for i := range len(axes[0]) / 3 {
		c.faces.add(3*i, 3*i+1, 3*i+2)
	}
	c.single = true
	return c, s.err
}

func readTextSTL(s *stream) (*content, error) {
	var (
		faces   faceList
		corners []int
		open    bool
	)
	axes := make([][]float64, 3)
	for word := s.word(); word != ""; word = s.word() {
		switch word = strings.ToLower(word); {
		case word == "vertex":
			corners = append(corners, len(axes[0]))
			for k := range axes {
				axes[k] = append(axes[k], s.parse(s.word()))
			}
			s.limit(len(axes[0]), 3)
		case word == "endloop" || word == "endfacet":
			if len(corners) > 0 {
				faces.add(corners...)
			}
			corners = corners[:0]
		case strings.HasPrefix(word, "solid") || strings.HasPrefix(word, "endsolid") || word == "end":
			open = word[0] == 's'
			s.line() // a name, which may be any words
		}
	}
	if len(corners) > 0 {
		s.cutShort()
	}
	c := meshContent(s.path, axes)
	if c.faces = faces; open {
		c.warnings = append(c.warnings, "there is no endsolid, so the file may be cut short")
	}
	return c, s.err
}
