package elliptic

import (
	"errors"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/sparse"
)

// Laplacian returns the operator at κ = 1 on fields that are zero at the fixed nodes, as a symmetric matrix among
// the unknowns, to go with their mass.
//
// Ghosts make the operator L slightly asymmetric near the boundary. Their columns are then moved to the diagonal, in
// the one way that keeps L g = mass for the torsion function g. Like every field that the extrapolation suits, g
// vanishes linearly at the boundary, so the order of accuracy is kept.
func (d *Direct) Laplacian(mass []float64) (*sparse.CSR, error) {
	n := d.Unknowns()
	if err := d.factorize(make([]float64, d.Nodes())); err != nil {
		return nil, err
	}
	a := *d.matrix
	a.Val = slices.Clone(d.values)
	if !d.symmetric() {
		g, coupling := slices.Clone(mass), make([]float64, n)
		d.factor.Solve(g)
		if !(slices.Min(g) > 0) {
			return nil, errors.New("the operator is not positive")
		}
		d.matrix.MulVec(coupling, g)
		copy(a.Val, d.matrix.Val)
		for i, position := range d.diagonal {
			a.Val[position] = (mass[i] - coupling[i]) / g[i]
		}
	}
	dense.Scale(1/d.Scale, a.Val)
	return &a, nil
}
