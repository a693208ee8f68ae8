package mesher

import (
	"cmp"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// side is a straight part of an outline. The region lies on its left.
type side struct {
	a, b       Point
	row        int     // of the end that the user gave first
	ring       int     // 0 for the outer one
	prev, next int32   // in the ring
	perimeter  float64 // of the ring
}

type outline []side

// ringPieces is the fewest edges on a ring, so that the field around a small hole is resolved.
const ringPieces = 12

// newOutline drops repeated points, puts the largest ring first, and turns the rings so that the region is on the left.
func newOutline(rings [][]Point, least float64) (o outline, area float64, err error) {
	type ring struct {
		sides           []side
		area, perimeter float64
	}
	var all []ring
	first := 0
	for _, points := range rings {
		var r ring
		for i, p := range points {
			if i == 0 || p.dist(r.sides[len(r.sides)-1].a) > least {
				r.sides = append(r.sides, side{a: p, row: first + i})
			}
		}
		for len(r.sides) > 1 && r.sides[len(r.sides)-1].a.dist(points[0]) <= least {
			r.sides = r.sides[:len(r.sides)-1]
		}
		if len(r.sides) < 3 {
			return nil, 0, fault.Rowf("", first, "the ring that starts here has %d distinct points: give at least 3", len(r.sides))
		}
		for i := range r.sides {
			s := &r.sides[i]
			s.b = r.sides[(i+1)%len(r.sides)].a
			r.perimeter += s.a.dist(s.b)
			r.area += s.a.minus(points[0]).cross(s.b.minus(points[0])) / 2
		}
		all, first = append(all, r), first+len(points)
	}
	slices.SortStableFunc(all, func(p, q ring) int { return cmp.Compare(math.Abs(q.area), math.Abs(p.area)) })
	for k, r := range all {
		if (r.area > 0) != (k == 0) {
			slices.Reverse(r.sides)
			for i, s := range r.sides {
				r.sides[i].a, r.sides[i].b = s.b, s.a
			}
			r.area = -r.area
		}
		start, n := len(o), len(r.sides)
		for i, s := range r.sides {
			s.ring, s.prev, s.next = k, int32(start+(i+n-1)%n), int32(start+(i+1)%n)
			s.perimeter = r.perimeter
			o = append(o, s)
		}
		area += r.area
	}
	return o, area, nil
}

// sharp reports whether the region's angle at the start of a side is below 60°. Refinement need not end near such a
// corner unless both its sides are cut at the same distances from it.
func (o outline) sharp(i int32) bool {
	u, v := o[i].b.minus(o[i].a), o[o[i].prev].a.minus(o[i].a)
	return u.cross(v) > 0 && u.dot(v) > 0.5*math.Sqrt(u.dot(u)*v.dot(v))
}

// cut returns where to halve the piece of a side from p to q. Near a sharp corner that is the distance from it which
// has the fewest binary digits, and so is likely to be chosen on the corner's other side too.
func (o outline) cut(i int32, p, q Point) Point {
	s, middle := o[i], p.toward(q, 0.5)
	start, end := o.sharp(i), o.sharp(s.next)
	if !start && !end {
		return middle
	}
	if !start || end && middle.dist(s.b) < middle.dist(s.a) {
		s.a, s.b = s.b, s.a
	}
	centre, reach := middle.dist(s.a), p.dist(q)/5
	for step := math.Ldexp(2, math.Ilogb(centre)); ; step /= 2 {
		if d := step * math.Round(centre/step); math.Abs(d-centre) <= reach {
			return s.a.toward(s.b, d/s.a.dist(s.b))
		}
	}
}

// divide returns the nodes on the outline, in order, and the side on which each lies or that it starts. The sources
// that lie on a side are among them.
func (o outline) divide(s *sizes) (nodes []Point, sides []int32) {
	var halve func(i int32, p, q Point)
	halve = func(i int32, p, q Point) {
		if len(nodes) > MaxNodes || p.dist(q) <= min(s.at(p.toward(q, 0.5)), o[i].perimeter/ringPieces/s.finer) {
			nodes = append(nodes, p)
			return
		}
		middle := o.cut(i, p, q)
		halve(i, p, middle)
		halve(i, middle, q)
	}
	for i := range int32(len(o)) {
		stops := o[i].stops(s)
		for k, q := range stops[1:] {
			if p := stops[k]; o.sharp(i) || o.sharp(o[i].next) || len(nodes) > MaxNodes {
				halve(i, p, q)
			} else {
				nodes = append(nodes, s.divide(func(x float64) Point { return p.toward(q, x) }, p.dist(q), o[i].perimeter/ringPieces)...)
			}
		}
		sides = append(sides, slices.Repeat([]int32{i}, len(nodes)-len(sides))...)
	}
	return nodes, sides
}

// stops returns a side's ends and the sources between them.
func (e side) stops(s *sizes) []Point {
	length, along, middle := e.a.dist(e.b), e.b.minus(e.a), e.a.toward(e.b, 0.5)
	parts := []float64{0}
	for _, n := range s.sources.Within(middle[:], length*length/4) {
		p := s.sources.at[n.Index].minus(e.a)
		if d := p.dot(along) / length; math.Abs(p.cross(along))/length <= s.least && d > s.least && d < length-s.least {
			parts = append(parts, d/length)
		}
	}
	slices.Sort(parts)
	return append(slice.Map(slices.Compact(parts), func(x float64) Point { return e.a.toward(e.b, x) }), e.b)
}

// clear returns the points that are farther than a distance from the outline.
func (o outline) clear(points []Point, distance float64) (kept []Point) {
	all, near := index(points), make([]bool, len(points))
	for _, e := range o {
		middle, along, reach := e.a.toward(e.b, 0.5), e.b.minus(e.a), e.a.dist(e.b)/2+2*distance
		for _, n := range all.Within(middle[:], reach*reach) {
			p := points[n.Index]
			foot := e.a.toward(e.b, min(max(p.minus(e.a).dot(along)/along.dot(along), 0), 1))
			near[n.Index] = near[n.Index] || p.dist(foot) <= distance
		}
	}
	for i, p := range points {
		if !near[i] {
			kept = append(kept, p)
		}
	}
	return kept
}

// triangulate returns the constrained Delaunay triangles of the region, on the outline's nodes and the pins.
func (o outline) triangulate(nodes []Point, sides []int32, pins []Point) (*triangulation, error) {
	meets := func(i, j int32, verb string) error {
		if o[i].row < o[j].row {
			i, j = j, i
		}
		return fault.Rowf("", o[i].row, "the edge from here %s the one between %.10g and %.10g: list each ring's points in order along it, "+
			"and keep the rings apart, each with its own number in a column \"ring\"", verb, o[j].a, o[j].b)
	}
	t, equal := delaunay(slices.Concat(nodes, pins))
	if t == nil {
		return nil, meets(sides[equal[0]], sides[equal[1]], "touches")
	}
	var starts []int32 // of the rings
	for v := range int32(len(nodes)) {
		ring, after := o[sides[v]].ring, v+1
		if ring == len(starts) {
			starts = append(starts, v)
		}
		if int(after) == len(nodes) || o[sides[after]].ring != ring {
			after = starts[ring]
		}
		if point, other := t.constrain(v, after, sides[v]); point != none {
			return nil, meets(sides[v], sides[point], "touches")
		} else if other != none {
			return nil, meets(sides[v], other, "crosses")
		}
	}
	t.legalise()
	number, reached := t.flood(t.find(0, 1))
	for _, v := range starts {
		if number[t.find(v, v+1)/3] == none {
			return nil, fault.Rowf("", o[sides[v]].row, "this ring lies outside the largest one, or inside a hole: "+
				"an outline is one region and its holes, so remove the ring, or give it a problem of its own")
		}
	}
	t.keep(number, reached)
	return t, nil
}
