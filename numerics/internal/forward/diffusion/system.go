// Package diffusion is the forward map from θ = log κ to readings of u in experiments of the form
//
//	storage ∂u/∂t - div(κ grad u) + reaction u = sources,
//
// steady or in time, with held, flux and transfer boundaries. On the nodes that is M du/dt + A u = Σ b φ(t), where A is
// the graph Laplacian K(θ) plus a diagonal of losses. There are no time steps. With R = (A + σM)⁻¹ and X = 2σRM - 1,
// whose eigenvalues lie in [-1, 1] whatever κ and the storage are,
//
//	u(t) = Σₖ cₖ(t) Tₖ(X) R b,
//
// where Tₖ are Chebyshev's polynomials and cₖ depends on φ and t alone. The steady state is the case σ = 0, k = 0.
package diffusion

import (
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/format"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/operator"
)

// system is the equation with its nodes in slots, the order of elimination. A held node keeps its slot, with a row of
// the identity, so one pattern serves every experiment. Goroutines share a system.
type system struct {
	record   *format.Diffusion
	n        int
	edges    []edge
	weights  []float64 // of the edges
	diagonal []int32   // each slot's position in the matrix
	nonzeros int
	symbolic *sparse.Symbolic

	shares, initial []float64 // of the area, and u at time 0 or nil
	terms           []format.Term
	layouts         []*layout
	layoutOf        []*layout // each experiment
}

// edge joins the slots i < j.
type edge struct{ i, j, position int32 }

// layout is what makes a matrix. Experiments that have the same one share its factorisations.
type layout struct {
	held     []int32
	isHeld   []bool
	cut      []int32   // the edges with a held end
	losses   []int32   // terms
	capacity []float64 // M, and 0 where held
	floating bool      // nothing fixes the level of the steady state
}

func nonzero(x float64) bool { return x != 0 }

// newSystem analyses a valid record. If that has no slots yet, it gets them.
func newSystem(r *format.Diffusion) *system {
	matrix := operator.GraphLaplacian((*sparse.CSR)(r.Weights))
	if r.Slot == nil {
		r.Slot = slice.Inverse(sparse.Order(matrix))
	}
	order := slice.Inverse(r.Slot)
	matrix = matrix.Permute(order)
	s := &system{record: r, n: matrix.Rows, nonzeros: len(matrix.Val), symbolic: sparse.Analyze(matrix), shares: field.Gather(r.Mass, order)}
	dense.Scale(1/sum(s.shares), s.shares)
	for i := range int32(s.n) {
		for position := matrix.Ptr[i]; position < matrix.Ptr[i+1]; position++ {
			if j := matrix.Col[position]; j == i {
				s.diagonal = append(s.diagonal, position)
			} else if j > i {
				s.edges, s.weights = append(s.edges, edge{i, j, position}), append(s.weights, -matrix.Val[position])
			}
		}
	}
	if slices.ContainsFunc(r.Initial, nonzero) {
		s.initial = field.Gather(r.Initial, order)
	}
	for _, t := range r.Terms {
		t.Nodes = slice.Pick(r.Slot, t.Nodes)
		s.terms = append(s.terms, t)
	}
	for _, e := range r.Experiments {
		s.layoutOf = append(s.layoutOf, s.layout(e, order))
	}
	return s
}

func (s *system) transient() bool { return len(s.record.Capacity) > 0 }

// layout returns an experiment's layout, which it adds unless it is there.
func (s *system) layout(e format.Experiment, order []int32) *layout {
	l := &layout{}
	for _, k := range e.Terms {
		if t := s.terms[k]; t.Role == format.Held {
			l.held = append(l.held, t.Nodes...)
		} else if t.Role == format.Loss && slices.ContainsFunc(t.Values, nonzero) {
			l.losses = append(l.losses, k)
		}
	}
	slices.Sort(l.held)
	l.held = slices.Compact(l.held)
	for _, other := range s.layouts {
		if slices.Equal(other.held, l.held) && slices.Equal(other.losses, l.losses) {
			return other
		}
	}
	l.isHeld, l.capacity, l.floating = slice.Mark(s.n, l.held), field.Gather(nil, order), len(l.held)+len(l.losses) == 0
	for slot := 0; s.transient() && slot < s.n; slot++ {
		if !l.isHeld[slot] {
			l.capacity[slot] = s.record.Capacity[order[slot]]
		}
	}
	for k, e := range s.edges {
		if l.isHeld[e.i] || l.isHeld[e.j] {
			l.cut = append(l.cut, int32(k))
		}
	}
	s.layouts = append(s.layouts, l)
	return l
}

// clearHeld zeroes the held rows of x.
func (l *layout) clearHeld(x dense.Matrix) {
	for _, i := range l.held {
		clear(x.Row(int(i)))
	}
}

// eachCut visits the edges from a free slot to a held one.
func (s *system) eachCut(l *layout, visit func(edge int32, free, held int)) {
	for _, k := range l.cut {
		if e := s.edges[k]; !l.isHeld[e.i] {
			visit(k, int(e.i), int(e.j))
		} else if !l.isHeld[e.j] {
			visit(k, int(e.j), int(e.i))
		}
	}
}

func sum(x []float64) (total float64) {
	for _, value := range x {
		total += value
	}
	return total
}

// numbers are the values of the equation's unknown numbers.
type numbers []float64

func (x numbers) product(factors []int32) float64 {
	p := 1.0
	for _, f := range factors {
		p *= x[f]
	}
	return p
}

// addSlopes adds weight times the product's gradient to grad.
func (x numbers) addSlopes(grad []float64, factors []int32, weight float64) {
	for k, f := range factors {
		grad[f] += weight * x.product(factors[:k]) * x.product(factors[k+1:])
	}
}
