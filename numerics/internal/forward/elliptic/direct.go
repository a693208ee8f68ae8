package elliptic

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

// Direct solves by a fresh factorisation for each θ. After its first solve it allocates nothing. All fields that it
// takes and gives are in slot order.
type Direct struct {
	*Structure
	factor *sparse.Factor
	values []float64
	c      []float64 // the diagonal (P r)/r
	r, u   []float64 // on nodes and ghosts; u is not shifted
	work   []float64
	source float64 // a factor on the load
}

// NewDirect returns a solver for one goroutine.
func (t *Structure) NewDirect() *Direct {
	all := t.Weights.Cols
	return &Direct{
		Structure: t, source: 1, factor: t.symbolic.NewFactor(t.symmetric()), values: make([]float64, len(t.matrix.Val)),
		c: make([]float64, t.Unknowns()), r: make([]float64, all), u: make([]float64, all), work: make([]float64, all),
	}
}

// Solve sets u for the field θ.
func (d *Direct) Solve(u, theta []float64) error {
	if err := d.factorize(theta); err != nil {
		return err
	}
	n := d.Unknowns()
	clear(d.u[:n])
	copy(d.u[n:], d.Fixed)
	floats.AddConst(-d.Level, d.u[n:])
	d.extend(d.u)
	v := d.work[:n]
	for i := range v {
		v[i] = d.source * d.Load[i] / d.r[i]
		cols, vals := d.rim(i)
		for k, j := range cols {
			v[i] += vals[k] * d.r[j] * d.u[j]
		}
	}
	d.factor.Solve(v)
	for i := range v {
		d.u[i] = v[i] / d.r[i]
	}
	d.extend(d.u)
	if copy(u, d.u[:d.Nodes()]); !pack.Finite(u) {
		return forward.ErrNoSolution
	}
	d.shift(u)
	return nil
}

// extend fills in a field's values at the ghosts.
func (s *System) extend(field []float64) { s.Extend.MulVec(field[s.Nodes():], field[:s.Nodes()]) }

// shift gives a solution back its level, or on a closed manifold its mean of zero.
func (s *System) shift(u []float64) {
	floats.AddConst(s.Level, u)
	if copy(u[s.Unknowns():], s.Fixed); s.closed() {
		floats.AddConst(-dense.Dot(s.Shares, u), u)
	}
}

// shiftRows applies the derivative of shift to each column of u.
func (s *System) shiftRows(u dense.Matrix) {
	if s.closed() {
		mean := make([]float64, u.Cols)
		dense.MulVecTrans(mean, u, s.Shares)
		for i := range u.Rows {
			dense.Axpy(-1, mean, u.Row(i))
		}
	}
}

func (d *Direct) factorize(theta []float64) error {
	copy(d.r, theta)
	d.extend(d.r)
	for i, value := range d.r {
		d.r[i] = math.Exp(value / 2)
	}
	copy(d.values, d.matrix.Val)
	d.Weights.MulVec(d.c, d.r)
	for i, position := range d.diagonal {
		d.c[i] /= d.r[i]
		d.values[position] += d.c[i]
	}
	for _, l := range d.links {
		d.values[l.position] -= l.weight * d.r[l.ghost] / d.r[l.node]
	}
	return d.factor.Factorize(d.values)
}

// pullBack turns a gradient with respect to the shifted u into one with respect to v, which takes the place of
// grad's unknowns.
func (d *Direct) pullBack(grad []float64) []float64 {
	if d.closed() {
		dense.Axpy(-sum(grad), d.Shares, grad)
	}
	grad = grad[:d.Unknowns()]
	for i := range grad {
		grad[i] /= d.r[i]
	}
	return grad
}

// Adjoint turns the gradient of a function with respect to the last solution u into its gradient with respect to θ,
// in place. Each edge's flux Pᵢⱼ rᵢ rⱼ (uᵢ - uⱼ) grows by half of itself with θᵢ and with θⱼ, and row i's fluxes
// sum to its load. flux is room for a value at each node and ghost. It returns the derivative by the source's factor.
func (d *Direct) Adjoint(grad, flux []float64) (bySource float64) {
	nu, u := d.pullBack(grad), d.u
	d.factor.SolveTrans(nu) // r times the Lagrange multiplier
	clear(flux)
	for i, weight := range nu {
		cols, vals := d.Weights.Row(i)
		ui := u[i]
		for k, j := range cols {
			flux[j] += vals[k] * weight * (ui - u[j])
		}
	}
	clear(grad[len(nu):])
	for i := range nu {
		pulled := nu[i] * d.Load[i] / d.r[i]
		grad[i], bySource = -d.source*pulled/2, bySource+pulled
	}
	for j := range grad {
		grad[j] -= d.r[j] * flux[j] / 2
	}
	for g := range d.Extend.Rows {
		j := len(grad) + g
		cols, vals := d.Extend.Row(g)
		for k, node := range cols {
			grad[node] -= vals[k] * d.r[j] * flux[j] / 2
		}
	}
	return bySource
}

// Tangent sets each column of du, which must be contiguous, to the change in the last solution along that column
// of dtheta.
func (d *Direct) Tangent(du, dtheta dense.Matrix) {
	row := d.extendRows(dtheta)
	du.Clear()
	for i := range d.Unknowns() {
		out := du.Row(i)
		dense.Axpy(-d.source*d.Load[i]/d.r[i]/2, row(int32(i)), out)
		cols, vals := d.Weights.Row(i)
		for k, j := range cols {
			dense.Axpy(-vals[k]*d.r[j]*(d.u[i]-d.u[j])/2, row(j), out)
		}
	}
	d.solveRows(du)
	d.shiftRows(du)
}

// bySource sets du, one column, to the change in the last solution with the source's factor.
func (d *Direct) bySource(du dense.Matrix) {
	du.Clear()
	for i, load := range d.Load {
		du.Data[i] = load / d.r[i]
	}
	d.solveRows(du)
	d.shiftRows(du)
}

// harmonic fills in the unknowns' rows of u, which must be contiguous, so that each column is harmonic with the
// values that it has at the fixed nodes. The last factorisation must be at κ = 1.
func (d *Direct) harmonic(u dense.Matrix) {
	u.Slice(0, d.Unknowns(), 0, u.Cols).Clear()
	row := d.extendRows(u)
	for i := range d.Unknowns() {
		cols, vals := d.rim(i)
		for k, j := range cols {
			dense.Axpy(vals[k], row(j), u.Row(i))
		}
	}
	d.solveRows(u)
}

// solveRows replaces the unknowns' rows of x by (c - P)⁻¹ x / r.
func (d *Direct) solveRows(x dense.Matrix) {
	d.factor.SolveBlock(x.Data[:d.Unknowns()*x.Cols], x.Cols)
	for i := range d.Unknowns() {
		dense.Scale(1/d.r[i], x.Row(i))
	}
}

// ghostRows extrapolates the rows of x to the ghosts.
func (s *System) ghostRows(x dense.Matrix) dense.Matrix {
	ghosts := dense.New(s.Extend.Rows, x.Cols)
	s.Extend.Mul(ghosts, x)
	return ghosts
}

// extendRows returns x's row for any slot, a ghost's included.
func (s *System) extendRows(x dense.Matrix) func(slot int32) []float64 {
	ghosts := s.ghostRows(x)
	return func(slot int32) []float64 {
		if int(slot) < x.Rows {
			return x.Row(int(slot))
		}
		return ghosts.Row(int(slot) - x.Rows)
	}
}
