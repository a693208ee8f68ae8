package eigen

import (
	"context"
	"errors"
	"math"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

const (
	tolerance   = 4e-9 // on a residual of the inverse, relative to its eigenvalue
	maxRestarts = 500
	maxShifts   = 8
)

var errCrowded = errors.New("eigen: the shift is far from the wanted eigenvalues")

func wholeBlocks(n int) int { return (n + width - 1) / width * width }

// basisLimit is the number of vectors at which the search for k pairs restarts.
func basisLimit(k int) int { return wholeBlocks(2*k + 6*width) }

// lanczos is block Lanczos with thick restarts on T = (B + shift I)⁻¹. It keeps T V = V H + next R Eᵀ, where V is
// the basis and E picks its last block.
type lanczos struct {
	factor *sparse.Factor
	shift  float64
	k      int
	basis  *basis
	next   dense.Matrix
	h      dense.Matrix // upper triangle
	r      square

	theta   []float64    // eigenvalues of H, descending
	vectors dense.Matrix // and its eigenvectors
}

func newLanczos(f *sparse.Factor, n, k int, shift float64) *lanczos {
	l := &lanczos{factor: f, shift: shift, k: k, basis: newBasis(n), h: dense.New(basisLimit(k), basisLimit(k))}
	l.start()
	return l
}

// start takes a random block. One application of T first removes its roughness, which B would magnify in a residual.
func (l *lanczos) start() {
	l.next = l.basis.newBlock()
	for c := range width {
		l.basis.randomize(l.next, c)
	}
	l.basis.orthonormalize(l.next, dense.New(l.basis.size(), width))
	l.factor.SolveBlock(l.next.Data, width)
	l.basis.orthonormalize(l.next, dense.New(l.basis.size(), width))
}

func (l *lanczos) eigenvalue(i int) float64 { return 1/max(l.theta[i], tiny*l.theta[0]) - l.shift }

func (l *lanczos) eigenvalues(k int) []float64 {
	return slice.Map(slice.Span[int](0, k), l.eigenvalue)
}

// spread is the range of the wanted eigenvalues and a block more.
func (l *lanczos) spread() float64 { return l.eigenvalue(l.k+width) - l.eigenvalue(0) }

// fill grows the basis to at least size vectors, and solves the projected problem.
func (l *lanczos) fill(ctx context.Context, size int) error {
	for l.basis.size() < size {
		if err := ctx.Err(); err != nil {
			return err
		}
		last := l.next
		l.basis.blocks, l.next = append(l.basis.blocks, last), l.basis.newBlock()
		copy(l.next.Data, last.Data)
		l.factor.SolveBlock(l.next.Data, width)
		m := l.basis.size()
		l.r = l.basis.orthonormalize(l.next, l.h.Slice(0, m, m-width, m))
	}
	m := l.basis.size()
	negated := dense.New(m, m)
	for i := range m {
		dense.Axpy(-1, l.h.Row(i)[i:m], negated.Row(i)[i:])
	}
	var err error
	l.theta, l.vectors, err = Symmetric(ctx, negated)
	dense.Scale(-1, l.theta)
	return err
}

// converged counts the leading Ritz pairs whose residual, ‖R Eᵀ y‖, is small.
func (l *lanczos) converged() int {
	m := l.basis.size()
	residuals := dense.New(width, m)
	dense.Mul(residuals, l.r.matrix(), l.vectors.Slice(m-width, m, 0, m))
	for i, theta := range l.theta {
		norm := 0.0
		for c := range width {
			norm = math.Hypot(norm, residuals.Row(c)[i])
		}
		if !(norm <= tolerance*theta+epsilon*l.theta[0]) {
			return i
		}
	}
	return m
}

// converge goes on until the leading want pairs have converged, and then reduces the basis to the first k. If it
// may, it gives up with errCrowded when they lie close together as seen from the shift, as on a long, narrow strip.
func (l *lanczos) converge(ctx context.Context, want int, mayGiveUp bool) error {
	limit, n := l.h.Rows, l.basis.rows
	for restarts := 0; l.converged() < want; {
		if l.basis.size() == limit {
			if restarts++; restarts > maxRestarts {
				return errors.New("eigen: the Lanczos iteration did not converge")
			}
			if mayGiveUp && restarts > 1 && l.eigenvalue(0)+l.shift > 8*l.spread() {
				return errCrowded
			}
			l.keep(wholeBlocks(want + (limit-want)/5))
		}
		// Testing for convergence takes m³ operations and a step n m, so small problems test less often.
		m := l.basis.size()
		if err := l.fill(ctx, min(limit, m+max(width, 40*m*m/n))); err != nil {
			return err
		}
	}
	l.polish()
	l.keep(l.k)
	return nil
}

// polish turns each of the first k Ritz vectors y into T y / θ, by adding its residual. That costs no solve, and
// makes the residual for B as small as that for T.
func (l *lanczos) polish() {
	m := l.basis.size()
	y := dense.New(m+width, m)
	copy(y.Data, l.vectors.Data)
	dense.Mul(y.Slice(m, m+width, 0, m), l.r.matrix(), l.vectors.Slice(m-width, m, 0, m))
	for c := range width {
		for i, theta := range l.theta[:l.k] {
			y.Row(m + c)[i] /= theta
		}
	}
	l.basis.blocks, l.next, l.vectors = append(l.basis.blocks, l.next), dense.Matrix{}, y
}

// keep replaces the basis by its leading count Ritz vectors, padded with zeros to whole blocks.
func (l *lanczos) keep(count int) {
	l.basis.rotate(l.vectors.Slice(0, l.vectors.Rows, 0, count))
	l.h.Clear()
	for i, theta := range l.theta[:count] {
		l.h.Row(i)[i] = theta
	}
	l.theta = l.theta[:count]
}

// widen searches again from a random block that is orthogonal to the converged pairs.
func (l *lanczos) widen(ctx context.Context) error {
	l.start()
	if err := l.fill(ctx, l.basis.size()+2*width); err != nil {
		return err
	}
	return l.converge(ctx, l.k+width, false)
}
