package surface

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

// spoke is one side of a Voronoi cell. Its point, the cell's and the next spoke's form a Delaunay triangle.
type spoke struct {
	to     int32   // the neighbour across this side; -1 where the cell is open
	radius float32 // distance to the side's end: the radius of an empty ball through that triangle
}

// fans holds every point's spokes, anticlockwise.
type fans [][]spoke

// triangles calls visit for each triangle (i, j, k) that point i proposes.
func (f fans) triangles(i int32, visit func(j, k int32, radius float64)) {
	for k, a := range f[i] {
		if b := f[i][(k+1)%len(f[i])]; a.to >= 0 && b.to >= 0 {
			visit(a.to, b.to, float64(a.radius))
		}
	}
}

// reach is the distance to the farthest corner of a point's cell.
func (f fans) reach(i int32) float64 {
	most := float32(0)
	for _, k := range f[i] {
		most = max(most, k.radius)
	}
	return float64(most)
}

func (s *patch) fans() fans {
	f := make(fans, s.Len())
	cloud.Each(s.Len(), func(from, to int) {
		c, block := s.newCarver(), make([]spoke, 0, 7*(to-from))
		for i := from; i < to; i++ {
			start := len(block)
			block = c.fan(block, int32(i), s.frame(int32(i)))
			f[i] = block[start:]
		}
	})
	return f
}

// carver makes cells, for one goroutine.
type carver struct {
	*patch
	probe *cloud.Probe
	cell
	sheet   cloud.Quadric
	onSheet bool // only neighbours on sheet count
	inliers []kdtree.Neighbor
}

func (s *patch) newCarver() *carver {
	return &carver{patch: s, probe: cloud.NewProbe(s.Points, s.tree)}
}

// fan appends the spokes of point i's cell in the given plane.
func (c *carver) fan(spokes []spoke, i int32, frame []float64) []spoke {
	c.carve(i, frame)
	for k, v := range c.outline {
		end := c.outline[(k+1)%len(c.outline)]
		spokes = append(spokes, spoke{v.side, float32(math.Sqrt(end.x*end.x + end.y*end.y))})
	}
	return spokes
}

// carve cuts a plane through point i with its neighbours' bisectors. The bisectors are those of the ambient space,
// so a point high above the plane, as on the other side of a sheet, cuts little or nothing.
func (c *carver) carve(i int32, frame []float64) {
	c.reset()
	for k, done := 20, 0; k <= mostNeighbors; k *= 4 {
		near := c.probe.Others(i, k)
		for _, n := range near[done:] {
			if n.Dist2 > 4*c.reach2 {
				return
			}
			if !c.onSheet || c.fitsSheet(n) {
				x, y := c.project(frame, i, n.Index)
				c.clip(x, y, n.Dist2/2, n.Index)
			}
		}
		done = len(near)
	}
}

// cell is a convex polygon around the origin.
type cell struct {
	outline, spare []corner
	reach2         float64 // squared distance to the farthest corner
}

// corner starts the side that faces the given neighbour.
type corner struct {
	x, y float64
	side int32
}

// reset makes the cell a square larger than the whole cloud.
func (c *cell) reset() {
	c.outline = append(c.outline[:0], corner{1, 1, -1}, corner{-1, 1, -1}, corner{-1, -1, -1}, corner{1, -1, -1})
	c.reach2 = 2
}

// clip keeps the half-plane p . (x, y) <= offset.
func (c *cell) clip(x, y, offset float64, side int32) {
	// A cut that only grazes a corner is skipped: four points of a grid share a circle.
	if !slices.ContainsFunc(c.outline, func(v corner) bool { return v.x*x+v.y*y > offset*(1+1e-9) }) {
		return
	}
	kept := c.spare[:0]
	for k, a := range c.outline {
		b := c.outline[(k+1)%len(c.outline)]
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
	c.outline, c.spare, c.reach2 = kept, c.outline, 0
	for _, v := range kept {
		c.reach2 = max(c.reach2, v.x*v.x+v.y*v.y)
	}
}
