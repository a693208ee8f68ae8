package geometry

import (
	"slices"

	"github.com/graphpcn/graphpcn/internal/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/geometry/internal/curve"
)

func (b *builder) traceCurves() ([]curve.Curve, error) {
	curves, fork := curve.Trace(b.Points(), b.tree)
	if fork >= 0 {
		return curves, fault.Rowf(keyPoints, int(b.RowOf[fork]), "the points branch or cross here, so they are not one curve; "+
			"keep one branch, sample more finely where the curve passes close to itself, or set dimension = 2 for a surface")
	}
	return curves, nil
}

// setCurves makes the segments. A ring whose only two listed points are neighbours is open between them.
func (b *builder) setCurves(curves []curve.Curve) {
	b.Dimension = 1
	for _, c := range curves {
		path := c.Path
		if c.Closed {
			path = append(path, path[0])
		}
		for k := 1; k < len(path); k++ {
			ends := []int32{min(path[k-1], path[k]), max(path[k-1], path[k])}
			if !c.Closed || !slices.Equal(ends, b.listed) {
				b.Segments = append(b.Segments, ends...)
			}
		}
	}
}
