package surface

import (
	"math"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

const (
	sheetNeighbors = 40
	nearPlane      = 0.1  // the sine of the steepest angle at which a neighbour starts out on a sheet
	nearSheet      = 0.03 // and of that at which it stays there, above the fitted quadric
)

// separateSheets handles sides that are closer together than their points are. If a smooth sheet passes closely
// through a point and many neighbours all around it, the others are on another side and do not shape its cell.
// It returns which points were settled so.
func (s *patch) separateSheets(f fans, doubtful []int32) []bool {
	return slice.Mark(s.Len(), s.revise(f, doubtful, (*carver).findSheet))
}

func (c *carver) fitsSheet(n kdtree.Neighbor) bool {
	return c.sheet.Miss2(n.Index) < nearSheet*nearSheet*n.Dist2
}

// findSheet tries the planes through point i and two of its neighbours. It returns the sheet's frame, or nil.
func (c *carver) findSheet(i int32) (frame []float64) {
	near := c.probe.Others(i, sheetNeighbors)
	if len(near) < sheetNeighbors {
		return nil
	}
	choose := func(on func(kdtree.Neighbor) bool) int {
		c.inliers = c.inliers[:0]
		for _, n := range near {
			if on(n) {
				c.inliers = append(c.inliers, n)
			}
		}
		return len(c.inliers)
	}
	plane := make([]float64, 2*c.Dim)
	inPlane := func(n kdtree.Neighbor) bool {
		x, y := c.project(plane, i, n.Index)
		return x*x+y*y > (1-nearPlane*nearPlane)*n.Dist2
	}
	most := 0
	for a := range 10 {
		for b := range a {
			if c.span(plane, i, near[a].Index, near[b].Index) {
				if count := choose(inPlane); count > most {
					frame, most = append(frame[:0], plane...), count
				}
			}
		}
	}
	if copy(plane, frame); most < 10 {
		return nil
	}
	choose(inPlane)
	for range 2 {
		_, basis := c.probe.Tangent(i, c.inliers, 2)
		copy(frame, basis)
		if c.sheet.Fit(c.Points, i, c.inliers, frame); choose(c.fitsSheet) < 14 {
			return nil
		}
	}
	if weights, _ := c.probe.Tangent(i, c.inliers, 2); weights[1] < 0.15*weights[0] {
		return nil
	}
	// The cell must be about as large as the sheet's own points make usual, or it spans a hollow in the surface.
	// A listed point has neighbours on one side only.
	usual2 := near[len(near)-1].Dist2 / float64(len(c.inliers))
	c.onSheet = true
	if c.carve(i, frame); !c.listed[i] && c.reach2 > 12*usual2 {
		return nil
	}
	return frame
}

// span sets plane to the frame through three points, unless they are nearly in line.
func (s *patch) span(plane []float64, i, a, b int32) bool {
	u, v := plane[:s.Dim], plane[s.Dim:]
	first := s.Dist(i, a)
	along := s.Inner(i, a, b) / first
	across2 := cloud.Dist2(s.At(i), s.At(b)) - along*along
	if across2 < 0.04*along*along {
		return false
	}
	for k, x := range s.At(i) {
		u[k] = (s.At(a)[k] - x) / first
		v[k] = (s.At(b)[k] - x - along*u[k]) / math.Sqrt(across2)
	}
	return true
}
