package surface

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/cloud"
)

// spoke is one side of a Voronoi cell. Its point, the cell's and the next spoke's form a Delaunay triangle.
type spoke struct {
	to     int32   // the neighbour across this side; -1 where the cell is open
	radius float32 // distance to the side's end: the radius of an empty ball through that triangle
}

// fans holds every point's spokes, anticlockwise.
type fans struct {
	start  []int32
	spokes []spoke
	unit   float64 // of radius, so that float32 serves for any units
}

func (f *fans) at(i int32) []spoke { return f.spokes[f.start[i]:f.start[i+1]] }

// triangles calls visit for each triangle (i, j, k) that point i proposes.
func (f *fans) triangles(i int32, visit func(j, k int32, radius float64)) {
	fan := f.at(i)
	for k, a := range fan {
		if b := fan[(k+1)%len(fan)]; a.to >= 0 && b.to >= 0 {
			visit(a.to, b.to, float64(a.radius)*f.unit)
		}
	}
}

func (s *patch) fans() *fans {
	f := &fans{start: make([]int32, s.Len()+1), unit: s.Size()}
	f.spokes = slices.Concat(cloud.Blocks(s.Len(), func(from, to int) []spoke {
		probe, spokes := cloud.NewProbe(s.Points, s.tree), make([]spoke, 0, 7*(to-from))
		var c cell
		for i := int32(from); i < int32(to); i++ {
			s.carve(&c, probe, i, f.unit)
			for k, v := range c.corners {
				end := c.corners[(k+1)%len(c.corners)]
				spokes = append(spokes, spoke{v.side, float32(math.Hypot(end.x, end.y) / f.unit)})
			}
			f.start[i+1] = int32(len(c.corners))
		}
		return spokes
	})...)
	for i := range s.Len() {
		f.start[i+1] += f.start[i]
	}
	return f
}

// carve cuts the tangent plane of point i with its neighbours' bisectors. The bisectors are those of the ambient
// space, so a point high above the plane, as on the other side of a sheet, cuts little or nothing.
func (s *patch) carve(c *cell, probe *cloud.Probe, i int32, size float64) {
	c.reset(size)
	for k, done := 20, 0; k <= mostNeighbors; k *= 4 {
		near := probe.Others(i, k)
		for _, n := range near[done:] {
			if n.Dist2 > 4*c.reach2 {
				return
			}
			x, y := s.flat(i, n.Index)
			c.clip(x, y, n.Dist2/2, n.Index)
		}
		done = len(near)
	}
}

// cell is a convex polygon around the origin.
type cell struct {
	corners, spare []corner
	reach2         float64 // squared distance to the farthest corner
}

// corner starts the side that faces the given neighbour.
type corner struct {
	x, y float64
	side int32
}

func (c *cell) reset(size float64) {
	c.corners = append(c.corners[:0], corner{size, size, -1}, corner{-size, size, -1}, corner{-size, -size, -1}, corner{size, -size, -1})
	c.reach2 = 2 * size * size
}

// clip keeps the half-plane p . (x, y) <= offset.
func (c *cell) clip(x, y, offset float64, side int32) {
	// A cut that only grazes a corner is skipped: four points of a grid share a circle.
	if !slices.ContainsFunc(c.corners, func(v corner) bool { return v.x*x+v.y*y > offset*(1+1e-9) }) {
		return
	}
	kept := c.spare[:0]
	for k, a := range c.corners {
		b := c.corners[(k+1)%len(c.corners)]
		da, db := a.x*x+a.y*y-offset, b.x*x+b.y*y-offset
		if da <= 0 {
			kept = append(kept, a)
		}
		if (da <= 0) != (db <= 0) {
			t := da / (da - db)
			cross := corner{a.x + t*(b.x-a.x), a.y + t*(b.y-a.y), a.side}
			if da <= 0 {
				cross.side = side
			}
			kept = append(kept, cross)
		}
	}
	c.corners, c.spare, c.reach2 = kept, c.corners, 0
	for _, v := range kept {
		c.reach2 = max(c.reach2, v.x*v.x+v.y*v.y)
	}
}
