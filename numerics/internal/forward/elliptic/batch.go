package elliptic

import (
	"math"

	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/lanes"
)

const (
	// misfitTolerance bounds how far a batch solve's misfit may lie from a direct solve's.
	misfitTolerance = 1e-4
	// fieldTolerance is the relative error, in energy, of a solution that is wanted for its own sake.
	fieldTolerance = 1e-7

	maxRounds     = 4
	maxIterations = 40 // in one round
)

// BatchSolver solves eight problems at once without factorising. Each starts from the mode's solution.
// A round takes the residual in double precision and reduces it by conjugate gradients in single precision,
// preconditioned by the mode's factor; further rounds follow only if single precision was not enough.
//
// Every lane stops by its own rule, so its result does not depend on its companions.
type BatchSolver struct {
	*solver
	preconditioner *Preconditioner

	squares                     lanes.Double // of the mismatch
	z, r, v, mismatch, whitened []lanes.Double
	x, res, precond             []lanes.Single
	p, m, ap                    []lanes.Single // the direction, and its products with the mode's matrix and ours
	shift                       []lanes.Single // c minus the mode's c
	ghostShift, ghostValue      []lanes.Single // the same for each entry of Extend, and room for its product with p
}

// newBatchSolver returns a solver with its own working memory.
func (a *Preconditioner) newBatchSolver() *BatchSolver {
	doubles := func(n int) []lanes.Double { return make([]lanes.Double, n) }
	singles := func() []lanes.Single { return make([]lanes.Single, a.Unknowns()) }
	return &BatchSolver{
		solver: a.newSolver(), preconditioner: a,
		z: doubles(a.Basis.Cols), r: doubles(len(a.r)), v: doubles(len(a.r)), mismatch: doubles(a.probe.Rows), whitened: doubles(a.probe.Rows),
		x: singles(), res: singles(), precond: singles(), p: singles(), m: singles(), ap: singles(), shift: singles(),
		ghostShift: make([]lanes.Single, len(a.Extend.Col)), ghostValue: make([]lanes.Single, a.Extend.Rows),
	}
}

// Misfits sets phi[k] to Φ(z[k]) for up to eight points, or to NaN where the iteration stalls.
func (t *BatchSolver) Misfits(z [][]float64, phi []float64) {
	t.solveAll(z, dense.Matrix{}, phi, math.Inf(1))
}

// solutions calls visit with the solution for each of up to eight points, in turn. u lasts until visit returns.
func (t *BatchSolver) solutions(in forward.Inputs, visit func(k int, u []float64)) error {
	var phi lanes.Double
	z := make([][]float64, in.X.Rows)
	for k := range z {
		z[k] = in.X.Row(k)
	}
	t.solveAll(z, in.Detail, phi[:len(z)], fieldTolerance*t.preconditioner.norm)
	for k := range z {
		if !math.IsNaN(phi[k]) {
			for i := range t.u {
				t.u[i] = t.v[i][k] / t.r[i][k]
			}
			t.System.shift(t.u)
			t.solved = t.solved[:0]
		} else if err := t.solveInput(in, k); err != nil {
			return err
		}
		visit(k, t.u)
	}
	return nil
}

// solveAll leaves each solution in its lane of v, with an error in energy of at most limit.
func (t *BatchSolver) solveAll(z [][]float64, detail dense.Matrix, phi []float64, limit float64) {
	a := t.preconditioner
	t.begin(z, detail)
	var progress [lanes.Width]convergence
	var goal lanes.Double // the error that each lane may keep; NaN once it needs no more work
	for l := range goal {
		goal[l] = math.NaN()
	}
	for l := range z {
		phi[l], goal[l] = math.NaN(), min(limit, a.allowance(float64(t.Basis.Cols)))
	}
	for round, open := 0, len(z); open > 0 && round < maxRounds; round++ {
		if round > 0 {
			t.refreshGhosts()
		}
		lanes.Residual(t.res, t.shift, t.Weights, t.r, t.v, t.Load, a.c, a.scale)
		left := t.iterate(&goal, &progress)
		lanes.Correct(t.v, t.x, 1/a.scale)
		misfit := t.misfits()
		for l := range z {
			if math.IsNaN(goal[l]) {
				continue
			}
			goal[l] = min(limit, a.allowance(math.Abs(misfit[l]-a.misfit)))
			if left[l] <= goal[l] {
				phi[l] = misfit[l]
			}
			if !(left[l] > goal[l]) { // done, or stalled
				goal[l] = math.NaN()
				open--
			}
		}
	}
}

