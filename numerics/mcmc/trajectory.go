package mcmc

import (
	"math"
	"math/bits"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
)

// maxDoublings bounds a trajectory at 1,024 points.
const maxDoublings = 10

// trajectory is the no-U-turn tree, built point by point with an explicit stack so that it fits in a checkpoint.
// Points 2ᵏ to 2ᵏ⁺¹-1 form the k-th doubling.
type trajectory struct {
	Points   int // so far, the first included; 0 between steps
	Step     float64
	Forward  bool    // the direction of the doubling under way
	Energy   float64 // at the first point
	Accept   float64 // sum of the later points' acceptance probabilities
	Previous float64 // log weight of the newest point
	Ends     [2]phasePoint

	// Spans is a stack of the finished balanced subtrees, the whole tree before this doubling at the bottom.
	// Each takes three vectors: its first momentum and its last, in the direction of growth, and the sum of all.
	Spans []float64

	Weight, NewWeight float64 // log weights of the tree before this doubling, and of the doubling so far
	Pick, Candidate   sample  // the point drawn from each
	Moved             bool    // whether Pick is set; if not, the pick is the first point
}

// sample is a position with the misfit that trajectories follow, and the gradient of -log π in x.
type sample struct {
	X, Force []float64
	Misfit   float64
}

func newSample(d int) sample { return sample{X: make([]float64, d), Force: make([]float64, d)} }

func (s *sample) valid(d int) bool { return vectors(d, s.X, s.Force) && finite(s.Misfit) }

func (s *sample) set(x, force []float64, misfit float64) {
	copy(s.X, x)
	copy(s.Force, force)
	s.Misfit = misfit
}

type phasePoint struct{ Y, P, Force []float64 }

func newTrajectory(d int) trajectory {
	vector := func() []float64 { return make([]float64, d) }
	var t trajectory
	for i := range t.Ends {
		t.Ends[i] = phasePoint{vector(), vector(), vector()}
	}
	t.Pick, t.Candidate = newSample(d), newSample(d)
	return t
}

func (t *trajectory) valid(d int) bool {
	a, b := t.Ends[0], t.Ends[1]
	return t.Points >= 0 && t.Points < 1<<maxDoublings &&
		vectors(d, a.Y, a.P, a.Force, b.Y, b.P, b.Force) && t.Pick.valid(d) && t.Candidate.valid(d) &&
		vectors(3*d*bits.OnesCount(uint(t.Points)), t.Spans) && t.Accept >= 0 && t.Accept <= float64(max(t.Points-1, 0)) &&
		pack.Finite([]float64{t.Step, t.Energy, t.Previous, t.Weight, t.NewWeight})
}

// reset ends the trajectory. A divergence may have left its ends infinite.
func (t *trajectory) reset() {
	t.Points, t.Accept, t.Spans, t.Moved = 0, 0, t.Spans[:0], false
	for _, end := range t.Ends {
		clear(end.Y)
		clear(end.P)
		clear(end.Force)
	}
}

// begin starts from the point in Ends[0].
func (t *trajectory) begin(step, energy float64) {
	first, other := t.Ends[0], t.Ends[1]
	copy(other.Y, first.Y)
	copy(other.P, first.P)
	copy(other.Force, first.Force)
	t.Points, t.Step, t.Energy, t.Weight, t.Previous = 1, step, energy, 0, 0
	t.push(first.P)
}

func (t *trajectory) startsDoubling() bool { return t.Points&(t.Points-1) == 0 }

// growingEnd returns the end to move next, tossing for a direction at the start of each doubling.
func (t *trajectory) growingEnd(rng *random) *phasePoint {
	if t.startsDoubling() {
		if forward := rng.Uint64()&1 == 1; forward != t.Forward {
			t.Forward = forward
			first, last, _ := t.span(0)
			for i := range first {
				first[i], last[i] = last[i], first[i]
			}
		}
	}
	return t.end()
}

func (t *trajectory) end() *phasePoint {
	if t.Forward {
		return &t.Ends[1]
	}
	return &t.Ends[0]
}

func (t *trajectory) signedStep() float64 {
	if t.Forward {
		return t.Step
	}
	return -t.Step
}

// add takes in the point at the growing end. It reports whether the trajectory goes on. A whole doubling's
// candidate becomes the pick with probability min(1, new weight / old).
func (t *trajectory) add(rng *random, logWeight float64, x []float64, misfit float64) bool {
	if t.startsDoubling() {
		t.NewWeight = logWeight
	} else {
		t.NewWeight = logAddExp(t.NewWeight, logWeight)
	}
	if rng.Float64() < math.Exp(logWeight-t.NewWeight) {
		t.Candidate.set(x, t.end().Force, misfit)
	}
	t.Previous = logWeight
	t.push(t.end().P)
	t.Points++

	merges := bits.TrailingZeros(uint(t.Points))
	complete := t.startsDoubling()
	if complete {
		merges-- // the last merge joins the doubling to the tree, and a turn there does not void it
	}
	for range merges {
		if t.merge() {
			return false
		}
	}
	if !complete {
		return true
	}
	if rng.Float64() < math.Exp(t.NewWeight-t.Weight) {
		t.Pick, t.Candidate, t.Moved = t.Candidate, t.Pick, true
	}
	t.Weight = logAddExp(t.Weight, t.NewWeight)
	return !t.merge() && t.Points < 1<<maxDoublings
}

func (t *trajectory) push(p []float64) {
	for range 3 {
		t.Spans = append(t.Spans, p...)
	}
}

func (t *trajectory) span(i int) (first, last, sum []float64) {
	d := len(t.Candidate.X)
	s := t.Spans[3*d*i:]
	return s[:d], s[d : 2*d], s[2*d : 3*d]
}

// merge joins the top two spans and reports a U-turn: across both, or across either and the other's nearest point.
func (t *trajectory) merge() bool {
	size := 3 * len(t.Candidate.X)
	top := len(t.Spans)/size - 1
	aFirst, aLast, aSum := t.span(top - 1)
	bFirst, bLast, bSum := t.span(top)
	turned := turns(aFirst, bLast, aSum, bSum) || turns(aFirst, bFirst, aSum, bFirst) || turns(aLast, bLast, aLast, bSum)
	copy(aLast, bLast)
	dense.Axpy(1, bSum, aSum)
	t.Spans = t.Spans[:top*size]
	return turned
}

// turns reports whether either end's momentum points against the total, a + b.
func turns(first, last, a, b []float64) bool {
	return dense.Dot(first, a)+dense.Dot(first, b) <= 0 || dense.Dot(last, a)+dense.Dot(last, b) <= 0
}

func logAddExp(a, b float64) float64 {
	return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b)))
}
