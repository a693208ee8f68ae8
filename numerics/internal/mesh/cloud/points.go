// Package cloud holds points in any ambient dimension, and the local measurements that geometry and operators share.
package cloud

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

// Points holds Dim coordinates for each point.
type Points struct {
	Dim int
	X   []float64
}

// Len is the number of points.
func (p Points) Len() int { return len(p.X) / p.Dim }

// At returns the coordinates of point i. They are p's own.
func (p Points) At(i int32) []float64 { return p.X[int(i)*p.Dim:][:p.Dim:p.Dim] }

// Dist is the distance between two points.
func (p Points) Dist(i, j int32) float64 { return math.Sqrt(Dist2(p.At(i), p.At(j))) }

// Inner is (a - origin) . (b - origin).
func (p Points) Inner(origin, a, b int32) float64 {
	x, y, sum := p.At(a), p.At(b), 0.0
	for k, o := range p.At(origin) {
		sum += (x[k] - o) * (y[k] - o)
	}
	return sum
}

// Angle is the angle at origin between a and b.
func (p Points) Angle(origin, a, b int32) float64 {
	return math.Acos(max(-1, min(1, p.Inner(origin, a, b)/(p.Dist(origin, a)*p.Dist(origin, b)))))
}

// Area is the area of a triangle.
func (p Points) Area(a, b, c int32) float64 { return Heron(p.Dist(a, b), p.Dist(b, c), p.Dist(c, a)) }

// Select returns a copy of the listed points.
func (p Points) Select(list []int32) Points {
	x := make([]float64, 0, len(list)*p.Dim)
	for _, i := range list {
		x = append(x, p.At(i)...)
	}
	return Points{p.Dim, x}
}

// Tree indexes the points.
func (p Points) Tree() *kdtree.Tree { return kdtree.New(p.Dim, p.X) }

// Mean returns the mean of the listed points, appended to out.
func (p Points) Mean(out []float64, list []int32) []float64 {
	for k, first := range p.At(list[0]) {
		sum := 0.0
		for _, i := range list {
			sum += p.At(i)[k] - first
		}
		out = append(out, first+sum/float64(len(list)))
	}
	return out
}

// Size is twice the greatest distance from the mean: a diameter that does not change under rotation.
func (p Points) Size() float64 {
	all := slice.Span[int32](0, p.Len())
	mean, most := p.Mean(nil, all), 0.0
	for _, i := range all {
		most = max(most, Dist2(mean, p.At(i)))
	}
	return 2 * math.Sqrt(most)
}

// Dist2 is the squared distance between a and b.
func Dist2(a, b []float64) float64 {
	sum := 0.0
	for k, x := range a {
		sum += (x - b[k]) * (x - b[k])
	}
	return sum
}

// Dot is the inner product of two short vectors.
func Dot(a, b []float64) float64 {
	sum := 0.0
	for k, x := range a {
		sum += x * b[k]
	}
	return sum
}

// Along is (to - from) . direction.
func Along(from, to, direction []float64) float64 {
	sum := 0.0
	for k, d := range direction {
		sum += (to[k] - from[k]) * d
	}
	return sum
}

// Heron is the area of a triangle with the given sides, in Kahan's form, which is accurate for needles.
func Heron(a, b, c float64) float64 {
	if a < b {
		a, b = b, a
	}
	if b < c {
		b, c = c, b
	}
	if a < b {
		a, b = b, a
	}
	return math.Sqrt(max(0, (a+(b+c))*(c-(a-b))*(c+(a-b))*(a+(b-c)))) / 4
}

// Quantile sorts x, which is not empty, and returns its quantile q.
func Quantile[T float32 | float64](x []T, q float64) float64 {
	slices.Sort(x)
	return float64(x[int(q*float64(len(x)-1)+0.5)])
}

// Sample returns up to k points, spread evenly through the tree's order.
func Sample(tree *kdtree.Tree, k int) []int32 {
	order := tree.Order()
	list := make([]int32, min(k, len(order)))
	for s := range list {
		list[s] = order[(2*s+1)*len(order)/(2*len(list))]
	}
	return list
}

// BallVolume is the volume of the unit ball in d dimensions.
func BallVolume(d int) float64 {
	return math.Pow(math.Pi, float64(d)/2) / math.Gamma(float64(d)/2+1)
}