// allowance returns the error in energy that keeps the misfit in tolerance, where it exceeds the mode's by excess.
// An error δ in the residuals ρ changes Φ by ρ·δ. δ is smooth, so the noise in ρ counts for about |δ|, and the
// smooth part for at most its length times |δ|. That part is the excess, and what the mode itself leaves unexplained.
func (a *Preconditioner) allowance(excess float64) float64 {
	smooth := math.Sqrt(2*excess + max(0, 2*a.misfit-float64(a.probe.Rows)))
	return (misfitTolerance + 1e-9*excess) / (a.gain * (1 + smooth))
}

// begin sets r for each point, and v for the mode's solution. Spare lanes repeat the first point.
func (t *BatchSolver) begin(z [][]float64, detail dense.Matrix) {
	a, nodes := t.preconditioner, t.Nodes()
	for l := range lanes.Width {
		for k, value := range z[l%len(z)][:len(t.z)] {
			t.z[k][l] = value
		}
	}
	dense.Mul(lanes.Matrix(t.r[:nodes]), t.Basis, lanes.Matrix(t.z))
	if len(t.r) > nodes {
		dense.Mul(lanes.Matrix(t.r[nodes:]), a.ghostBasis, lanes.Matrix(t.z))
	}
	if detail.Rows > 0 {
		dense.Axpy(1, detail.Data, lanes.Matrix(t.r[:nodes]).Data)
		dense.Axpy(1, t.ghostRows(detail).Data, lanes.Matrix(t.r[nodes:]).Data)
	}
	lanes.Root(t.r, t.v, a.mean, a.u)
	t.eachGhostEntry(func(entry, ghost, node int, factor float64) {
		if node < t.Unknowns() {
			then := a.r[ghost] / a.r[node]
			for l := range lanes.Width {
				t.ghostShift[entry][l] = float32(factor * (t.r[ghost][l]/t.r[node][l] - then))
			}
		}
	})
}

// refreshGhosts extrapolates the corrected solution.
func (t *BatchSolver) refreshGhosts() {
	clear(t.v[t.Nodes():])
	t.eachGhostEntry(func(_, ghost, node int, factor float64) {
		for l := range lanes.Width {
			t.v[ghost][l] += factor * t.r[ghost][l] * t.v[node][l] / t.r[node][l]
		}
	})
}

func (s *System) eachGhostEntry(visit func(entry, ghost, node int, factor float64)) {
	e := s.Extend
	for g := range e.Rows {
		for k := e.Ptr[g]; k < e.Ptr[g+1]; k++ {
			visit(int(k), s.Nodes()+g, int(e.Col[k]), e.Val[k])
		}
	}
}

// misfits returns Φ of each lane's present solution.
func (t *BatchSolver) misfits() lanes.Double {
	a, out := t.preconditioner, t.mismatch
	t.squares = lanes.Mismatch(out, t.probe, t.v, t.r, a.data)
	if t.closed() {
		var mean [1]lanes.Double
		var zero [1]float64
		lanes.Mismatch(mean[:], a.average, t.v, t.r, zero[:])
		for i, response := range a.probeSums {
			for l, value := range &mean[0] {
				out[i][l] -= response * value
			}
		}
		return a.score.Misfits(out, t.whitened, nil)
	}
	return a.score.Misfits(out, t.whitened, &t.squares)
}
