package geometry

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

// fitter fits quadrics of dimension 1 or 2 around points, for one goroutine.
type fitter struct {
	*cloud.Probe
	cloud.Quadric
	dimension int
	misses    []float64
}

// fit fits point i and near, and returns the residuals' standard deviation.
func (f *fitter) fit(i int32, near []kdtree.Neighbor) float64 {
	_, basis := f.Spread(i, near, f.dimension)
	f.Fit(f.Points, i, near, basis)
	f.misses = f.misses[:0]
	sum := f.Miss2(i)
	for _, n := range near {
		f.misses = append(f.misses, f.Miss2(n.Index))
		sum += f.misses[len(f.misses)-1]
	}
	return math.Sqrt(sum / float64(len(near)+1-f.Terms()))
}

// measureNoise returns the points' scatter about their curve or surface, and their spacing. The scatter is 0 unless
// it is noise: shape, unlike noise, misses a wide fit by much more than a narrow one, and the two sides of a sheet
// leave no points near the fit between them.
func measureNoise(p cloud.Points, tree *kdtree.Tree, dimension int, at []int32) (noise, spacing float64) {
	narrow, wide := 7*dimension, 24*dimension
	if p.Dim == dimension || p.Len() < 4*wide {
		return 0, 0
	}
	column := func() []float64 { return make([]float64, len(at)) }
	small, large, hollow, reach := column(), column(), column(), column()
	cloud.Each(len(at), func(from, to int) {
		f := fitter{Probe: cloud.NewProbe(p, tree), dimension: dimension}
		for k := from; k < to; k++ {
			near := f.Others(at[k], wide)
			small[k], large[k], reach[k] = f.fit(at[k], near[:narrow]), f.fit(at[k], near), math.Sqrt(near[wide-1].Dist2)
			hollow[k] = math.Sqrt(cloud.Quantile(f.misses, 0.25)) / (large[k] + math.SmallestNonzeroFloat64)
		}
	})
	noise = cloud.Quantile(large, 0.5)
	spacing = cloud.Quantile(reach, 0.5) * math.Pow(cloud.BallVolume(dimension)/float64(wide), 1/float64(dimension))
	if noise < 0.01*spacing || noise > 1.4*cloud.Quantile(small, 0.5) || cloud.Quantile(hollow, 0.5) > 0.55 {
		return 0, spacing
	}
	return noise, spacing
}

// smooth moves noisy points onto local fits, since a mesh through them would be crumpled and far too large.
// It returns the points and tree that it was given if they have no noise.
func smooth(p cloud.Points, tree *kdtree.Tree, dimension int) (cloud.Points, *kdtree.Tree, float64) {
	noise, spacing := measureNoise(p, tree, dimension, cloud.Sample(tree, 200))
	if noise > 0 { // a sample's figure would change as the points are turned
		noise, spacing = measureNoise(p, tree, dimension, cloud.Sample(tree, 100_000))
	}
	if noise == 0 {
		return p, tree, 0
	}
	k := min(int(float64(dimension)*(10+80*noise/spacing)), 128, p.Len()/4)
	moved := cloud.Points{Dim: p.Dim, X: slices.Clone(p.X)}
	cloud.Each(p.Len(), func(from, to int) {
		f := fitter{Probe: cloud.NewProbe(p, tree), dimension: dimension}
		for _, i := range tree.Order()[from:to] {
			// Where the fit is poor, as at a crease or a thin part, a narrower one is tried, and then none.
			for near := f.Others(i, k); len(near) >= 5*dimension; near = near[:len(near)/2] {
				if f.fit(i, near) < 2*noise {
					// A trace of the residual stays, so that no two points meet.
					for a, r := range f.Residual(i) {
						moved.At(i)[a] -= 0.999 * r
					}
					break
				}
			}
		}
	})
	return moved, moved.Tree(), noise
}

// adopt makes smoothed points the ones that cells are measured on.
func (b *builder) adopt(p cloud.Points, tree *kdtree.Tree, noise float64) {
	if noise > 0 {
		b.Smoothed, b.tree = p.X, tree
		b.warn("the points scatter by about %.2g around their %s; lengths and areas are measured on a smooth fit", noise, b.noun())
	}
}
