package geofile

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strconv"

	"github.com/graphpcn/graphpcn/internal/input/text"
)

// Group is a part of a mesh that its file names, such as a physical group of Gmsh.
type Group struct {
	Name      string   // its number, if it has no name
	Dimension int      // 0 for points, 1 for lines, 2 for faces
	Rows      []int    // its points, in rising order
	Edges     [][2]int // the segments of its lines
}

// gmshTag names an entity or a physical group. Each dimension counts its own.
type gmshTag struct{ dim, number int }

type gmshGroups struct {
	names       map[gmshTag]string
	physical    map[gmshTag][]int // the groups of each entity
	groups      map[gmshTag]*Group
	members     int
	hasSurfaces bool
}

func newGmshGroups() gmshGroups {
	return gmshGroups{names: map[gmshTag]string{}, physical: map[gmshTag][]int{}, groups: map[gmshTag]*Group{}}
}

var gmshName = regexp.MustCompile(`^(\d)\s+(\d{1,10})\s+"?(.*?)"?$`)

func (r *gmshReader) physicalNames() {
	for range r.textCount("names") {
		if m := gmshName.FindStringSubmatch(r.textLine()); m != nil {
			r.names[gmshTag{int(r.parse(m[1])), int(r.parse(m[2]))}] = text.Unicode(m[3])
		}
	}
}

// entities notes the physical groups of the model's points, curves, surfaces and volumes.
func (r *gmshReader) entities(partitioned bool) {
	tags := func() []int { return r.integers(r.numbers(int32Type, r.many(1, "tags"))) }
	if partitioned {
		r.size()
		r.numbers(int32Type, 2*r.many(2, "ghost entities"))
	}
	counts := [4]int{r.many(4, "points"), r.many(4, "curves"), r.many(4, "surfaces"), r.many(4, "volumes")}
	r.hasSurfaces = r.hasSurfaces || counts[2] > 0
	for dim, left := range counts {
		for ; left > 0 && r.ok(); left-- {
			tag, parent := gmshTag{dim, r.int()}, dim
			if partitioned {
				parent, _, _ = r.int(), r.int(), tags()
			}
			r.numbers(float64Type, 3+3*min(dim, 1)) // a place, or a box
			// A cut between partitions carries the groups of what it cuts.
			if physical := tags(); parent == dim {
				r.physical[tag] = physical
			}
			if dim > 0 {
				tags() // its boundary
			}
		}
	}
}

// join adds an element to a physical group. The sign of the group's number is only an orientation.
func (r *gmshReader) join(e gmshElement, number int) {
	if r.members += len(e.rows); r.members > 16*len(r.data) {
		r.fail("the elements are in too many physical groups: export the mesh with fewer")
	}
	if e.dim == 3 || !r.ok() {
		return
	}
	tag := gmshTag{e.dim, max(number, -number)}
	g := r.groups[tag]
	if g == nil {
		g = &Group{Dimension: e.dim}
		r.groups[tag] = g
	}
	if g.Rows = append(g.Rows, e.rows...); e.dim == 1 {
		line := faceList{segments: g.Edges}
		line.addCell(e.kind, e.rows)
		g.Edges = line.segments
	}
}

// list returns the groups that have elements, by dimension and number.
func (g *gmshGroups) list() (groups []Group) {
	order := func(a, b gmshTag) int { return cmp.Or(a.dim-b.dim, a.number-b.number) }
	for _, tag := range slices.SortedFunc(maps.Keys(g.groups), order) {
		group := *g.groups[tag]
		slices.Sort(group.Rows)
		group.Name, group.Rows = cmp.Or(g.names[tag], strconv.Itoa(tag.number)), slices.Clone(slices.Compact(group.Rows))
		groups = append(groups, group)
	}
	return groups
}
