package mesher

import (
	"container/heap"
	"math"
	"slices"
)

// MinAngle is the least angle of a triangle, in degrees, away from corners of the outline below 60°.
const MinAngle = 27

// refiner adds points until every triangle is small and well shaped, and no edge of the outline faces an obtuse angle
// (Ruppert 1995). Each point is set off a bad triangle's shortest edge so as to make a good triangle with it, shortest
// first, so the mesh grows as a front of nearly equilateral triangles (Üngör 2004; Rebay 1993).
type refiner struct {
	*triangulation
	outline outline
	sizes   *sizes
	sideOf  []int32 // for each point, the side on which it lies or that it starts, or none

	obtuse []edgeRef // edges of the outline, which go first
	bad    queue     // triangles, by their shortest edge
	cavity []int32
}

// edgeRef names a half-edge, and tells whether its triangle is still the same.
type edgeRef struct {
	h       int32
	corners [3]int32
	length  float64
}

func (r *refiner) ref(h int32) edgeRef {
	return edgeRef{h, [3]int32{r.edges[h].from, r.to(h), r.edges[prev(h)].from}, r.tail(h).dist(r.tail(next(h)))}
}

type queue []edgeRef

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].length < q[j].length }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(e any)        { *q = append(*q, e.(edgeRef)) }
func (q *queue) Pop() (e any)      { e, *q = (*q)[len(*q)-1], (*q)[:len(*q)-1]; return e }

// run reports whether it ended within MaxNodes.
func (r *refiner) run() bool {
	for t := range int32(len(r.edges) / 3) {
		r.judge(t)
	}
	for len(r.points) <= MaxNodes {
		slices.Sort(r.changed)
		for _, t := range slices.Compact(r.changed) {
			r.judge(t)
		}
		r.changed = r.changed[:0]
		switch n := len(r.obtuse); {
		case n > 0:
			e := r.obtuse[n-1]
			if r.obtuse = r.obtuse[:n-1]; e == r.ref(e.h) {
				r.split(e.h)
			}
		case len(r.bad) > 0:
			if e := heap.Pop(&r.bad).(edgeRef); e == r.ref(e.h) {
				r.mend(e)
			}
		default:
			return true
		}
	}
	return false
}

// encroaches reports whether p sees the segment from a to b under an obtuse angle, beyond rounding.
func encroaches(p, a, b Point) bool { return a.minus(p).dot(b.minus(p)) < -1e-10*p.dist(a)*p.dist(b) }

// judge queues a triangle if it is bad.
func (r *refiner) judge(t int32) {
	shortest, longest := r.ref(3*t), 0.0
	for h := 3 * t; h < 3*t+3; h++ {
		e := r.ref(h)
		if a, b, c := r.corners(h); r.edges[h].side != none && encroaches(c, a, b) {
			r.obtuse = append(r.obtuse, e)
		}
		if longest = max(longest, e.length); e.length < shortest.length {
			shortest = e
		}
	}
	a, b, c := r.corners(shortest.h)
	skinny := a.minus(c).dot(b.minus(c)) > math.Cos(MinAngle*math.Pi/180)*a.dist(c)*b.dist(c)
	if skinny && shortest.length > r.sizes.least/4 && !r.spansCorner(shortest) || longest > r.sizes.at(a.toward(b, 0.5).toward(c, 1.0/3)) {
		heap.Push(&r.bad, shortest)
	}
}

// spansCorner reports whether an edge joins the two sides of a sharp corner, at one distance from it. The corner, not
// the mesh, then makes the triangle skinny (Miller, Pav and Walkington 2003).
func (r *refiner) spansCorner(e edgeRef) bool {
	for k := range 2 {
		before, after := r.sideOf[e.corners[k]], r.sideOf[e.corners[1-k]]
		if before == none || after == none {
			continue
		}
		corner := r.outline[before].next
		p, q, apex := r.points[e.corners[k]], r.points[e.corners[1-k]], r.outline[corner].a
		if (after == corner || q == r.outline[corner].b) && r.outline.sharp(corner) && math.Abs(p.dist(apex)-q.dist(apex)) < 1e-3*p.dist(apex) {
			return true
		}
	}
	return false
}

func (r *refiner) addPoint(p Point, side int32) int32 {
	r.points, r.out, r.sideOf = append(r.points, p), append(r.out, none), append(r.sideOf, side)
	return int32(len(r.points) - 1)
}

// split cuts an edge of the outline, unless it is too short for that.
func (r *refiner) split(h int32) bool {
	a, b, c := r.corners(h)
	if a.dist(b) < r.sizes.least/4 {
		return false
	}
	side := r.edges[h].side
	p := r.outline.cut(side, a, b)
	if orient(b, c, p) <= 0 || orient(c, a, p) <= 0 {
		return false
	}
	r.fan(r.addPoint(p, side), []int32{next(h), prev(h)}, []int32{h}, side)
	return true
}

// mend removes a bad triangle by a point inside its circle. If that point would crowd an edge of the outline, the
// edge is split instead.
func (r *refiner) mend(e edgeRef) {
	p, home := r.offCentre(e), int32(none)
	if math.IsNaN(p.dot(p)) || math.IsInf(p.dot(p), 0) {
		return
	}
	r.cavity = append(r.cavity[:0], e.h/3)
	for i := 0; i < len(r.cavity); i++ {
		inside := true
		for h := 3 * r.cavity[i]; h < 3*r.cavity[i]+3; h++ {
			a, b, _ := r.corners(h)
			turn, twin := orient(a, b, p), r.edges[h].twin
			if inside = inside && turn >= 0; twin == none && (turn <= 0 || encroaches(p, a, b)) {
				if r.split(h) {
					heap.Push(&r.bad, e)
				}
				return
			}
			if twin != none && !slices.Contains(r.cavity, twin/3) && inCircle(b, a, r.tail(prev(twin)), p) {
				r.cavity = append(r.cavity, twin/3)
			}
		}
		if inside {
			home = 3 * r.cavity[i]
		}
	}
	if home != none {
		r.insert(home, r.addPoint(p, none))
	}
}

// offCentre returns the point over a triangle's shortest edge that is the aimed length from its ends, or as near to
// that as makes a good triangle. It goes no farther than the centre of the triangle's circle.
func (r *refiner) offCentre(e edgeRef) Point {
	a, b, c := r.corners(e.h)
	middle, along := a.toward(b, 0.5), b.minus(a)
	at := func(height float64) Point { return Point{middle[0] - height*along[1], middle[1] + height*along[0]} }
	leg := min(max(aim*r.sizes.at(at(0.5))/e.length, 0.8), 1.9)
	u, v := a.minus(c), b.minus(c)
	return at(min(math.Sqrt(leg*leg-0.25), u.dot(v)/math.Abs(u.cross(v))/2))
}
