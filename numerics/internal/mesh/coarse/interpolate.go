package coarse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Interpolate returns weights on nearby cells that give a field's value at a node from its values at the seeds.
// They are those of a weighted linear fit, with a ridge for the directions in which the seeds hardly spread.
func (g *Grid) Interpolate(node int32) (cells []int32, weights []float64) {
	own := g.cell[node]
	if g.Seeds[own] == node {
		return []int32{own}, []float64{1}
	}
	neighbors, _ := g.Operator.Weights.Row(int(own))
	cells = append(slices.Clone(neighbors), own)
	k, ambient := len(cells), g.fine.Ambient
	offsets, centre := mat.NewDense(k, ambient, nil), make([]float64, ambient)
	for a, cell := range cells {
		offset := floats.SubTo(offsets.RawRowView(a), g.at(g.Seeds[cell]), g.at(node))
		floats.Scale(1/g.spacing, offset)
		weights = append(weights, 1/math.Pow(0.05+floats.Dot(offset, offset), 3))
	}
	floats.Scale(1/floats.SumCompensated(weights), weights)
	for a, w := range weights {
		floats.AddScaled(centre, w, offsets.RawRowView(a))
	}
	for a := range k {
		floats.Sub(offsets.RawRowView(a), centre)
	}
	// The fit's slope, in dual form: the weights change by -(X Xᵀ + ridge/W)⁻¹ X centre.
	var gram mat.SymDense
	gram.SymOuterK(1, offsets)
	for a, w := range weights {
		gram.SetSym(a, a, gram.At(a, a)+1e-3/w)
	}
	var change mat.VecDense
	var factor mat.Cholesky
	change.MulVec(offsets, mat.NewVecDense(ambient, centre))
	if factor.Factorize(&gram) && factor.SolveVecTo(&change, &change) == nil {
		floats.Sub(weights, change.RawVector().Data)
	}
	return cells, weights
}
