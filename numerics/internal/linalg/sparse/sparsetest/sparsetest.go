// Package sparsetest makes matrices for the tests and benchmarks of the solvers.
package sparsetest

import (
	"math"
	"math/rand/v2"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

// Graph collects weighted edges.
type Graph [][]edge

type edge struct {
	to     int32
	weight float64
}

// Join adds an edge. A loop is ignored.
func (g Graph) Join(i, j int, weight float64) {
	if i != j {
		g[i], g[j] = append(g[i], edge{int32(j), weight}), append(g[j], edge{int32(i), weight})
	}
}

// Laplacian returns the graph's Laplacian plus shift times the identity.
func (g Graph) Laplacian(shift float64) *sparse.CSR {
	b := sparse.NewBuilder(len(g), 0)
	for i, edges := range g {
		sum := shift
		for _, e := range edges {
			b.Add(e.to, -e.weight)
			sum += e.weight
		}
		b.Add(int32(i), sum)
		b.EndRow()
	}
	return b.CSR()
}

// Grid joins each point of a grid to the next along every axis, with weight 1. A periodic grid wraps around.
func Grid(periodic bool, sides ...int) Graph {
	n := 1
	for _, side := range sides {
		n *= side
	}
	g, stride := make(Graph, n), 1
	for _, side := range sides {
		for i := range n {
			if i/stride%side < side-1 {
				g.Join(i, i+stride, 1)
			} else if periodic {
				g.Join(i, i-(side-1)*stride, 1)
			}
		}
		stride *= side
	}
	return g
}

// Mesh is a tube of side × side points whose squares are cut along a random diagonal: 7 entries a row on average.
func Mesh(side int) Graph {
	g, rng := make(Graph, side*side), rand.New(rand.NewPCG(1, 1))
	for i := range g {
		right := i - i%side + (i+1)%side
		g.Join(i, right, 0.5+rng.Float64())
		if i+side < len(g) {
			g.Join(i, i+side, 0.5+rng.Float64())
			if rng.IntN(2) == 0 {
				g.Join(i, right+side, rng.Float64())
			} else {
				g.Join(right, i+side, rng.Float64())
			}
		}
	}
	return g
}

// Kernel is a tube of side × side points with Gaussian weights out to a radius: 113 entries a row for radius 6.
func Kernel(side, radius int) Graph {
	g := make(Graph, side*side)
	for i := range g {
		for dy := 0; dy <= radius && i/side+dy < side; dy++ {
			for dx := -radius; dx <= radius; dx++ {
				if d := dx*dx + dy*dy; d <= radius*radius && (dy > 0 || dx > 0) {
					g.Join(i, (i/side+dy)*side+(i%side+dx+side)%side, math.Exp(-float64(d)/2))
				}
			}
		}
	}
	return g
}

// Curve is a line of points whose half-bandwidth swings between low and high.
func Curve(n, low, high int) Graph {
	g := make(Graph, n)
	for i := range n {
		reach := low + int(math.Round(float64(high-low)*(1+math.Cos(2*math.Pi*float64(i)/float64(n)))/2))
		for d := 1; d <= reach && i+d < n; d++ {
			g.Join(i, i+d, math.Exp(-8*float64(d*d)/float64(reach*reach)))
		}
	}
	return g
}

// Shuffle returns a with its rows and columns in a fixed random order.
func Shuffle(a *sparse.CSR) *sparse.CSR {
	order := make([]int32, a.Rows)
	for i, j := range rand.New(rand.NewPCG(2, 2)).Perm(a.Rows) {
		order[i] = int32(j)
	}
	return a.Permute(order)
}

// Random returns n standard normal numbers.
func Random(n int, seed uint64) []float64 {
	x, rng := make([]float64, n), rand.New(rand.NewPCG(seed, 3))
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}
