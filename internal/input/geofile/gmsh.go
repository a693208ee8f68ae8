package geofile

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

// gmshReader reads versions 2 and 4.1 of Gmsh's format. Each is a list of sections from $Name to $EndName.
type gmshReader struct {
	*stream
	old        bool   // version 2
	packed     bool   // the sections' numbers are binary
	sizeType   scalar // of counts and tags
	axes       [][]float64
	tags       []int       // of each node
	moved      map[int]int // the row of each node whose tag is not its row plus 1
	faces      faceList
	properties []*table.Column
	gmshGroups
}

var gmshBinary = regexp.MustCompile(`\$MeshFormat\s+\S+\s+1\s`)

func readGmsh(path, data string) (*content, error) {
	r := &gmshReader{stream: &stream{path: path, data: data}, axes: make([][]float64, 3), moved: map[int]int{}, gmshGroups: newGmshGroups()}
	if !gmshBinary.MatchString(data[:min(len(data), 4096)]) {
		r.stream = textStream(path, data)
	}
	if strings.HasPrefix(r.peek(), "(") {
		return refuse("a Fluent mesh, not one of Gmsh", byMeshio)(path, data)
	}
	for word := r.word(); word != ""; word = r.word() {
		name, ok := strings.CutPrefix(word, "$")
		if !ok || r.sizeType.size == 0 && name != "MeshFormat" && name != "Comments" {
			r.fail("%s stands where a section of Gmsh's format 2 or 4.1 should: export the mesh from Gmsh again, or as VTU", text.Quote(word))
			break
		}
		r.line()
		r.section(name)
		if r.binary = r.packed; r.word() != "$End"+name {
			r.fail("the section %s does not end where its counts say: the file is cut short or damaged; export it again", text.Quote(word))
		}
	}
	if !r.ok() {
		return nil, r.err
	}
	numberRepeats(r.properties)
	c := meshContent(path, r.axes, r.properties...)
	c.faces, c.groups = r.faces, r.list()
	if r.hasSurfaces && len(r.faces.ends)+r.faces.solids == 0 {
		c.warnings = append(c.warnings, "the model has surfaces, but no element of them was saved: if they are the geometry, put them in a Physical Surface and mesh with gmsh -2")
	}
	return c, nil
}

func (r *gmshReader) section(name string) {
	switch {
	case name == "MeshFormat":
		r.format()
	case name == "PhysicalNames":
		r.physicalNames()
	case (name == "Entities" || name == "PartitionedEntities") && !r.old:
		r.entities(name != "Entities")
	case (name == "Nodes" || name == "ParametricNodes") && len(r.properties) > 0:
		r.fail("nodes follow the values at nodes: save one mesh in each file")
	case (name == "Nodes" || name == "ParametricNodes") && r.old:
		r.oldNodes(name != "Nodes")
	case name == "Nodes":
		r.nodes()
	case name == "Elements" && r.old:
		r.oldElements()
	case name == "Elements":
		r.elements()
	case name == "NodeData":
		r.nodeData()
	default:
		r.skip(strings.Index(r.data[r.at:], "$End"+name))
	}
}

func (r *gmshReader) format() {
	version, packed, size := r.parse(r.word()), r.word() == "1", r.integer(r.parse(r.word()))
	r.old, r.packed, r.sizeType = version >= 2 && version < 3, packed, scalar{'u', size}
	if !r.old && version != 4.1 || size != 8 && (r.old && packed || size != 4) {
		r.fail("version %v of Gmsh's format, with numbers of %d bytes, cannot be read: save the mesh with gmsh -format msh41", version, size)
	}
	if r.old {
		r.sizeType = int32Type
	}
	if r.binary = packed; packed {
		r.line()
		r.bigEndian = false
		r.bigEndian = r.number(int32Type) != 1
	}
}

func (r *gmshReader) int() int  { return r.integer(r.number(int32Type)) }
func (r *gmshReader) size() int { return r.integer(r.number(r.sizeType)) }

// many reads a count of things that have at least so many numbers each.
func (r *gmshReader) many(numbers int, things string) int {
	return r.count(r.number(r.sizeType), numbers*r.least(int32Type), things)
}

// textLine reads a line that is text in a binary file too.
func (r *gmshReader) textLine() string {
	line := ""
	for line == "" && r.at < len(r.data) {
		line = strings.TrimSpace(r.line())
	}
	return line
}

func (r *gmshReader) textCount(things string) int { return r.count(r.parse(r.textLine()), 2, things) }

func (r *gmshReader) addTag(tag int) {
	if _, taken := r.find(tag); taken {
		r.fail("two nodes have the tag %d: export the mesh again", tag)
	}
	if r.tags = append(r.tags, tag); tag != len(r.tags) {
		r.moved[tag] = len(r.tags) - 1
	}
	r.limit(len(r.tags), 3)
}

func (r *gmshReader) find(tag int) (row int, ok bool) {
	if tag >= 1 && tag <= len(r.tags) && r.tags[tag-1] == tag {
		return tag - 1, true
	}
	row, ok = r.moved[tag]
	return row, ok
}

func (r *gmshReader) row(tag int) int {
	row, ok := r.find(tag)
	if !ok {
		r.fail("the node %d is used, but is not among the nodes before: export the mesh again", tag)
	}
	return row
}

func (r *gmshReader) position() {
	for k := range r.axes {
		r.axes[k] = append(r.axes[k], r.number(float64Type))
	}
}

