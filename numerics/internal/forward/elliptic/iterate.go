package elliptic

import (
	"math"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/lanes"
)

// convergence follows one lane through conjugate gradients. The k-th step has length √(α rᵀz) in energy; if steps
// go on shrinking by a ratio q, the error that remains is the last one times q/√(1-q²). The margins below are
// empirical, and a test holds them to the tolerance on hard cases.
type convergence struct {
	first, last, ratio float64 // of this round
	steps              int
	earlier            float64 // the mean ratio in the rounds before
	total              int     // steps in all rounds
}

// restart begins a round. Its first steps remove rounding noise, which goes quickly and says nothing of the rate.
func (c *convergence) restart() {
	if c.steps > 1 {
		c.earlier = max(c.earlier, math.Pow(c.last/c.first, 1/float64(c.steps-1)))
	}
	c.steps, c.ratio = 0, 0
}

// step takes in a step's length. It estimates the error that more steps would remove, +Inf while there is no
// telling, and the error that single precision leaves in this round however many are taken.
func (c *convergence) step(length, rounding float64) (remaining, floor float64) {
	ratio := length / c.last
	c.last = length
	c.total++
	if c.steps++; c.steps == 1 {
		c.first = length
		return math.Inf(1), 0
	}
	// Early steps flatter the rate, and later ones alternate, so trust the worse of the last two.
	q := max(ratio, c.ratio, c.earlier)
	c.ratio = ratio
	q = min(1.5*q, (1+q)/2, 1)
	// Many steps mean that κ is far from the mode's, where the gain and the rounding were measured. Rounding, unlike
	// the error that remains, is not smooth, and the readings see only a little of it.
	doubt := max(1, float64(c.total)/4)
	return doubt * length * q / math.Sqrt(1-q*q), doubt * doubt * doubt * rounding * c.first / 30
}

// iterate solves for the correction x from the residual res, in each lane until its goal is met or single precision
// has given all it can. It returns the errors left, with NaN for a lane that stalled.
//
// Our matrix is the mode's plus a diagonal and the ghosts' few columns. The product of the mode's matrix with the
// direction follows by recurrence, since the preconditioner is its inverse; so an iteration is one pass over the
// factor and none over the weights. β is Polak and Ribière's, which bears the slight asymmetry that ghosts bring.
func (t *BatchSolver) iterate(goal *lanes.Double, progress *[lanes.Width]convergence) (left lanes.Double) {
	a := t.preconditioner
	var (
		active          [lanes.Width]bool
		alpha, beta, rz lanes.Single
		open            int
	)
	for l := range active {
		if left[l], active[l] = math.NaN(), !math.IsNaN(goal[l]); active[l] {
			progress[l].restart()
			open++
		}
	}
	clear(t.p)
	clear(t.m)
	copy(t.precond, t.res)
	for k := 0; open > 0 && k < maxIterations; k++ {
		a.factor.Solve(t.precond)
		if k > 0 {
			for l, overlap := range lanes.Dot(t.precond, t.ap) {
				if beta[l] = 0; active[l] {
					beta[l] = -alpha[l] * overlap / rz[l]
				}
			}
		}
		rz = lanes.Dot(t.precond, t.res)
		lanes.Direction(t.p, t.m, t.ap, t.precond, t.res, t.shift, &beta)
		t.addGhosts()
		for l, curvature := range lanes.Dot(t.p, t.ap) {
			if alpha[l] = 0; !active[l] {
				continue
			}
			if rz[l] == 0 && curvature == 0 {
				left[l] = 0
			} else if step := rz[l] / curvature; rz[l] > 0 && step > 0 && step < math.MaxFloat32 {
				alpha[l] = step
				remaining, floor := progress[l].step(math.Sqrt(float64(step)*float64(rz[l]))/a.scale, a.rounding)
				if remaining+floor > goal[l] && remaining > floor/2 {
					continue
				}
				left[l] = remaining + floor
			}
			active[l] = false
			open--
		}
		lanes.Step(t.x, t.res, t.precond, t.p, t.ap, &alpha)
	}
	return left
}

// addGhosts completes ap with the change, since the mode, in the columns from which ghosts are extrapolated.
func (t *BatchSolver) addGhosts() {
	if t.symmetric() {
		return
	}
	e, n := t.Extend, int32(t.Unknowns())
	for g := range t.ghostValue {
		var value lanes.Single
		for k := e.Ptr[g]; k < e.Ptr[g+1] && e.Col[k] < n; k++ {
			shift, p := &t.ghostShift[k], &t.p[e.Col[k]]
			for l := range value {
				value[l] += shift[l] * p[l]
			}
		}
		t.ghostValue[g] = value
	}
	lanes.Subtract(t.ap, t.preconditioner.toGhosts, t.preconditioner.toGhostVals, t.ghostValue)
}
