package surface

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
)

// measure sets limit from the triangles within two edges of each point.
//
// On a grid all empty circles are alike, and one twice as wide is a hole. Among n random points of unit density the
// median radius is 0.73, and the largest exceeds sqrt((log n + 8)/pi) in about one cloud in a hundred.
// The scatter of log radius, 0 for a grid and 0.27 for random points, tells which.
func (s *patch) measure(f fans) {
	n := s.Len()
	own, scatter := make([]float64, n), make([]float64, n)
	scale := make([]float64, n) // the usual circumradius
	s.limit = make([]float64, n)
	cloud.Each(n, func(from, to int) {
		var radii []float64
		for i := int32(from); i < int32(to); i++ {
			radii = radii[:0]
			f.triangles(i, func(_, _ int32, r float64) { radii = append(radii, r) })
			if len(radii) > 0 {
				slices.Sort(radii)
				own[i] = radii[(len(radii)-1)/2]
			}
		}
	})
	s.aroundEach(f, func(i int32, ring []int32, x []float64) {
		for _, j := range ring {
			if own[j] > 0 {
				x = append(x, own[j])
			}
		}
		if len(x) == 0 {
			return
		}
		scale[i], x = cloud.Quantile(x, 0.5), x[:0]
		f.triangles(i, func(_, _ int32, r float64) { x = append(x, math.Abs(math.Log(r/scale[i]))) })
		if len(x) > 0 {
			scatter[i] = cloud.Quantile(x, 0.5)
		}
	})
	most := 1.6 * math.Sqrt((math.Log(float64(n))+8)/math.Pi)
	overall := cloud.Quantile(slices.Clone(scatter), 0.5)
	s.aroundEach(f, func(i int32, ring []int32, x []float64) {
		for _, j := range ring {
			x = append(x, scatter[j])
		}
		s.limit[i] = scale[i] * min(most, 1.8+10*max(overall, cloud.Quantile(x, 0.2))) // a low quantile, as the rim of a hole scatters too
	})
}

// aroundEach calls visit, on all cores, with each point, the points within two spokes of it, and empty scratch space.
func (s *patch) aroundEach(f fans, visit func(i int32, ring []int32, scratch []float64)) {
	cloud.Each(s.Len(), func(from, to int) {
		ring, scratch := make([]int32, 0, 64), make([]float64, 0, 256)
		for i := int32(from); i < int32(to); i++ {
			ring = append(ring[:0], i)
			grow := func(j int32) {
				for _, spoke := range f[j] {
					if spoke.to >= 0 && !slices.Contains(ring, spoke.to) {
						ring = append(ring, spoke.to)
					}
				}
			}
			grow(i)
			for _, j := range ring[1:] {
				grow(j)
			}
			visit(i, ring, scratch)
		}
	})
}
