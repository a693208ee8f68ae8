// Package elliptic is the forward map from θ = log κ to the solution of -div(κ grad u) = f on a graph.
//
// With r = √κ and constant edge weights P, row i reads Σⱼ Pᵢⱼ rᵢ rⱼ (uᵢ - uⱼ) = loadᵢ. In the unknown v = r u it is
//
//	(c - P) v = load/r,  c = (P r)/r,
//
// so κ enters only through the diagonal c, and through the few columns from which ghosts are extrapolated.
package elliptic

import (
	"errors"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

// System is the boundary value problem with its nodes in slots: first the unknowns, in the order of elimination,
// then the fixed nodes, then the ghosts. A closed manifold has one node fixed at 0, and its solution is then shifted.
type System struct {
	Weights *sparse.CSR // P: unknowns × (nodes + ghosts)
	Extend  *sparse.CSR // ghosts × nodes: the ghosts' values of θ and of u
	Load    []float64   // mass × source, for each unknown
	Fixed   []float64   // u at the fixed nodes
	Level   float64     // the middle of the boundary values; solving without it keeps digits that an offset would take
	Shares  []float64   // on a closed manifold, each node's share of the area; else empty
	Scale   float64     // the factor in Weights and Load that brings the weights near 1, for single precision
}

func sum(x []float64) (total float64) {
	for _, value := range x {
		total += value
	}
	return total
}

// Unknowns returns the number of nodes that are solved for.
func (s *System) Unknowns() int { return s.Weights.Rows }

// Nodes returns the number of nodes, without ghosts.
func (s *System) Nodes() int { return s.Extend.Cols }

func (s *System) closed() bool { return len(s.Shares) > 0 }

// validate checks a decoded system against the number of nodes.
func (s *System) validate(nodes int) error {
	if s.Weights.Validate() != nil || s.Extend.Validate() != nil || s.Nodes() != nodes ||
		s.Weights.Cols != nodes+s.Extend.Rows || s.Unknowns() == 0 || len(s.Load) != s.Unknowns() || len(s.Fixed) == 0 ||
		len(s.Fixed) != nodes-s.Unknowns() || s.closed() && len(s.Shares) != nodes ||
		!pack.Finite(s.Load) || !pack.Finite(s.Fixed) || !pack.Finite(s.Shares) || s.Level-s.Level != 0 {
		return errors.New("elliptic: the system is inconsistent")
	}
	for i := range s.Unknowns() {
		cols, vals := s.Weights.Row(i)
		for k, j := range cols {
			if int(j) >= s.Unknowns() {
				break
			}
			if mirror := s.Weights.Find(int(j), i); mirror < 0 || s.Weights.Val[mirror] != vals[k] {
				return errors.New("elliptic: the weights are not symmetric")
			}
		}
	}
	return nil
}
