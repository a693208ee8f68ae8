package cloud

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

func TestAxesEqualTheSingularVectors(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var axes Axes
	for _, shape := range [][2]int{{10, 3}, {4, 30}, {6, 6}} {
		rows, dim := shape[0], shape[1]
		a := mat.NewDense(rows, dim, nil)
		a.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, a)
		axes.Reset(dim)
		for i := range rows {
			axes.Add(make([]float64, dim), a.RawRowView(i), 1)
		}
		values, vectors := axes.Solve(3)
		var svd mat.SVD
		var v mat.Dense
		svd.Factorize(a, mat.SVDThin)
		svd.VTo(&v)
		for k, s := range svd.Values(nil)[:3] {
			if cos := Dot(vectors[k*dim:][:dim], mat.Col(nil, k, &v)); !near.Equal(values[k], s*s, 1e-10) || !near.Equal(math.Abs(cos), 1, 1e-10) {
				t.Errorf("%v: value %d is %g, want %g; cosine %g", shape, k, values[k], s*s, cos)
			}
		}
	}
}

func TestQuadricFitsAQuadraticExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	p := Points{Dim: 4}
	for range 20 {
		x, y := rng.Float64(), rng.Float64()
		p.X = append(p.X, x, y, x*x-2*x*y, 3+y*y-x)
	}
	neighbors := NewProbe(p, p.Tree()).Others(0, 12)
	p.X = append(p.X, 0.5, 0.5, -0.25+0.3, 2.75-0.4)
	var q Quadric
	q.Fit(p, 0, neighbors, []float64{1, 0, 0, 0, 0, 1, 0, 0})
	if on, off := q.Miss2(7), q.Miss2(20); !near.AtMost(on, 1e-12) || !near.Equal(off, 0.25, 1e-6) {
		t.Errorf("squared misses %g and %g, want 0 and 0.25", on, off)
	}
}

func TestClosest(t *testing.T) {
	p := Points{3, []float64{0, 0, 0, 4, 0, 0, 0, 4, 0, 8, 0, 0}}
	for _, c := range []struct {
		q       []float64
		cell    []int32
		weights [3]float64
		dist2   float64
	}{
		{[]float64{1, 2, 3}, []int32{0, 1, 2}, [3]float64{0.25, 0.25, 0.5}, 9},
		{[]float64{3, 3, 0}, []int32{0, 1, 2}, [3]float64{0, 0.5, 0.5}, 2},
		{[]float64{-1, -1, 0}, []int32{0, 1, 2}, [3]float64{1, 0, 0}, 2},
		{[]float64{3, 1, 0}, []int32{0, 1}, [3]float64{0.25, 0.75, 0}, 1},
		{[]float64{1, 1, 0}, []int32{0, 1, 3}, [3]float64{0.75, 0.25, 0}, 1}, // no area
	} {
		if w, d := p.Closest(c.q, c.cell); w != c.weights || d != c.dist2 {
			t.Errorf("Closest(%v, %v) = %v, %g; want %v, %g", c.q, c.cell, w, d, c.weights, c.dist2)
		}
	}
}
