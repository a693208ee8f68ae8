package scene

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// frame maps the input's coordinates into the unit ball of three dimensions.
type frame struct {
	centre []float64
	axes   []r3.Vec // the image of each input axis; the map's three rows are orthonormal
	radius float64
}

func (f frame) apply(p []float64) (q r3.Vec) {
	for k, x := range p {
		q = r3.Add(q, r3.Scale((x-f.centre[k])/f.radius, f.axes[k]))
	}
	return q
}

// fitFrame keeps the input's axes if there are at most three, and else takes the leading principal ones.
func fitFrame(in Input) frame {
	f := frame{centre: make([]float64, in.Dim), axes: []r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}}
	for k := range f.centre {
		low, high := math.Inf(1), math.Inf(-1)
		for i := range in.Len() {
			low, high = min(low, in.At(i)[k]), max(high, in.At(i)[k])
		}
		f.centre[k] = (low + high) / 2
	}
	for i := range in.Len() {
		f.radius = max(f.radius, floats.Distance(in.At(i), f.centre, 2))
	}
	f.radius = cmp.Or(f.radius, 1)
	if in.Dim > 3 {
		axes, _ := principalAxes(in.Len(), in.At)
		f.axes = make([]r3.Vec, in.Dim)
		for k := range f.axes {
			f.axes[k] = r3.Vec{X: axes[0][k], Y: axes[1][k], Z: axes[2][k]}
		}
	}
	return f
}

// principalAxes returns the three directions in which n points spread most, and the standard deviation along each.
func principalAxes(n int, point func(int) []float64) (axes [3][]float64, spread [3]float64) {
	dim := len(point(0))
	stride := 1 + n*dim*dim/200_000_000 // a sample is enough in many dimensions
	count := float64((n + stride - 1) / stride)
	mean, offset := make([]float64, dim), mat.NewVecDense(dim, nil)
	for i := 0; i < n; i += stride {
		floats.AddScaled(mean, 1/count, point(i))
	}
	covariance := mat.NewSymDense(dim, nil)
	for i := 0; i < n; i += stride {
		floats.SubTo(offset.RawVector().Data, point(i), mean)
		covariance.SymRankOne(covariance, 1/count, offset)
	}
	var eigen mat.EigenSym
	solved := eigen.Factorize(covariance, true)
	for k := range axes {
		axes[k] = make([]float64, dim)
		if !solved { // the squares overflowed: keep the input's axes
			axes[k][k], spread[k] = 1, 1
			continue
		}
		mat.Col(axes[k], dim-1-k, eigen.RawQ())
		if -floats.Min(axes[k]) > floats.Max(axes[k]) {
			floats.Scale(-1, axes[k])
		}
		spread[k] = math.Sqrt(max(eigen.RawValues()[dim-1-k], 0))
	}
	return axes, spread
}
