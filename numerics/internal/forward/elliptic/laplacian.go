package elliptic

import (
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

// Torsion returns the solution g, at the unknowns, of L g = mass at κ = 1 with g = 0 at the fixed nodes, up to a
// factor. By the maximum principle g is positive; it is an error if ghosts have cost the operator that property.
func (d *Direct) Torsion(mass []float64) ([]float64, error) {
	if d.factorize(make([]float64, d.Nodes())) == nil {
		g := slices.Clone(mass)
		if d.factor.Solve(g); slices.Min(g) > 0 {
			return g, nil
		}
	}
	return nil, fault.Keyf("geometry.operator", `the ghost points make the operator unstable, as happens where points are `+
		`uneven near the boundary: use operator = "voronoi", or ghosts = 0`)
}

// Laplacian returns the operator at κ = 1 on fields that are zero at the fixed nodes, as a symmetric matrix among
// the unknowns, to go with their mass.
//
// Ghosts make the operator L slightly asymmetric near the boundary. Their columns are then moved to the diagonal, in
// the one way that keeps L g = mass for the torsion function g. Like every field that the extrapolation suits, g
// vanishes linearly at the boundary, so the order of accuracy is kept.
func (d *Direct) Laplacian(mass []float64) (*sparse.CSR, error) {
	a, diagonal := *d.matrix, make([]float64, d.Unknowns())
	if d.symmetric() {
		d.Weights.MulVec(diagonal, slices.Repeat([]float64{1}, d.Weights.Cols))
	} else {
		g, err := d.Torsion(mass)
		if err != nil {
			return nil, err
		}
		a.MulVec(diagonal, g)
		for i := range g {
			diagonal[i] = (mass[i] - diagonal[i]) / g[i]
		}
	}
	a.Val = slices.Clone(a.Val)
	for i, position := range d.diagonal {
		a.Val[position] = diagonal[i]
	}
	dense.Scale(1/d.Scale, a.Val)
	return &a, nil
}
