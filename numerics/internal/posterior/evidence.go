package posterior

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/eigen"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/parallel"
)

const farOut = 8 // prior standard deviations, beyond which η is not sought

// likeliest returns the η of greatest evidence that searches from the starts find, with first steps of the given size. It
// replaces each start by its end.
func (p *Posterior) likeliest(ctx context.Context, step float64, starts ...[]float64) (eta []float64, least float64) {
	values := make([]float64, len(starts))
	parallel.For(len(starts), func(i int) {
		starts[i], values[i] = minimise(ctx, starts[i], step, p.newConditional(dense.Matrix{}).evidence)
	})
	best := floats.MinIdx(values)
	return starts[best], values[best]
}

// minimise searches by Nelder and Mead's method, which bears points where f is infinite.
func minimise(ctx context.Context, start []float64, step float64, f func(eta []float64) float64) (eta []float64, least float64) {
	if least = f(start); len(start) == 0 {
		return start, least
	}
	search := optimize.Problem{Func: func(eta []float64) float64 {
		if floats.Norm(eta, math.Inf(1)) > farOut || ctx.Err() != nil {
			return math.MaxFloat32
		}
		return min(f(eta), math.MaxFloat32)
	}}
	settings := &optimize.Settings{FuncEvaluations: 600, Converger: &optimize.FunctionConverge{Absolute: 0.02, Iterations: 4 * len(start)}}
	if found, _ := optimize.Minimize(search, start, settings, &optimize.NelderMead{SimplexSize: step}); found != nil && found.F < least {
		return found.X, found.F
	}
	return start, least
}

// evidences returns the evidence at each of some points, on all cores.
func (p *Posterior) evidences(points [][]float64) []float64 {
	values := make([]float64, len(points))
	parallel.Ranges(len(points), 16, func(from, to int) {
		c := p.newConditional(dense.Matrix{})
		for i := from; i < to; i++ {
			values[i] = c.evidence(points[i])
		}
	})
	return values
}

// principalAxes returns rows along which the evidence curves by about 1 at the centre. It takes differences along its
// last estimate until that holds, since widths range from the prior's to a thousandth of it.
func (p *Posterior) principalAxes(ctx context.Context) (dense.Matrix, error) {
	centre := p.Hierarchy.Centre
	k := len(centre)
	axes := dense.New(k, k)
	for i := range k {
		axes.Row(i)[i] = 0.3
	}
	for range 12 {
		points := [][]float64{centre}
		for i := range k {
			for j := range i + 1 {
				step := floats.AddTo(make([]float64, k), axes.Row(i), axes.Row(j))
				points = append(points, floats.AddScaledTo(make([]float64, k), centre, 0.5, step), floats.AddScaledTo(step, centre, -0.5, step))
			}
		}
		values := p.evidences(points)
		along := func(i, j int) float64 { // the second difference along (axis i + axis j)/2
			at := 1 + i*(i+1) + 2*j
			return min(values[at]+values[at+1]-2*values[0], 1e4)
		}
		long := false // differences tell the curvature only over steps on which the evidence is near a quadratic
		for i := range k {
			if rise := along(i, i); rise > 9 {
				dense.Scale(1/math.Sqrt(rise), axes.Row(i))
				long = true
			}
		}
		if long {
			continue
		}
		hessian := dense.New(k, k)
		for i := range k {
			for j := range i + 1 {
				hessian.Row(j)[i] = 2*along(i, j) - (along(i, i)+along(j, j))/2
			}
		}
		curvatures, vectors, err := eigen.Symmetric(ctx, hessian)
		if err != nil {
			return axes, err
		}
		next := dense.New(k, k)
		dense.MulTransA(next, vectors, axes)
		for i, curvature := range curvatures {
			dense.Scale(min(1/math.Sqrt(max(math.Abs(curvature), 0.1)), 1.2/floats.Norm(next.Row(i), 2)), next.Row(i))
		}
		if axes = next; curvatures[0] > 0.3 && curvatures[k-1] < 3 {
			break
		}
	}
	return axes, nil
}
