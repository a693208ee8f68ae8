package mcmc

import (
	"context"
	"math"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
)

const (
	tailRadius = 4 // standard deviations of the reference, at which its own log density has fallen by 8
	tailStarts = 8
	tailSteps  = 25
)

// tailDrop returns the least fall in the log posterior density, from the mode to the sphere |x| = tailRadius, that
// projected descents find. A small fall is a tail or a curved ridge that the reference misses, and that
// draws from the reference would hardly ever show.
func (s *Sampler) tailDrop(ctx context.Context) float64 {
	d := s.plan.dim()
	vector := func() []float64 { return make([]float64, d) }
	x, force, next, nextForce, z, grad := vector(), vector(), vector(), vector(), vector(), vector()
	target := s.target.Target
	energy := func(x, force []float64) float64 {
		return s.plan.Reference.evaluate(target, x, z, force, grad) + dense.Dot(z, z)/2
	}
	if s.target.Surrogate != nil && finite(s.target.Surrogate(s.plan.Mode, grad)) {
		target = onSurrogate{s.target} // it has the same shape, for far less
	}
	atMode, least := energy(x, force), math.Inf(1)
	for start := range tailStarts {
		s.rng.seek(streamTail, int64(start), 0)
		s.rng.normals(next)
		best, length := math.Inf(1), 1.0
		for range tailSteps {
			dense.Scale(tailRadius/math.Sqrt(dense.Dot(next, next)), next)
			if e := energy(next, nextForce); e < best {
				best, length, x, next, force, nextForce = e, min(2*length, 1), next, x, nextForce, force
			} else if length /= 4; math.IsInf(best, 1) || ctx.Err() != nil {
				break
			}
			copy(next, x)
			dense.Axpy(-length, force, next)
		}
		least = min(least, best)
	}
	return least - atMode
}
