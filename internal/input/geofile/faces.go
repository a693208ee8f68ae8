package geofile

import (
	"fmt"
	"slices"

	"github.com/graphpcn/graphpcn/internal/input/text"
)

// faceList gathers the cells of a file: polygons in one array, the segments of its lines, and counts of the rest.
type faceList struct {
	corners  []int
	ends     []int
	segments [][2]int
	skipped  int // faces with fewer than three corners
	hidden   int // cells that the file blanks
	solids   int
	unknown  int
}

// add adds a polygon. Formats without lines store a segment as a face of two corners.
func (l *faceList) add(corners ...int) {
	if len(corners) < 3 {
		l.skipped++
		l.addLine(corners...)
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

// addLine adds the segments between successive points.
func (l *faceList) addLine(points ...int) {
	for i := 1; i < len(points); i++ {
		if points[i-1] != points[i] {
			l.segments = append(l.segments, [2]int{points[i-1], points[i]})
		}
	}
}

// geometry returns the polygons or, if there are none, the segments of a curve. The warnings say what it left out.
func (l *faceList) geometry(path string, points int) (faces [][]int, warnings []string, err error) {
	if l.hidden > 0 && len(l.ends)+len(l.segments)+l.solids == 0 {
		return nil, nil, text.Errorf(path, 0, "every cell is blanked: check that it is the right file, or remove its array vtkGhostType")
	}
	noun, start := "face", 0
	faces = slices.Grow(faces, len(l.ends))
	for _, end := range l.ends {
		faces, start = append(faces, l.corners[start:end:end]), end
	}
	lines := len(faces)+l.solids+l.unknown == 0 && len(l.segments) > 0
	for i := 0; lines && i < len(l.segments); i++ {
		noun, faces = "segment", append(faces, l.segments[i][:])
	}
	for i, face := range faces {
		for _, corner := range face {
			if corner < 0 || corner >= points {
				return nil, nil, text.Errorf(path, 0, "%s %d (counting from 0) uses vertex %d, but indices start at 0 and the last of the %d vertices is %d: export the mesh again", noun, i, corner, points, points-1)
			}
		}
	}
	if lines {
		doubt := l.whyNoCurve(points)
		if doubt == "" {
			return faces, nil, nil
		}
		if faces = nil; l.skipped < len(l.segments) {
			warnings = append(warnings, doubt+", so the points are taken without them")
		}
	}
	if l.skipped > 0 {
		warnings = append(warnings, fmt.Sprintf("skipped %s with fewer than three corners", text.Count(l.skipped, "face")))
	}
	if l.solids > 0 {
		taken := "its points are taken without cells, and as a surface if they lie in only a few layers"
		if len(faces) > 0 {
			taken = "only the surface of its " + text.Count(len(faces), "face") + " is used (for the inside, give the points without faces)"
		}
		warnings = append(warnings, fmt.Sprintf("this is a solid: ignored %s of a volume or of high order, so %s; to work on the surface of a volume, extract it first (ParaView's Extract Surface, or gmsh -2)", text.Count(l.solids, "cell"), taken))
	}
	if l.unknown > 0 {
		warnings = append(warnings, fmt.Sprintf("ignored %s of an unknown type: export the mesh as triangles", text.Count(l.unknown, "cell")))
	}
	return faces, warnings, nil
}

// whyNoCurve tells a curve from a few marks in a cloud, and from the edges of a mesh. A curve has about one segment
// for each point, and a surface of hexagons already has 1.5.
func (l *faceList) whyNoCurve(points int) string {
	reached, distinct := make([]bool, points), make(map[[2]int]bool, len(l.segments))
	n := 0
	for _, s := range l.segments {
		distinct[[2]int{min(s[0], s[1]), max(s[0], s[1])}] = true
		for _, point := range s {
			if !reached[point] {
				reached[point] = true
				n++
			}
		}
	}
	switch {
	case 2*n <= points:
		return fmt.Sprintf("the lines reach only %d of the %d points", n, points)
	case 4*len(distinct) > 5*n:
		return "the lines form a net and no curve"
	}
	return ""
}
