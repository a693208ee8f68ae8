// Package elliptic solves -div(κ grad u) = f on a graph, and gives the misfit of its solution with derivatives.
//
// With r = √κ and constant edge weights P, row i reads Σⱼ Pᵢⱼ rᵢ rⱼ (uᵢ - uⱼ) = loadᵢ. In the unknown v = r u it is
//
//	(c - P) v = load/r,  c = (P r)/r,
//
// so κ enters only through the diagonal c, and through the few columns from which ghosts are extrapolated.
package elliptic

import (
	"errors"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/operator"
)

// System is the boundary value problem with its nodes in slots: first the unknowns, in the order of elimination,
// then the fixed nodes, then the ghosts. A closed manifold has one node fixed at 0, and its solution is then shifted.
type System struct {
	Weights *sparse.CSR // P: unknowns × (nodes + ghosts)
	Extend  *sparse.CSR // ghosts × nodes: the ghosts' values of θ and of u
	Load    pack.Floats // mass × source, for each unknown
	Fixed   pack.Floats // u at the fixed nodes
	Level   float64     // the middle of the boundary values; solving without it keeps digits that an offset would take
	Shares  pack.Floats // on a closed manifold, each node's share of the area; else empty
	Scale   float64     // the factor in Weights and Load that brings the weights near 1, for single precision
}

// NewSystem returns the system with u = dirichlet on the boundary nodes, and each node's slot. With no boundary,
// the source loses its mean. Either field may be nil.
func NewSystem(op *operator.Operator, boundary []int32, source, dirichlet []float64) (*System, []int32) {
	nodes := len(op.Mass)
	s := new(System)
	fixed := boundary
	if len(boundary) == 0 {
		fixed, dirichlet = []int32{int32(slices.Index(op.Mass, slices.Max(op.Mass)))}, nil
	}
	isFixed := make([]bool, nodes)
	for _, i := range fixed {
		isFixed[i] = true
	}
	var order []int32 // slot → node
	for i := range int32(nodes) {
		if !isFixed[i] {
			order = append(order, i)
		}
	}
	n := len(order)
	s.arrange(op, append(order, fixed...), n)
	elimination := sparse.Order(s.pattern())
	for k, old := range elimination {
		elimination[k] = order[old]
	}
	order = append(elimination, fixed...)
	slot := s.arrange(op, order, n)

	offset := 0.0
	if len(boundary) == 0 {
		s.Shares = gather(op.Mass, order)
		dense.Scale(1/sum(s.Shares), s.Shares)
		offset = dense.Dot(s.Shares, gather(source, order))
	}
	s.Load, s.Fixed = gather(source, order[:n]), gather(dirichlet, fixed)
	s.Level = slices.Min(s.Fixed)/2 + slices.Max(s.Fixed)/2
	s.Scale = float64(n) / sum(s.Weights.Val)
	dense.Scale(s.Scale, s.Weights.Val)
	for k, i := range order[:n] {
		s.Load[k] = s.Scale * op.Mass[i] * (s.Load[k] - offset)
	}
	return s, slot
}

// arrange sets the matrices for the given order of nodes, of which the first n are unknown, and returns its inverse.
func (s *System) arrange(op *operator.Operator, order []int32, n int) (slot []int32) {
	slot = make([]int32, len(order))
	for k, i := range order {
		slot[i] = int32(k)
	}
	columns := slices.Clone(order)
	extend := sparse.NewBuilder(len(order), 2*len(op.Ghosts))
	for g, ghost := range op.Ghosts {
		columns = append(columns, int32(len(order)+g))
		extend.Add(slot[ghost.Boundary], 1+ghost.K)
		extend.Add(slot[ghost.Inward], -ghost.K)
		extend.EndRow()
	}
	s.Weights, s.Extend = op.Weights.Sub(order[:n], columns), extend.CSR()
	return slot
}

func gather(field []float64, at []int32) []float64 {
	out := make([]float64, len(at))
	for k := 0; field != nil && k < len(at); k++ {
		out[k] = field[at[k]]
	}
	return out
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

// Validate checks a decoded system against the number of nodes.
func (s *System) Validate(nodes int) error {
	if s == nil || s.Weights.Validate() != nil || s.Extend.Validate() != nil || s.Nodes() != nodes ||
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