func (r *gmshReader) oldNodes(parametric bool) {
	for left := r.textCount("nodes"); left > 0 && r.ok(); left-- {
		r.addTag(r.int())
		if r.position(); parametric {
			dim, _ := r.int(), r.int()
			r.numbers(float64Type, dim%3)
		}
	}
}

// nodes reads a block for each entity: its tags, and then its coordinates.
func (r *gmshReader) nodes() {
	blocks := r.many(4, "blocks of nodes")
	r.numbers(r.sizeType, 3) // how many there are, and their range of tags
	for ; blocks > 0 && r.ok(); blocks-- {
		dim, _, parametric, n := r.int(), r.int(), r.int(), r.many(4, "nodes")
		for i := 0; i < n && r.ok(); i++ {
			r.addTag(r.size())
		}
		for i := 0; i < n && r.ok(); i++ {
			if r.position(); parametric != 0 {
				r.numbers(float64Type, dim)
			}
		}
	}
}

// gmshNodeCounts gives, for each dimension, the number of nodes of each type of element.
var gmshNodeCounts = []struct {
	dim, kind int // the kind is VTK's
	nodes     map[int]int
}{
	{0, vtkVertex, map[int]int{15: 1}},
	{1, vtkLagrangeCurve, map[int]int{1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11}},
	{2, vtkLagrangeTriangle, map[int]int{2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21, 42: 28, 43: 36, 44: 45, 45: 55, 46: 66}},
	{2, vtkLagrangeQuad, map[int]int{3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20, 47: 49, 48: 64, 49: 81, 50: 100, 51: 121}},
	{3, vtkTetrahedron, map[int]int{4: 4, 5: 8, 6: 6, 7: 5, 11: 10, 12: 27, 13: 18, 14: 14, 17: 20, 18: 15, 19: 13, 29: 20, 30: 35, 31: 56, 90: 40, 91: 75, 92: 64, 93: 125}},
}

// gmshElement is an element, with its nodes as rows.
type gmshElement struct {
	dim, kind int
	rows      []int
}

// shape prepares e for an element of a type.
func (r *gmshReader) shape(e *gmshElement, elementType int) {
	for _, family := range gmshNodeCounts {
		if n, ok := family.nodes[elementType]; ok {
			e.dim, e.kind, e.rows = family.dim, family.kind, slices.Grow(e.rows[:0], n)[:n]
			return
		}
	}
	r.fail("elements of the type %d cannot be read: mesh with gmsh -order 1 or 2", elementType)
}

func (r *gmshReader) readRows(e *gmshElement) {
	for i := range e.rows {
		e.rows[i] = r.row(r.size())
	}
}

// oldElements reads elements whose first tag is their physical group. One that is in several is repeated for each.
func (r *gmshReader) oldElements() {
	var e gmshElement
	var last []int
	var run, tags int // a binary file gives the type and the number of tags once for a run of elements
	for left := r.textCount("elements"); left > 0 && r.ok(); left-- {
		if !r.packed {
			r.int()
			r.shape(&e, r.int())
			tags = r.many(1, "tags")
		} else {
			for run == 0 && r.ok() {
				r.shape(&e, r.int())
				run, tags = r.many(1, "elements"), r.many(1, "tags")
			}
			run--
			r.int()
		}
		physical := r.numbers(int32Type, tags)
		if r.readRows(&e); !slices.Equal(e.rows, last) {
			r.faces.addCell(e.kind, e.rows)
		}
		if len(physical) > 0 && physical[0] != 0 {
			r.join(e, r.integer(physical[0]))
		}
		last = append(last[:0], e.rows...)
	}
}

func (r *gmshReader) elements() {
	var e gmshElement
	blocks := r.many(4, "blocks of elements")
	r.numbers(r.sizeType, 3)
	for ; blocks > 0 && r.ok(); blocks-- {
		physical := r.physical[gmshTag{r.int(), r.int()}]
		r.shape(&e, r.int())
		for left := r.many(1+len(e.rows), "elements"); left > 0 && r.ok(); left-- {
			r.size()
			r.readRows(&e)
			r.faces.addCell(e.kind, e.rows)
			for _, tag := range physical {
				r.join(e, tag)
			}
		}
	}
}

// nodeData reads a view. Its strings start with its name, and its integers are the step, the components and the nodes.
func (r *gmshReader) nodeData() {
	var lists [3][]string // strings, reals and integers
	for k := range lists {
		for range r.textCount("tags") {
			lists[k] = append(lists[k], r.textLine())
		}
	}
	if len(lists[2]) < 3 {
		r.fail("$NodeData does not count its components and nodes: export the view again")
		return
	}
	name, components := "value", max(1, r.integer(r.parse(lists[2][1])))
	if len(lists[0]) > 0 {
		name = strings.Trim(lists[0][0], `"`)
	}
	r.limit(0, len(r.properties)+components)
	// A view may cover few nodes, and still takes a column.
	if r.ok() && (len(r.properties)+components)*len(r.tags) > 16*len(r.data) {
		r.fail("the views are too many for the size of the file: save the mesh without them")
	}
	if !r.ok() {
		return
	}
	values := slices.Repeat([]float64{math.NaN()}, components*len(r.tags))
	for left := r.count(r.parse(lists[2][2]), 2*components, "values"); left > 0 && r.ok(); left-- {
		row := r.row(r.int())
		for k := 0; k < components && r.ok(); k++ {
			values[row*components+k] = r.number(float64Type)
		}
	}
	r.properties = append(r.properties, componentColumns(name, values, components)...)
}
