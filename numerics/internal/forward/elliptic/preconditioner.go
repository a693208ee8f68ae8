package elliptic

import (
	"context"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/lanes"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

// Preconditioner is the system at the posterior mode, whose factor preconditions every nearby solve. Threads share it.
type Preconditioner struct {
	*Map
	score      forward.Score
	factor     *sparse.Lanes
	misfit     float64
	c          []float64 // the diagonal at the mode
	r, u, mean []float64 // on nodes and ghosts
	scale      float64   // brings corrections of v near 1, for single precision

	// An error e in v moves the whitened residuals by at most gain |e|, in the norm |e|² = eᵀ(c - P)e.
	gain float64
	// norm is that of the solution at the mode, about its mean.
	norm float64
	// rounding is the relative error of a single-precision solve, as the readings see it.
	rounding float64

	ghostBasis  dense.Matrix
	toGhosts    *sparse.CSR // P's columns of ghosts, with its values again in single precision
	toGhostVals []float32
	average     *sparse.CSR // one row that takes the mean, on a closed manifold
	probeSums   []float64   // each reading's response to a constant
	data        []float64   // the readings minus the level
}

// newPreconditioner factorises the system at the input x.
func (l *Map) newPreconditioner(x []float64, score forward.Score) (*Preconditioner, error) {
	t, predicted := l.newSolver(), make([]float64, l.probe.Rows)
	if err := t.Predict(context.Background(), x, predicted); err != nil {
		return nil, err
	}
	d, misfit := t.direct, score.Misfit(predicted, slices.Clone(predicted))
	a := &Preconditioner{Map: l, score: score, factor: d.factor.Lanes(), misfit: misfit, c: d.c, r: d.r, u: d.u, scale: 1}
	a.mean = make([]float64, len(d.r))
	copy(a.mean, l.Mean)
	l.extend(a.mean)
	a.ghostBasis = l.ghostRows(l.Basis)
	a.toGhosts = l.Weights.Sub(slice.Span[int32](0, l.Unknowns()), slice.Span[int32](l.Nodes(), len(d.r)))
	for _, value := range a.toGhosts.Val {
		a.toGhostVals = append(a.toGhostVals, float32(value))
	}
	n := l.Nodes()
	a.probeSums, a.data = make([]float64, l.probe.Rows), slices.Clone(score.Observed())
	l.probe.MulVec(a.probeSums, slices.Repeat([]float64{1}, n))
	dense.Axpy(-l.Level, a.probeSums, a.data)
	if l.closed() {
		a.average = &sparse.CSR{Rows: 1, Cols: n, Ptr: []int32{0, int32(n)}, Col: slice.Span[int32](0, n), Val: l.Shares}
	}
	for i := range l.Unknowns() {
		cols, vals := l.Weights.Row(i)
		for k, j := range cols {
			jump := d.u[i] - d.u[j]
			a.norm += vals[k] * d.r[i] * d.r[j] * jump * jump / 2
		}
	}
	if a.norm = math.Sqrt(a.norm); a.norm > 0 {
		a.scale = 1 / a.norm
	}
	a.measure(t)
	return a, nil
}

// measure finds gain by power iteration on O A⁻¹ Oᵀ, where O takes v to the whitened residuals, and rounding by
// repeating each of those solves in single precision.
func (a *Preconditioner) measure(t *solver) {
	n, m := a.Unknowns(), a.probe.Rows
	grad, work, both := make([]float64, a.Nodes()), make([]float64, m), dense.New(a.Nodes(), 2)
	w, probed, single := make([]float64, m), dense.New(m, 2), make([]lanes.Single, n)
	for i := range w {
		w[i] = 1 + math.Sin(float64(i*i)) // any start that no symmetry makes special
	}
	a.rounding = 2e-7
	for range 6 {
		dense.Scale(1/math.Sqrt(dense.Dot(w, w)), w)
		a.probe.MulVecTrans(grad, a.score.WhitenTrans(w, work))
		v := t.direct.pullBack(grad)
		size := math.Sqrt(dense.Dot(v, v))
		if size == 0 {
			return // every reading lies on the boundary
		}
		for i := range v {
			single[i] = lanes.Single{float32(v[i] / size)}
		}
		t.direct.factor.Solve(v)
		a.factor.Solve(single)
		both.Clear()
		for i := range v {
			both.Row(i)[0], both.Row(i)[1] = v[i]/a.r[i], (float64(single[i][0])*size-v[i])/a.r[i]
		}
		a.shiftRows(both)
		a.probe.Mul(probed, both)
		seen, slip := a.score.Whiten(probed), 0.0
		for i := range w {
			w[i], slip = seen.Row(i)[0], slip+seen.Row(i)[1]*seen.Row(i)[1]
		}
		a.gain = math.Sqrt(math.Sqrt(dense.Dot(w, w)))
		a.rounding = max(a.rounding, 2*math.Sqrt(slip/dense.Dot(w, w)))
	}
}
