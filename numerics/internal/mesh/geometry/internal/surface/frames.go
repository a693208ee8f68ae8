package surface

import (
	"cmp"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

const (
	mostNeighbors = 320  // bounds a neighbourhood, and so the ratio of spacings across and along scan lines
	steep         = 0.25 // the sine of a spoke's rise that casts doubt on a plane
	gain          = 0.95 // a new plane must shrink the cell's reach to this share
	unusual       = 1.7  // and to at most this many times the neighbours'
)

func (s *patch) frame(i int32) []float64 { return s.frames[int(i)*2*s.Dim:][:2*s.Dim] }

// flat returns point j in the tangent coordinates of point i.
func (s *patch) flat(i, j int32) (x, y float64) { return s.project(s.frame(i), i, j) }

func (s *patch) project(frame []float64, i, j int32) (x, y float64) {
	to := s.At(j)
	for k, from := range s.At(i) {
		x += (to[k] - from) * frame[k]
		y += (to[k] - from) * frame[s.Dim+k]
	}
	return x, y
}

// fitFrames fits a plane to each point's nearest neighbours, and takes more of them while they lie along one line.
func (s *patch) fitFrames() {
	s.frames, s.bent = make([]float64, 2*len(s.X)), make([]bool, s.Len())
	cloud.Each(s.Len(), func(from, to int) {
		probe := cloud.NewProbe(s.Points, s.tree)
		for i := int32(from); i < int32(to); i++ {
			for k := 10; k <= mostNeighbors; k *= 2 {
				weights, basis := probe.Tangent(i, probe.Others(i, k), 3)
				s.bent[i] = weights[2] > 0.03*weights[0]
				if copy(s.frame(i), basis); weights[1] > 0.15*weights[0] {
					break
				}
			}
		}
	})
}

// refineFrames mends the planes that creases, thin parts and uneven sampling have led astray. A point's Voronoi cell
// is long in the normal direction, so the tangent plane is the one that cuts it in the smallest section.
func (s *patch) refineFrames(f fans) {
	doubtful := slices.Concat(cloud.Blocks(s.Len(), func(from, to int) (list []int32) {
		for i := int32(from); i < int32(to); i++ {
			if s.bent[i] || slices.ContainsFunc(f[i], func(k spoke) bool { return k.to < 0 || s.rise(i, k.to) > steep }) {
				list = append(list, i)
			}
		}
		return list
	})...)
	settled := s.separateSheets(f, doubtful)
	for range 4 {
		doubtful = slices.DeleteFunc(doubtful, func(i int32) bool { return settled[i] })
		again := make([]bool, s.Len())
		for _, i := range s.revise(f, doubtful, func(c *carver, i int32) []float64 { return s.betterFrame(c, f, i) }) {
			again[i] = true
			for _, k := range f[i] {
				if k.to >= 0 {
					again[k.to] = true
				}
			}
		}
		doubtful = slices.DeleteFunc(slice.Span[int32](0, s.Len()), func(i int32) bool { return !again[i] })
	}
}

// revise offers each of the points a new frame, all at once, and returns those that got one and so a new fan.
func (s *patch) revise(f fans, points []int32, offer func(c *carver, i int32) []float64) (changed []int32) {
	type change struct {
		point int32
		frame []float64
		fan   []spoke
	}
	for _, block := range cloud.Blocks(len(points), func(from, to int) (list []change) {
		c := s.newCarver()
		for _, i := range points[from:to] {
			if frame := offer(c, i); frame != nil {
				list = append(list, change{i, frame, c.fan(nil, i, frame)})
			}
		}
		return list
	}) {
		for _, c := range block {
			copy(s.frame(c.point), c.frame)
			f[c.point], changed = c.fan, append(changed, c.point)
		}
	}
	return changed
}

// rise is the sine of the angle at which point j lies above the plane of point i.
func (s *patch) rise(i, j int32) float64 {
	x, y := s.flat(i, j)
	return math.Sqrt(max(0, 1-(x*x+y*y)/cloud.Dist2(s.At(i), s.At(j))))
}

// betterFrame tries the neighbours' planes, wider fits, and the planes through two neighbours. It returns nil if none
// gives a clearly smaller cell of a usual size; at the surface's edge, a tilted plane would close the cell falsely.
func (s *patch) betterFrame(c *carver, f fans, i int32) (best []float64) {
	var spokes []kdtree.Neighbor
	var reaches []float64
	for _, k := range f[i] {
		if k.to >= 0 {
			spokes = append(spokes, kdtree.Neighbor{Index: k.to, Dist2: cloud.Dist2(s.At(i), s.At(k.to))})
		}
	}
	if len(spokes) == 0 {
		return nil
	}
	slices.SortFunc(spokes, func(a, b kdtree.Neighbor) int { return cmp.Compare(a.Dist2, b.Dist2) })
	near := c.probe.Others(i, 80)
	for _, n := range near[:min(6, len(near))] {
		reaches = append(reaches, f.reach(n.Index))
	}
	bound := min(gain*f.reach(i), unusual*cloud.Quantile(reaches, 0.3))
	bound = min(bound*bound, near[len(near)-1].Dist2)
	try := func(frame []float64) {
		if c.reset(); cloud.Dot(frame[s.Dim:], frame[s.Dim:]) < 0.5 {
			return
		}
		for _, n := range near {
			if n.Dist2 > 4*min(bound, c.reach2) {
				break
			}
			x, y := s.project(frame, i, n.Index)
			c.clip(x, y, n.Dist2/2, n.Index)
		}
		if c.reach2 < bound {
			best, bound = append(best[:0], frame...), gain*gain*c.reach2
		}
	}
	for _, n := range spokes {
		try(s.frame(n.Index))
	}
	for k := 20; k <= len(near); k *= 2 {
		_, basis := c.probe.Tangent(i, near[:k], 2)
		try(basis)
	}
	// On a sharp edge the plane through the tips of the unit spokes halves the angle.
	for _, tips := range [][]kdtree.Neighbor{spokes, near[:min(4, len(near))], near[:min(10, len(near))]} {
		c.probe.Tangent(i, tips, 2)
		c.probe.Axes.Centre()
		_, basis := c.probe.Axes.Solve(2)
		try(basis)
	}
	basis := make([]float64, 2*s.Dim)
	spokes = spokes[:min(len(spokes), 10)]
	for a := range spokes {
		for b := range a {
			if s.span(basis, i, spokes[a].Index, spokes[b].Index) {
				try(basis)
			}
		}
	}
	return best
}
