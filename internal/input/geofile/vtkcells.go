package geofile

import "slices"

// cells reads a list of cells: since version 5 as offsets and connectivity, before as a count ahead of each cell.
func (r *vtkReader) cells(keyword string, n, size int) {
	var list vtkCellList
	if r.peek() == "OFFSETS" {
		offsets := r.labelledIndices("OFFSETS", n)
		list.ends, list.corners = offsets[min(1, len(offsets)):], r.labelledIndices("CONNECTIVITY", size)
		if len(offsets) > 0 && offsets[0] != 0 {
			r.fail("the OFFSETS of %s do not fit their CONNECTIVITY: export the file again", keyword)
		}
	} else {
		for rest := r.indices(size, "int"); len(list.ends) < n; rest = rest[1+rest[0]:] {
			if len(rest) == 0 || rest[0] < 0 || rest[0] >= len(rest) {
				r.fail("the %d cells of %s do not fit its size of %d: export the file again", n, keyword, size)
				return
			}
			list.corners = append(list.corners, rest[1:1+rest[0]]...)
			list.ends = append(list.ends, len(list.corners))
		}
	}
	r.untyped = r.untyped || keyword == "CELLS" && len(list.ends) > 0
	into := &r.piece.lists[1+slices.Index([]string{"LINES", "POLYGONS", "TRIANGLE_STRIPS"}, keyword)]
	if keyword == "VERTICES" && (r.untyped || into.kinds != nil) {
		return // beside CELLS they would take the first list, and they add nothing
	}
	if len(into.ends) > 0 {
		r.fail("there are two sections of %s: save one data set in each file", keyword)
	}
	*into = list
}

func (r *vtkReader) labelledIndices(label string, n int) []int {
	if r.peek() == label {
		r.word()
		return r.indices(n, r.word())
	}
	r.fail("%s and its type should come next: export the file again", label)
	return nil
}

func (r *vtkReader) indices(n int, kind string) []int { return r.integers(r.array(1, n, kind)) }

func (r *vtkReader) cellTypes(n int) {
	list := &r.piece.lists[0]
	if list.kinds, r.untyped = r.indices(n, "int"), false; len(list.kinds) != len(list.ends) {
		r.fail("there are %d CELL_TYPES for %d CELLS: export the file again", n, len(list.ends))
	}
}
