package geometry

import (
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

// localShape is what the principal variances of neighbourhoods say about a cloud.
type localShape struct {
	curve     bool // at some scale the points lie along a line
	dimension int  // 1 only if they span no surface at any scale
}

// estimateDimension looks at several scales: noise and thin sheets add a dimension to small neighbourhoods,
// curvature adds one to large ones, and scan lines take one from small ones.
func estimateDimension(p cloud.Points, tree *kdtree.Tree) localShape {
	const mostDimensions = 12
	if p.Dim == 1 {
		return localShape{true, 1}
	}
	sample, probe := cloud.Sample(tree, 200), cloud.NewProbe(p, tree)
	// ratios returns, for each principal variance, its ratio to the one before at each sampled point.
	ratios := func(k, count int) [][]float64 {
		all := make([][]float64, count)
		for _, i := range sample {
			v, _ := probe.Spread(i, probe.Others(i, k), count)
			for a := 1; a < count; a++ {
				all[a] = append(all[a], v[a]/max(v[a-1], 1e-6*v[0]))
			}
		}
		return all
	}
	shape := localShape{dimension: 1}
	flat := false
	for _, scale := range []struct {
		neighbors int
		line      float64 // a second variance below this share of the first is a line's
	}{{2, 0.03}, {4, 0.1}, {12, 0.03}, {32, 0.02}, {96, 0.02}, {300, 0.02}} {
		// A large share of any curve spans a plane.
		if 4*scale.neighbors > p.Len() && (shape.curve || scale.neighbors > 12) {
			break
		}
		r := ratios(scale.neighbors, 3)
		if cloud.Quantile(r[1], 0.75) < scale.line || scale.neighbors == 2 && p.Len() < 24 && cloud.Quantile(r[1], 0.9) < 0.1 {
			shape.curve = shape.curve || scale.neighbors <= 32 || shape.dimension == 1 // from afar a strip, too, is a line
		} else if scale.neighbors >= 12 && cloud.Quantile(r[1], 0.5) > 0.1 {
			shape.dimension = 2
			flat = flat || cloud.Quantile(r[2], 0.5) < 0.25
		}
		if flat && (shape.curve || scale.neighbors >= 32) {
			break
		}
	}
	if shape.dimension == 1 && !shape.curve {
		shape.dimension, flat = 2, true // a narrow strip
	}
	// A handful of points cannot show that they fill a volume.
	if shape.dimension == 1 || flat || p.Len() < 27 {
		return shape
	}
	r := ratios(min(128, p.Len()/2), min(p.Dim, mostDimensions)+1)
	shape.dimension = 3
	for shape.dimension+1 < len(r) && cloud.Quantile(r[shape.dimension], 0.5) > 0.4 {
		shape.dimension++
	}
	return shape
}
