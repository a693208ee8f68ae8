package diffusion

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/graphpcn/graphpcn/numerics/internal/format"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
)

const (
	separateTolerance = 1e-5 // of the function's size at the time, or of its mean size
	firstSamples      = 512  // a change that comes and goes between two of them may be missed
	maxShapes         = 200
	maxKnots          = 1 << 18
)

// Separate writes f(i, t), for i below n and t from 0 to end, as Σₖ shapeₖ[i] signalₖ(t). Gaussian elimination on samples in
// time gives the shapes, each with a pivot. The signals follow from f at the pivots, which is sampled until it is linear
// between the samples. The error is a sentence for f's author.
func Separate(f func(i int, t float64) float64, n int, end float64) (shapes [][]float64, signals []format.Signal, err error) {
	times := []float64{0}
	for t := end * 1e-7; t < end/firstSamples; t *= 2 {
		times = append(times, t)
	}
	for k := 1.0; k < firstSamples; k++ { // uneven, so that no period hides between them
		times = append(times, end*(k+0.3*math.Sin(k*k))/firstSamples)
	}
	slices.Sort(times)
	times = append(times, end)
	at := func(i int, t float64) float64 {
		value := f(i, t)
		if value-value != 0 && err == nil {
			err = fmt.Errorf("the formula gives %v at time %v: change it so that it is finite from time 0 on", value, t)
		}
		return value
	}
	var pivots []int
	// A brief peak must not set the tolerance, as its effect on u is that of its area.
	peaks, size, rest := make([]float64, len(times)), 0.0, make([]float64, n)
	for k, t := range times {
		for i := range n {
			peaks[k] = max(peaks[k], math.Abs(at(i, t)))
		}
	}
	if size = stat.Mean(peaks[len(times)-firstSamples:], nil); err != nil {
		return nil, nil, err
	}
	for k := range times {
		t := times[(len(times)/2+k*7919)%len(times)] // far apart first; the stride is a prime above their number
		for i := range rest {
			rest[i] = at(i, t)
		}
		now := floats.Norm(rest, math.Inf(1))
		for j, shape := range shapes {
			dense.Axpy(-rest[pivots[j]], shape, rest)
		}
		if largest := floats.Norm(rest, math.Inf(1)); largest > separateTolerance*max(size, now) {
			pivot := slices.IndexFunc(rest, func(x float64) bool { return math.Abs(x) == largest })
			pivots, shapes = append(pivots, pivot), append(shapes, floats.ScaleTo(make([]float64, n), 1/rest[pivot], rest))
		}
		if len(shapes) > maxShapes {
			return nil, nil, fmt.Errorf("the formula takes more than %d shapes in time, as a narrow spot that moves far does: widen it, or shorten the time", maxShapes)
		}
	}

	signals, knots := make([]format.Signal, len(shapes)), 0
	sample := func(t float64) []float64 {
		values := make([]float64, len(pivots))
		for j, i := range pivots {
			values[j] = at(i, t)
		}
		return values
	}
	emit := func(t float64, values []float64) {
		values, knots = slices.Clone(values), knots+1
		for j, shape := range shapes {
			for k := j + 1; k < len(pivots); k++ {
				values[k] -= values[j] * shape[pivots[k]]
			}
			signals[j].Times, signals[j].Values = append(signals[j].Times, t), append(signals[j].Values, values[j])
		}
	}
	peak := slices.Max(peaks)
	var refine func(from, to float64, left, right []float64)
	refine = func(from, to float64, left, right []float64) {
		middle, off := sample((from+to)/2), 0.0
		for j, value := range middle {
			off = max(off, math.Abs(value-(left[j]+right[j])/2))
		}
		if off > separateTolerance*max(size, floats.Norm(middle, math.Inf(1)), 1e-9*peak) && to-from > shortestLag*1e-3*max(to, end*1e-7) && knots <= maxKnots {
			refine(from, (from+to)/2, left, middle)
			refine((from+to)/2, to, middle, right)
		} else {
			emit(to, right)
		}
	}
	emit(0, sample(0))
	for k, t := range times[1:] {
		refine(times[k], t, sample(times[k]), sample(t))
	}
	if err == nil && knots > maxKnots {
		err = errors.New("the formula changes too often to be followed: give it as a series, or shorten the time")
	}
	return shapes, signals, err
}
