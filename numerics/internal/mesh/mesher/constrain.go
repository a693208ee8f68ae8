package mesher

// find returns the half-edge from a to b, or none. The triangles around a must close.
func (t *triangulation) find(a, b int32) int32 {
	for h := t.out[a]; ; {
		if t.to(h) == b {
			return h
		}
		if h = t.edges[prev(h)].twin; h == t.out[a] {
			return none
		}
	}
}

// crossed lists the edges that the segment from a to b crosses, by their ends. If the segment meets a point or a
// constrained edge on its way, it returns that point, or that edge's side.
func (t *triangulation) crossed(a, b int32) (edges [][2]int32, point, side int32) {
	p, q := t.points[a], t.points[b]
	h := t.out[a]
	for ; ; h = t.edges[prev(h)].twin {
		_, right, left := t.corners(h)
		turn := orient(p, q, right)
		if turn == 0 && right.minus(p).dot(q.minus(p)) > 0 {
			return nil, t.to(h), none
		}
		if turn < 0 && orient(p, q, left) > 0 {
			break
		}
	}
	for h = next(h); t.edges[h].side == none; {
		edges, h = append(edges, [2]int32{t.edges[h].from, t.to(h)}), t.edges[h].twin
		apex := t.edges[prev(h)].from
		switch turn := orient(p, q, t.points[apex]); {
		case apex == b:
			return edges, none, none
		case turn == 0:
			return nil, apex, none
		case turn > 0:
			h = next(h)
		default:
			h = prev(h)
		}
	}
	return nil, none, t.edges[h].side
}

// constrain makes the segment from a to b an edge, by flipping away those that cross it (Sloan 1993). It fails as
// crossed does.
func (t *triangulation) constrain(a, b, side int32) (point, other int32) {
	if t.find(a, b) == none {
		queue, point, other := t.crossed(a, b)
		if queue == nil {
			return point, other
		}
		for ; len(queue) > 0; queue = queue[1:] {
			h := t.find(queue[0][0], queue[0][1])
			c, d := t.edges[prev(h)].from, t.edges[prev(t.edges[h].twin)].from
			if !t.separates(c, d, queue[0][0], queue[0][1]) {
				queue = append(queue, queue[0])
			} else if t.flip(h); t.separates(a, b, c, d) {
				queue = append(queue, [2]int32{c, d})
			}
		}
	}
	h := t.find(a, b)
	t.edges[h].side, t.edges[t.edges[h].twin].side = side, side
	return none, none
}

// separates reports whether c and d lie strictly on either side of the line through a and b.
func (t *triangulation) separates(a, b, c, d int32) bool {
	s, r := orient(t.points[a], t.points[b], t.points[c]), orient(t.points[a], t.points[b], t.points[d])
	return s > 0 && r < 0 || s < 0 && r > 0
}

// legalise flips edges until Delaunay's property holds, where only the changed triangles may lack it.
func (t *triangulation) legalise() {
	for len(t.changed) > 0 {
		first := 3 * t.changed[len(t.changed)-1]
		t.changed = t.changed[:len(t.changed)-1]
		for h := first; h < first+3; h++ {
			if t.illegal(h) {
				t.flip(h)
			}
		}
	}
}

// flood numbers, from 0, the triangles that can be reached from h's without crossing the outline. The rest get none.
func (t *triangulation) flood(h int32) (number, reached []int32) {
	number = make([]int32, len(t.edges)/3)
	for i := range number {
		number[i] = none
	}
	number[h/3], reached = 0, []int32{h / 3}
	for i := 0; i < len(reached); i++ {
		for _, e := range t.edges[3*reached[i]:][:3] {
			if e.side == none && e.twin != none && number[e.twin/3] == none {
				number[e.twin/3], reached = int32(len(reached)), append(reached, e.twin/3)
			}
		}
	}
	return number, reached
}

// keep drops all but the flooded triangles.
func (t *triangulation) keep(number, reached []int32) {
	edges := make([]halfEdge, 0, 3*len(reached))
	for _, old := range reached {
		for _, e := range t.edges[3*old:][:3] {
			if e.side == none {
				e.twin = 3*number[e.twin/3] + e.twin%3
			} else {
				e.twin = none
			}
			edges = append(edges, e)
		}
	}
	t.edges = edges
}
