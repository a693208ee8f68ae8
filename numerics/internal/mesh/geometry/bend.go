package geometry

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Bends returns how far a smooth field, given at the nodes, lies above the mean of its ends at the middle of each edge.
// It follows the cubic that has the field's gradients at the ends. Those come from the given segments, or else from the
// manifold's cells. Van Leer's monotonised central limiter keeps the field straight beside a jump, a kink or a NaN.
func (m *Manifold) Bends(values []float64, edges [][2]int32, segments []int32) []float64 {
	points, cells, corners := m.Points(), segments, 2
	if segments == nil {
		cells, corners = m.cells(), m.Dimension+1
	}
	side := func(from, to int32) []float64 {
		return floats.SubTo(make([]float64, m.Ambient), points.At(to), points.At(from))
	}
	// Weighting each cell by its inverse size makes a parabola's slope exact on an uneven curve.
	sums, weights := make([]float64, m.Len()*m.Ambient), make([]float64, m.Len())
	sum := func(node int32) []float64 { return sums[int(node)*m.Ambient:][:m.Ambient] }
	for cell := range slices.Chunk(cells, corners) {
		along := side(cell[0], cell[1])
		size, rise := floats.Dot(along, along), values[cell[1]]-values[cell[0]]
		gradient := floats.ScaleTo(make([]float64, m.Ambient), rise/size, along)
		if corners == 3 {
			across := side(cell[0], cell[2])
			rest := values[cell[2]] - values[cell[0]] - floats.Dot(gradient, across)
			floats.AddScaled(across, -floats.Dot(across, along)/size, along)
			height := floats.Dot(across, across)
			floats.AddScaled(gradient, rest/height, across)
			size *= height
		}
		for _, node := range cell {
			floats.AddScaled(sum(node), 1/math.Sqrt(size), gradient)
			weights[node] += 1 / math.Sqrt(size)
		}
	}
	bends := make([]float64, len(edges))
	for i, ends := range edges {
		a, b := ends[0], ends[1]
		along, rise := side(a, b), values[b]-values[a]
		first, last := floats.Dot(sum(a), along)/weights[a]-rise, rise-floats.Dot(sum(b), along)/weights[b]
		if agree := first * last; agree > 0 && !math.IsInf(agree, 1) {
			bends[i] = math.Copysign(min(math.Abs(first+last)/2, 2*math.Abs(first), 2*math.Abs(last)), first) / 4
		}
	}
	return bends
}
