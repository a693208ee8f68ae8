package elliptic

import (
	"slices"
	"sync"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/operator"
)

// Graph is an operator with its boundary nodes held, before any source or boundary values are given. It alone knows
// which node has which slot. At κ = 1 it is the Dirichlet Laplacian.
type Graph struct {
	op          *operator.Operator
	structure   *Structure
	order, slot []int32                 // slot → node, and node → slot
	uniform     func() (*Direct, error) // factorised at κ = 1 on first use
}

// NewGraph orders and analyses an operator. It is an error if ghosts have made it unstable.
func NewGraph(op *operator.Operator, boundary []int32) (g *Graph, err error) {
	if g = newGraph(op, boundary); len(op.Ghosts) > 0 {
		_, err = g.torsion()
	}
	return g, err
}

func newGraph(op *operator.Operator, boundary []int32) *Graph {
	fixed := boundary
	if len(boundary) == 0 {
		fixed = []int32{int32(slices.Index(op.Mass, slices.Max(op.Mass)))}
	}
	isFixed := slice.Mark(len(op.Mass), fixed)
	free := slices.DeleteFunc(slice.Span[int32](0, len(op.Mass)), func(i int32) bool { return isFixed[i] })
	order := sparse.Order(arrange(op, append(free, fixed...), len(free)).pattern())
	for k, old := range order {
		order[k] = free[old]
	}
	order = append(order, fixed...)
	s := arrange(op, order, len(free))
	if len(boundary) == 0 {
		s.Shares = field.Gather(op.Mass, order)
		dense.Scale(1/sum(s.Shares), s.Shares)
	}
	s.Scale = float64(len(free)) / sum(s.Weights.Val)
	dense.Scale(s.Scale, s.Weights.Val)
	g := &Graph{op: op, structure: s.analyze(), order: order, slot: slice.Inverse(order)}
	g.uniform = sync.OnceValues(func() (*Direct, error) {
		d := g.structure.NewDirect()
		return d, d.factorize(make([]float64, d.Nodes()))
	})
	return g
}

// arrange returns the matrices for the given order of nodes, of which the first n are unknown.
func arrange(op *operator.Operator, order []int32, n int) *System {
	slot, columns := slice.Inverse(order), slices.Clone(order)
	extend := sparse.NewBuilder(len(order), 2*len(op.Ghosts))
	for g, ghost := range op.Ghosts {
		columns = append(columns, int32(len(order)+g))
		extend.Add(slot[ghost.Boundary], 1+ghost.K)
		extend.Add(slot[ghost.Inward], -ghost.K)
		extend.EndRow()
	}
	return &System{Weights: op.Weights.Sub(order[:n], columns), Extend: extend.CSR()}
}

// with returns the system with u = dirichlet on the boundary. With no boundary, the source loses its mean.
func (g *Graph) with(source, dirichlet []float64) *Structure {
	s, t, offset := *g.structure.System, *g.structure, 0.0
	if t.System = &s; s.closed() {
		offset, dirichlet = dense.Dot(s.Shares, field.Gather(source, g.order)), nil
	}
	s.Load, s.Fixed = field.Gather(source, g.Interior()), field.Gather(dirichlet, g.order[s.Unknowns():])
	s.Level = slices.Min(s.Fixed)/2 + slices.Max(s.Fixed)/2
	for k, i := range g.Interior() {
		s.Load[k] = s.Scale * g.op.Mass[i] * (s.Load[k] - offset)
	}
	return &t
}

// Interior returns the nodes that are solved for, in the order of Matrix's rows.
func (g *Graph) Interior() []int32 { return slices.Clip(g.order[:g.structure.Unknowns()]) }

// torsion returns the solution, at the unknowns, of L g = mass at κ = 1 with g = 0 at the fixed nodes, up to a
// factor. By the maximum principle it is positive; it is an error if ghosts have cost the operator that property.
func (g *Graph) torsion() ([]float64, error) {
	if d, err := g.uniform(); err == nil {
		u := field.Gather(g.op.Mass, g.Interior())
		if d.factor.Solve(u); slices.Min(u) > 0 {
			return u, nil
		}
	}
	return nil, fault.Keyf("geometry.operator", `the ghost points make the operator unstable, as happens where points are `+
		`uneven near the boundary: use operator = "voronoi", or ghosts = 0`)
}

// Matrix returns the operator at κ = 1 on fields that are zero at the fixed nodes, as a symmetric matrix among
// the unknowns, to go with their mass.
//
// Ghosts make the operator L slightly asymmetric near the boundary. Their columns are then moved to the diagonal, in
// the one way that keeps L u = mass for the torsion function u. Like every field that the extrapolation suits, u
// vanishes linearly at the boundary, so the order of accuracy is kept.
func (g *Graph) Matrix() (*sparse.CSR, error) {
	t := g.structure
	a, diagonal := *t.matrix, make([]float64, t.Unknowns())
	if t.symmetric() {
		t.Weights.MulVec(diagonal, slices.Repeat([]float64{1}, t.Weights.Cols))
	} else {
		u, err := g.torsion()
		if err != nil {
			return nil, err
		}
		a.MulVec(diagonal, u)
		for i, node := range g.Interior() {
			diagonal[i] = (g.op.Mass[node] - diagonal[i]) / u[i]
		}
	}
	a.Val = slices.Clone(a.Val)
	for i, position := range t.diagonal {
		a.Val[position] = diagonal[i]
	}
	dense.Scale(1/t.Scale, a.Val)
	return &a, nil
}

// Harmonic makes each column of u harmonic, keeping its boundary values. u keeps node i in row index[i].
func (g *Graph) Harmonic(u dense.Matrix, index []int32) error {
	d, err := g.uniform()
	if err != nil {
		return err
	}
	inSlots := dense.New(u.Rows, u.Cols)
	for slot, node := range g.order {
		copy(inSlots.Row(slot), u.Row(int(index[node])))
	}
	d.harmonic(inSlots)
	for slot, node := range g.order {
		copy(u.Row(int(index[node])), inSlots.Row(slot))
	}
	return nil
}
