package geometry

import (
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry/internal/curve"
)

// fromCurve connects bare points as a curve. Unless they must be one, it gives up if they do not form exactly one.
func (b *builder) fromCurve(must bool) (done bool, err error) {
	p, tree, noise := smooth(b.Points(), b.tree, 1)
	curves, fork := curve.Trace(p, tree)
	if !must && (fork >= 0 || len(curves) > 1) {
		return false, nil
	}
	b.setCurves(curves)
	b.adopt(p, tree, noise)
	if fork >= 0 {
		return true, fault.Rowf(keyPoints, int(b.RowOf[fork]), "the points branch or cross here, so they are not one curve; "+
			"keep one branch, sample more finely where the curve passes close to itself, or set dimension = 2 for a surface")
	}
	return true, nil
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
