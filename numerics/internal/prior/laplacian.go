// Package prior builds the boundary-aware Matérn prior, and the heat flow of the Laplacian that defines it.
package prior

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/numerics/internal/forward/elliptic"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/eigen"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/operator"
)

// The Laplacians that a prior can be built on.
const (
	Beltrami       = "beltrami"
	SelfTuned      = "self-tuned"
	SelfTunedPlain = "self-tuned-plain"
)

// Domain is a discretised manifold. Fields on it are in slot order.
type Domain struct {
	Manifold  *geometry.Manifold
	Operator  *operator.Operator
	Slot      []int32             // of each node
	Dirichlet *elliptic.Structure // needed only where there is a boundary
}

// Laplacian is a symmetric pencil (matrix, mass) on some or all slots of a domain.
type Laplacian struct {
	Domain
	kind     string
	matrix   *sparse.CSR
	mass     []float64
	volume   float64          // the mass of all nodes, those on the boundary included
	slots    []int32          // of the matrix's rows
	harmonic *elliptic.Direct // extends boundary values; nil if there is no boundary term
}

// NewLaplacian returns the Laplacian of the given kind. neighbors and ghosts serve the self-tuned ones.
func NewLaplacian(d Domain, kind string, neighbors int, ghosts *int) (*Laplacian, error) {
	l := &Laplacian{Domain: d, kind: kind, slots: d.Slot, mass: d.Operator.Mass}
	if len(d.Manifold.Loops) > 0 && kind != SelfTunedPlain {
		l.harmonic = d.Dirichlet.NewDirect()
	}
	if kind != Beltrami {
		if kind == SelfTunedPlain {
			ghosts = new(0)
		}
		var err error
		l.mass, l.volume = slices.Repeat([]float64{1}, len(d.Slot)), float64(len(d.Slot))
		l.matrix, err = operator.SelfTuned(d.Manifold, neighbors, ghosts)
		return l, err
	}
	l.volume = floats.SumCompensated(l.mass)
	if l.harmonic == nil {
		l.matrix = operator.GraphLaplacian(d.Operator.Weights)
		return l, nil
	}
	n := d.Dirichlet.Unknowns()
	l.slots, l.mass = make([]int32, n), make([]float64, n)
	for node, slot := range d.Slot {
		if int(slot) < n {
			l.slots[slot], l.mass[slot] = slot, d.Operator.Mass[node]
		}
	}
	var err error
	l.matrix, err = l.harmonic.Laplacian(l.mass)
	return l, err
}

// Evolve lets heat flow through u for a time t. The harmonic function with u's boundary values stays, and the rest
// decays. Without a boundary term the constant level stays instead: the self-tuned matrix does not quite keep
// constants, and results must not depend on where the temperature scale has its zero.
func (l *Laplacian) Evolve(ctx context.Context, u []float64, t, level float64) error {
	if t == 0 || slices.Min(u) == level && slices.Max(u) == level {
		return nil
	}
	steady := dense.Matrix{Rows: len(u), Cols: 1, Stride: 1, Data: slices.Repeat([]float64{level}, len(u))}
	if l.harmonic != nil {
		copy(steady.Data, u)
		if err := l.harmonic.Harmonic(steady); err != nil {
			return err
		}
	}
	transient := make([]float64, len(l.slots))
	for i, slot := range l.slots {
		transient[i] = u[slot] - steady.Data[slot]
	}
	if err := eigen.Evolve(ctx, l.matrix, l.mass, t, transient); err != nil {
		return err
	}
	for i, slot := range l.slots {
		u[slot] = steady.Data[slot] + transient[i]
	}
	return nil
}

// squaredLength returns the factor from eigenvalues in 1/length² to this Laplacian's own. For a self-tuned one it
// is the kernel's mean second moment along one axis, halved.
func (l *Laplacian) squaredLength() float64 {
	if l.kind == Beltrami {
		return 1
	}
	m, moment := l.Manifold, 0.0
	for i := range l.matrix.Rows {
		cols, vals := l.matrix.Row(i)
		for k, j := range cols {
			distance := m.Points().Dist(int32(i), j)
			moment -= vals[k] * distance * distance
		}
	}
	return moment / float64(2*m.Dimension*l.matrix.Rows)
}
