// Package spectral holds the Laplacian whose eigenfunctions make the prior's basis, and along which heat flows.
package spectral

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/eigen"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/operator"
)

// The kinds of Laplacian.
const (
	Beltrami       = "beltrami"
	SelfTuned      = "self-tuned"
	SelfTunedPlain = "self-tuned-plain"
)

// Dirichlet is a manifold's operator with its boundary nodes held.
type Dirichlet interface {
	// Interior returns the other nodes, in the order of Matrix's rows.
	Interior() []int32
	// Matrix returns the operator on fields that are zero on the boundary, as a symmetric matrix.
	Matrix() (*sparse.CSR, error)
	// Harmonic makes each column of u harmonic, keeping its boundary values. u keeps node i in row index[i].
	Harmonic(u dense.Matrix, index []int32) error
}

// Domain is a discretised manifold.
type Domain struct {
	Manifold  *geometry.Manifold
	Operator  *operator.Operator
	Dirichlet Dirichlet // nil if there is no boundary
}

// Laplacian is the symmetric pencil Matrix v = λ diag(Mass) v on some or all nodes of a domain.
type Laplacian struct {
	Domain
	Kind   string
	Matrix *sparse.CSR
	Mass   []float64
	Nodes  []int32 // of the matrix's rows
	Volume float64 // the mass of all nodes, those on the boundary included
}

// New returns the Laplacian of the given kind. neighbors and ghosts serve the self-tuned ones.
func New(d Domain, kind string, neighbors int, ghosts *int) (l *Laplacian, err error) {
	var matrix *sparse.CSR
	if kind == SelfTunedPlain {
		ghosts = new(0)
	}
	if kind != Beltrami {
		if matrix, err = operator.SelfTuned(d.Manifold, neighbors, ghosts); err != nil {
			return nil, err
		}
	}
	return WithMatrix(d, kind, matrix)
}

// WithMatrix is New given a self-tuned Laplacian's matrix, or else nil.
func WithMatrix(d Domain, kind string, selfTuned *sparse.CSR) (l *Laplacian, err error) {
	n := d.Manifold.Len()
	l = &Laplacian{Domain: d, Kind: kind, Nodes: slice.Span[int32](0, n), Mass: d.Operator.Mass, Volume: floats.SumCompensated(d.Operator.Mass)}
	switch {
	case selfTuned != nil:
		l.Matrix, l.Mass, l.Volume = selfTuned, slices.Repeat([]float64{1}, n), float64(n)
	case d.Dirichlet == nil:
		l.Matrix = operator.GraphLaplacian(d.Operator.Weights)
	default:
		l.Nodes = d.Dirichlet.Interior()
		l.Mass = field.Gather(l.Mass, l.Nodes)
		l.Matrix, err = d.Dirichlet.Matrix()
	}
	return l, err
}

// Bounded reports whether fields have a harmonic part, which their boundary values determine.
func (l *Laplacian) Bounded() bool { return l.Dirichlet != nil && l.Kind != SelfTunedPlain }

// Evolve lets heat flow through u for a time t. The harmonic function with u's boundary values stays, and the rest
// decays. Without a harmonic part the constant level stays instead: the self-tuned matrix does not quite keep
// constants, and results must not depend on where the temperature scale has its zero.
func (l *Laplacian) Evolve(ctx context.Context, u []float64, t, level float64) error {
	if t == 0 {
		return nil
	}
	transient, err := l.settle(u, level)
	if transient == nil {
		return err
	}
	err = eigen.Evolve(ctx, l.Matrix, l.Mass, t, transient)
	for i, node := range l.Nodes {
		u[node] += transient[i]
	}
	return err
}

// Split is Evolve for any time near t. It leaves in u what stays, and returns the rest as parts, one in each row,
// that each decay at one rate.
func (l *Laplacian) Split(ctx context.Context, u []float64, t, level float64) (rates []float64, parts dense.Matrix, err error) {
	transient, err := l.settle(u, level)
	if transient == nil {
		return nil, parts, err
	}
	rates, inside, err := eigen.Split(ctx, l.Matrix, l.Mass, t, transient)
	parts = dense.New(len(rates), len(u))
	for j := range rates {
		for i, node := range l.Nodes {
			parts.Row(j)[node] = inside.Row(j)[i]
		}
	}
	return rates, parts, err
}

// settle replaces u by its steady state, and returns the rest on the matrix's rows; nil if u is the level itself.
func (l *Laplacian) settle(u []float64, level float64) (transient []float64, err error) {
	if slices.Min(u) == level && slices.Max(u) == level {
		return nil, nil
	}
	transient = field.Gather(u, l.Nodes)
	if !l.Bounded() {
		copy(u, slices.Repeat([]float64{level}, len(u)))
	} else if err := l.Dirichlet.Harmonic(dense.Column(u), slice.Span[int32](0, len(u))); err != nil {
		return nil, err
	}
	floats.Sub(transient, field.Gather(u, l.Nodes))
	return transient, nil
}

// SquaredLength returns the factor from eigenvalues in 1/length² to this Laplacian's own. For a self-tuned one it
// is the kernel's mean second moment along one axis, halved.
func (l *Laplacian) SquaredLength() float64 {
	if l.Kind == Beltrami {
		return 1
	}
	m, moment := l.Manifold, 0.0
	for i := range l.Matrix.Rows {
		cols, vals := l.Matrix.Row(i)
		for k, j := range cols {
			distance := m.Points().Dist(int32(i), j)
			moment -= vals[k] * distance * distance
		}
	}
	return moment / float64(2*m.Dimension*l.Matrix.Rows)
}
