package posterior

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/graphpcn/graphpcn/numerics/internal/likelihood"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/eigen"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/parallel"
)

const (
	farOut = 8 // prior standard deviations, beyond which η is not sought

	importanceRounds, importanceDraws = 2, 96
)

// likeliest returns the η of greatest evidence that searches from the starts find, with first steps of the given size.
func (p *Posterior) likeliest(ctx context.Context, step float64, starts ...[]float64) (eta []float64, least float64) {
	ends, values := make([][]float64, len(starts)), make([]float64, len(starts))
	parallel.For(len(starts), func(i int) {
		c := p.newConditional(dense.Matrix{})
		if ends[i], values[i] = starts[i], c.evidence(starts[i]); len(starts[i]) == 0 {
			return
		}
		search := optimize.Problem{Func: func(eta []float64) float64 {
			if floats.Norm(eta, math.Inf(1)) > farOut || ctx.Err() != nil {
				return math.MaxFloat32
			}
			return min(c.evidence(eta), math.MaxFloat32)
		}}
		settings := &optimize.Settings{FuncEvaluations: 600, Converger: &optimize.FunctionConverge{Absolute: 0.02, Iterations: 4 * len(starts[i])}}
		if found, _ := optimize.Minimize(search, starts[i], settings, &optimize.NelderMead{SimplexSize: step}); found != nil && found.F < values[i] {
			ends[i], values[i] = found.X, found.F
		}
	})
	best := floats.MinIdx(values)
	return ends[best], values[best]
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

// fitSpread sets the centre and spread of η's posterior under the design: first by the curvature at the present centre,
// which is the mode, and then by importance sampling, which sees a skew. They only shape proposals.
func (p *Posterior) fitSpread(ctx context.Context) error {
	h := p.Hierarchy
	k := len(h.Centre)
	if k == 0 {
		return nil
	}
	axes, err := p.principalAxes(ctx)
	if err != nil {
		return err
	}
	covariance := dense.New(k, k)
	dense.MulTransA(covariance, axes, axes)
	rng := rand.New(rand.NewPCG(1, 1))
	for round := 0; ; round++ {
		h.Spread = dense.Upper(dense.View(slices.Clone(covariance.Data), k))
		if dense.Cholesky(dense.Matrix(h.Spread)); round == importanceRounds || ctx.Err() != nil {
			return ctx.Err()
		}
		points, weights := make([][]float64, importanceDraws), make([]float64, importanceDraws)
		for i := range points {
			points[i] = normals(rng, k)
			dense.Scale(1.2*math.Sqrt(freedom/(2*likelihood.Of(normals(rng, freedom)))), points[i])
			weights[i] = float64(freedom+k) / 2 * math.Log(freedom+dense.Dot(points[i], points[i])/1.44)
			h.Spread.MulTrans(points[i])
			floats.Add(points[i], h.Centre)
		}
		floats.Sub(weights, p.evidences(points))
		floats.AddConst(-floats.LogSumExp(weights), weights)
		for i := range weights {
			weights[i] = math.Exp(weights[i])
		}
		// The estimate so far counts as a few draws more.
		effective := 1 / dense.Dot(weights, weights)
		if math.IsNaN(effective) {
			continue
		}
		kept := 8 / (8 + effective)
		dense.Scale(1-kept, weights)
		dense.Scale(kept, h.Centre)
		dense.Scale(kept, covariance.Data)
		for i, point := range points {
			dense.Axpy(weights[i], point, h.Centre)
		}
		for i, point := range points {
			floats.Sub(point, h.Centre)
			for j := range k {
				dense.Axpy(weights[i]*point[j], point, covariance.Row(j))
			}
		}
	}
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
	for range 5 {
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
			dense.Scale(min(1/math.Sqrt(max(curvature, 0.1)), 1.2/floats.Norm(next.Row(i), 2)), next.Row(i))
		}
		if axes = next; curvatures[0] > 0.3 && curvatures[k-1] < 3 {
			break
		}
	}
	return axes, nil
}
