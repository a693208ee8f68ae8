package eigen

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

const (
	evolveShift     = 12    // times 1/t
	evolveTolerance = 1e-12 // on the change in a step, relative to the initial state
	// A slow mode of small weight changes nothing until the Krylov space has found it, which takes a few steps.
	leastSteps, mostSteps = 12, 150
)

// Evolve sets x = exp(−t diag(mass)⁻¹ a) x for any t ≥ 0, where a is symmetric and positive semi-definite. The
// error is about 1e-10 of the initial x, in the norm that the mass gives. On an error x is unchanged.
func Evolve(ctx context.Context, a *sparse.CSR, mass []float64, t float64, x []float64) error {
	if err := checkPencil(a, mass); err != nil {
		return err
	}
	if !(t >= 0) || len(x) != a.Rows || !pack.Finite(x) {
		return fmt.Errorf("eigen: need a time of at least 0 and %d finite values", a.Rows)
	}
	size := max(slices.Max(x), -slices.Min(x))
	if t == 0 || size == 0 {
		return nil
	}
	p := newPencil(a, mass)
	y, heaviest := make([]float64, len(x)), slices.Max(p.root)
	for i, old := range p.order {
		y[i] = x[old] / size * (p.root[i] / heaviest)
	}
	steady := p.steadyStates()
	moving := slices.Clone(y)
	steady.remove(moving)
	dense.Axpy(-1, moving, y)
	if err := p.decay(ctx, min(max(t*p.unit, 1e-100), 1e100), moving, steady); err != nil {
		return err
	}
	for i, old := range p.order {
		x[old] = (y[i] + moving[i]) / (p.root[i] / heaviest) * size
	}
	return nil
}

// decay sets y = exp(−t B) y by Lanczos on T = shift (B + shift I)⁻¹. As a function of T the exponential is smooth
// on [0, 1], so a few tens of steps are enough however large t B is.
func (p *pencil) decay(ctx context.Context, t float64, y []float64, steady steadyStates) error {
	length := norm(y)
	if length < tiny {
		clear(y)
		return nil
	}
	f, shift, err := p.invert(0, evolveShift/t)
	if err != nil {
		return err
	}
	dense.Scale(1/length, y)
	basis := [][]float64{slices.Clone(y)}
	var h tridiagonal
	var previous []float64
	for quiet := 0; len(basis) <= mostSteps; {
		w := slices.Clone(basis[len(basis)-1])
		f.Solve(w)
		dense.Scale(shift, w)
		steady.remove(w)
		h.diagonal = append(h.diagonal, orthogonalize(w, basis))
		weights, err := h.exponential(ctx, t*shift)
		if err != nil {
			return err
		}
		change := append(previous, 0)
		dense.Axpy(-1, weights, change)
		if quiet++; norm(change) > evolveTolerance {
			quiet = 0
		}
		rest := norm(w)
		if rest < 16*epsilon || quiet >= 3 && len(basis) >= leastSteps {
			clear(y)
			for i, v := range basis {
				dense.Axpy(length*weights[i], v, y)
			}
			return nil
		}
		dense.Scale(1/rest, w)
		basis, h.beside, previous = append(basis, w), append(h.beside, rest), weights
	}
	return errors.New("eigen: the exponential did not converge")
}

// orthogonalize removes the basis from w, twice, and returns the component along its last vector.
func orthogonalize(w []float64, basis [][]float64) (last float64) {
	for range 2 {
		for i, v := range slices.Backward(basis) {
			c := dense.Dot(v, w)
			if dense.Axpy(-c, v, w); i == len(basis)-1 {
				last += c
			}
		}
	}
	return last
}

// exponential returns the first column of exp(−rate (h⁻¹ − I)).
func (h tridiagonal) exponential(ctx context.Context, rate float64) ([]float64, error) {
	m := len(h.diagonal)
	full := dense.New(m, m)
	for i, d := range h.diagonal {
		if full.Row(i)[i] = d; i+1 < m {
			full.Row(i)[i+1] = h.beside[i]
		}
	}
	theta, vectors, err := Symmetric(ctx, full)
	if err != nil {
		return nil, err
	}
	for i, v := range theta {
		theta[i] = vectors.Row(0)[i] * math.Exp(-rate*max(0, 1/max(v, tiny)-1))
	}
	column := make([]float64, m)
	dense.MulVec(column, vectors, theta)
	return column, nil
}

// steadyStates are the constants on those connected parts whose rows sum to zero. They are set aside, because
// over a long time the rounding of their zero eigenvalue would lose heat.
type steadyStates struct {
	parts int
	part  []int32
	shape []float64 // of norm 1 on a steady part, and 0 on the others
}

func (p *pencil) steadyStates() steadyStates {
	part, parts := p.b.Components()
	s := steadyStates{parts, part, make([]float64, len(part))}
	leaks, length := make([]bool, parts), make([]float64, parts)
	for i, c := range part {
		var sum, size float64
		cols, vals := p.b.Row(i)
		for k, j := range cols {
			sum, size = sum+vals[k]*p.root[j], size+math.Abs(vals[k])*p.root[j]
		}
		leaks[c] = leaks[c] || math.Abs(sum) > 64*epsilon*size
		length[c] += p.root[i] * p.root[i]
	}
	for i, c := range part {
		if !leaks[c] {
			s.shape[i] = p.root[i] / math.Sqrt(length[c])
		}
	}
	return s
}

func (s steadyStates) remove(y []float64) {
	weight := make([]float64, s.parts)
	for i, c := range s.part {
		weight[c] += s.shape[i] * y[i]
	}
	for i, c := range s.part {
		y[i] -= s.shape[i] * weight[c]
	}
}
