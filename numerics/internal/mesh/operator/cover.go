package operator

import (
	"cmp"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
)

// cover is the tufted cover of Sharp and Crane: a front and a back copy of every triangle, glued into a closed,
// oriented surface. Its edges can all be flipped, however the faces are oriented and however many share an edge.
// Only lengths are kept, so a flip changes the triangles but not the surface.
//
// Half-edge h starts at corner h, and triangles are three corners each.
type cover struct {
	tail   []int32
	twin   []int32
	length []float64
	rim    []bool // the half-edge lies on the surface's free edge
}

func newCover(p cloud.Points, triangles []int32) *cover {
	n := 2 * len(triangles)
	c := &cover{make([]int32, 0, n), make([]int32, n), make([]float64, 0, n), make([]bool, n)}
	// Lengthening all edges alike by a trifle gives every sliver an area.
	slack, mean := math.Inf(1), 0.0
	for t := range slices.Chunk(triangles, 3) {
		x, y, z := p.Dist(t[0], t[1]), p.Dist(t[1], t[2]), p.Dist(t[2], t[0])
		c.tail, c.length = append(c.tail, t[0], t[1], t[2], t[0], t[2], t[1]), append(c.length, x, y, z, z, y, x)
		slack, mean = min(slack, x+y+z-2*max(x, y, z)), mean+(x+y+z)/float64(len(triangles))
	}
	for h := range c.length {
		c.length[h] += max(0, 1e-7*mean-slack)
	}

	// Along each edge, the side of a face that runs one way is glued to the side of the next face that runs back.
	type side struct{ head, out, back int32 }
	var sides []side
	at := cloud.NewIncidence(p.Len(), triangles)
	for v := range int32(p.Len()) {
		sides = sides[:0]
		for _, corner := range at.At(v) {
			front := 2*corner - corner%3
			mirror := func(h int32) int32 { return h - h%3 + 5 - h%3 }
			for _, s := range [2]side{
				{triangles[cloud.Next(corner)], front, mirror(front)},
				{triangles[cloud.Prev(corner)], mirror(cloud.Prev(front)), cloud.Prev(front)},
			} {
				if s.head > v {
					sides = append(sides, s)
				}
			}
		}
		slices.SortFunc(sides, func(a, b side) int { return cmp.Or(cmp.Compare(a.head, b.head), cmp.Compare(a.out, b.out)) })
		for k, first := 0, 0; k < len(sides); k++ {
			next := k + 1
			if next == len(sides) || sides[next].head != sides[k].head {
				next, first = first, k+1
			}
			c.glue(sides[k].out, sides[next].back)
			c.rim[sides[k].out], c.rim[sides[next].back] = next == k, next == k
		}
	}
	return c
}

func (c *cover) glue(a, b int32) { c.twin[a], c.twin[b] = b, a }

// cot is the cotangent of the angle opposite half-edge h.
func (c *cover) cot(h int32) float64 {
	l, a, b := c.length[h], c.length[cloud.Next(h)], c.length[cloud.Prev(h)]
	return (a*a + b*b - l*l) / (4 * max(cloud.Heron(l, a, b), 1e-14*l*l))
}

// eachEdge visits every edge with its weight: half the usual (cot a + cot b)/2, since the surface is covered twice.
func (c *cover) eachEdge(visit func(i, j int32, weight, length float64)) {
	for h, twin := range c.twin {
		if int32(h) < twin {
			visit(c.tail[h], c.tail[twin], (c.cot(int32(h))+c.cot(twin))/4, c.length[h])
		}
	}
}

// flipAll flips edges until no weight is negative, which is the Delaunay condition.
// It reports whether wait held back an edge that needs a flip.
func (c *cover) flipAll(wait func(h int32) bool) (waiting bool) {
	stack := make([]int32, 0, len(c.twin)/2)
	for h, twin := range c.twin {
		if int32(h) < twin {
			stack = append(stack, int32(h))
		}
	}
	// Flipping always ends in exact arithmetic. The budget guards against round-off.
	for budget := 100*len(c.twin) + 1e6; len(stack) > 0 && budget > 0; budget-- {
		h := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		twin := c.twin[h]
		if c.cot(h)+c.cot(twin) >= -1e-10 || h/3 == twin/3 {
			continue
		}
		if wait != nil && wait(h) {
			waiting = true
			continue
		}
		c.flip(h)
		stack = append(stack, cloud.Next(h), cloud.Prev(h), cloud.Next(twin), cloud.Prev(twin))
	}
	return waiting
}

// flip replaces the diagonal ij of the triangles ijk and jil by kl.
func (c *cover) flip(ij int32) {
	ji := c.twin[ij]
	jk, ki, il, lj := cloud.Next(ij), cloud.Prev(ij), cloud.Next(ji), cloud.Prev(ji)

	// Unfold the two triangles on either side of the axis from i to j.
	base := c.length[ij]
	apex := func(fromI, fromJ float64) (x, y float64) {
		return (base + (fromI-fromJ)*(fromI+fromJ)/base) / 2, 2 * cloud.Heron(base, fromI, fromJ) / base
	}
	kx, ky := apex(c.length[ki], c.length[jk])
	lx, ly := apex(c.length[il], c.length[lj])
	c.length[ij] = math.Hypot(kx-lx, ky+ly)
	c.length[ji] = c.length[ij]
	c.tail[ij], c.tail[ji] = c.tail[lj], c.tail[ki]
	c.rim[ij], c.rim[ji] = false, false

	// The four outer half-edges each move one place round, giving the triangles lki and klj.
	from, to := [4]int32{ki, il, lj, jk}, [4]int32{jk, ki, il, lj}
	var tail, twin [4]int32
	var length [4]float64
	var rim [4]bool
	for k, h := range from {
		tail[k], twin[k], length[k], rim[k] = c.tail[h], c.twin[h], c.length[h], c.rim[h]
		if moved := slices.Index(from[:], twin[k]); moved >= 0 {
			twin[k] = to[moved]
		}
	}
	for k, h := range to {
		c.tail[h], c.length[h], c.rim[h] = tail[k], length[k], rim[k]
		c.glue(h, twin[k])
	}
}
