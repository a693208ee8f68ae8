package mesher

import "math/bits"

const none = -1

// triangulation is a constrained Delaunay triangulation. Triangle t has the half-edges 3t, 3t+1 and 3t+2, which run
// counter-clockwise.
type triangulation struct {
	points []Point
	out    []int32 // a half-edge from each point
	edges  []halfEdge

	changed []int32 // triangles written since this was last emptied
}

type halfEdge struct {
	from, twin int32
	side       int32 // of the outline, if the edge lies on one; such an edge is never flipped
}

func next(h int32) int32 { return h - h%3 + (h+1)%3 }
func prev(h int32) int32 { return h - h%3 + (h+2)%3 }

func (t *triangulation) to(h int32) int32   { return t.edges[next(h)].from }
func (t *triangulation) tail(h int32) Point { return t.points[t.edges[h].from] }

// corners returns a half-edge's tail and head, and the point opposite.
func (t *triangulation) corners(h int32) (a, b, c Point) {
	return t.tail(h), t.tail(next(h)), t.tail(prev(h))
}

// delaunay triangulates points inside a large triangle, whose corners follow them. If two points are equal, it
// returns them instead.
func delaunay(points []Point) (t *triangulation, equal []int32) {
	n := int32(len(points))
	low, high := bounds(points)
	c, r := low.toward(high, 0.5), 4*low.dist(high)
	t = &triangulation{out: make([]int32, n+3)}
	t.points = append(points[:n:n], Point{c[0] - r, c[1] - r}, Point{c[0] + r, c[1] - r}, Point{c[0], c[1] + r})
	t.write(t.add(), loose(n), loose(n+1), loose(n+2))
	t.insert(0, 0)
	// Halving the stride keeps both the walks and the flips few, as neighbours in an outline are near each other.
	for stride := int32(1) << bits.Len32(uint32(n)); stride > 0; stride /= 2 {
		for v := stride; v < n; v += 2 * stride {
			h := t.walk(t.out[v-stride], points[v])
			for _, g := range [...]int32{h, next(h), prev(h)} {
				if t.tail(g) == points[v] {
					return nil, []int32{t.edges[g].from, v}
				}
			}
			t.insert(h, v)
			t.changed = t.changed[:0]
		}
	}
	return t, nil
}

// loose is a new half-edge, which has no twin yet.
func loose(from int32) halfEdge { return halfEdge{from, none, none} }

// add makes room for a triangle, and returns its first half-edge.
func (t *triangulation) add() int32 {
	t.edges = append(t.edges, halfEdge{}, halfEdge{}, halfEdge{})
	return int32(len(t.edges) - 3)
}

// write sets the half-edges h, next(h) and prev(h), and points their twins at them.
func (t *triangulation) write(h int32, edges ...halfEdge) {
	t.changed = append(t.changed, h/3)
	for _, e := range edges {
		if t.edges[h], t.out[e.from] = e, h; e.twin != none {
			t.edges[e.twin].twin = h
		}
		h = next(h)
	}
}

func (t *triangulation) join(g, h int32) { t.edges[g].twin, t.edges[h].twin = h, g }

// walk finds the triangle that holds p. It is sure to end only while no edge is constrained.
func (t *triangulation) walk(h int32, p Point) int32 {
	for passed := 0; passed < 3; passed++ {
		if orient(t.tail(h), t.tail(next(h)), p) < 0 {
			h, passed = t.edges[h].twin, 0
		}
		h = next(h)
	}
	return h
}

// insert adds the point v, which lies in h's triangle or on one of its inner edges.
func (t *triangulation) insert(h, v int32) {
	for range 3 {
		if h = next(h); orient(t.tail(h), t.tail(next(h)), t.points[v]) == 0 {
			g := t.edges[h].twin
			t.fan(v, []int32{next(h), prev(h), next(g), prev(g)}, []int32{h, g}, none)
			return
		}
	}
	t.fan(v, []int32{h, next(h), prev(h)}, []int32{h}, none)
}

// fan replaces the triangles of the half-edges old by ones that join v to each edge of rim, and restores Delaunay's
// property. If side is not none, the rim is open and v lies on that side of the outline.
func (t *triangulation) fan(v int32, rim, old []int32, side int32) {
	var kept [4]halfEdge
	var heads, made [4]int32
	for k, h := range rim {
		kept[k], heads[k] = t.edges[h], t.to(h)
	}
	last := len(rim) - 1
	for k := range rim {
		if k < len(old) {
			made[k] = old[k]
		} else {
			made[k] = t.add()
		}
		if t.write(made[k], kept[k], loose(heads[k]), loose(v)); k > 0 {
			t.join(next(made[k-1]), prev(made[k]))
		}
	}
	if side == none {
		t.join(next(made[last]), prev(made[0]))
	} else {
		t.edges[next(made[last])].side, t.edges[prev(made[0])].side = side, side
	}
	for stack := made[:len(rim)]; len(stack) > 0; {
		h := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; t.illegal(h) {
			g := t.edges[h].twin
			t.flip(h)
			stack = append(stack, prev(h), next(g))
		}
	}
}

// illegal reports whether an edge may be flipped, and Delaunay's property asks for it.
func (t *triangulation) illegal(h int32) bool {
	e := t.edges[h]
	if e.twin == none || e.side != none {
		return false
	}
	a, b, c := t.corners(h)
	return inCircle(a, b, c, t.tail(prev(e.twin)))
}

// flip turns the triangles abc and bad, where h runs from a to b, into dca and cdb, where it runs from d to c.
func (t *triangulation) flip(h int32) {
	g := t.edges[h].twin
	bc, ca, ad, db := t.edges[next(h)], t.edges[prev(h)], t.edges[next(g)], t.edges[prev(g)]
	t.write(h, loose(db.from), ca, ad)
	t.write(g, loose(ca.from), db, bc)
	t.join(g, h)
}
