// Package forward says what a forward map is. Each equation has a folder below this one, and knows nothing of priors
// or of noise.
//
// A map's input x is a list of named blocks, one after another: the coefficients of θ in the [field.Expansion] that
// the map was bound to, then each unknown number of the equation. Its output is one prediction for each row of the
// readings, in the caller's order. A map with several experiments or times keeps each row's own to itself.
package forward

import (
	"context"
	"errors"

	"github.com/graphpcn/graphpcn/numerics/internal/format"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/lanes"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
)

// ErrNoSolution says that the equation has no solution for an input, so that a sampler rejects that point. Any other
// error says that the model could not be asked, and the same input is tried again later.
var ErrNoSolution = errors.New("the solution is not finite")

// Equation is an equation posed on a manifold.
type Equation interface {
	// Solve returns the solution at the nodes, for θ at the nodes.
	Solve(ctx context.Context, theta []float64) (u []float64, warnings []string, err error)
	// Bind returns the map from θ's coefficients to predictions. It may rearrange b.Theta.
	Bind(ctx context.Context, b Binding) (m Map, warnings []string, err error)
}

// Binding says how θ is given, and what is predicted.
type Binding struct {
	Theta *field.Expansion
	// Eigenvalues belong to the first columns of Theta's basis, which are the Laplacian's eigenfunctions. The other
	// columns are harmonic.
	Eigenvalues []float64
	// Prediction i is row i of Places, readings × nodes, times the solution, in units of Units[i].
	Places *sparse.CSR
	Units  []float64
}

// Probe returns the matrix that takes a solution, which keeps node i at index[i], to the predictions.
func (b Binding) Probe(index []int32) *sparse.CSR {
	probe := field.Probe(b.Places, index)
	for i, unit := range b.Units {
		_, weights := probe.Row(i)
		dense.Scale(1/unit, weights)
	}
	return probe
}

// Map predicts readings. It does not change, and goroutines share it.
type Map interface {
	// NewSolver returns a solver for one goroutine.
	NewSolver() Solver
	// Fields lists what Show can show.
	Fields() []Field
	// Show sets out, places × inputs, to a field's values under each row of x.
	Show(ctx context.Context, name string, places []field.Place, x, out dense.Matrix) error
	Abilities() Abilities
	// Store writes the map's own part of a model's record.
	Store(r *format.Model)
}

// Field names a quantity that an input determines.
type Field struct {
	Name   string
	Solves bool // it costs a solve for each input, however few the places
}

// Solver evaluates a Map. The Jacobian J is that of the predictions at the input last given to Predict.
type Solver interface {
	Predict(ctx context.Context, x, out []float64) error
	// Pull sets grad = Jᵀ w.
	Pull(ctx context.Context, w, grad []float64) error
	// Jacobian sets out = J.
	Jacobian(ctx context.Context, out dense.Matrix) error
}

// Abilities are the short cuts that a map offers. Each is nil if it has none.
type Abilities struct {
	// Linear says that the predictions are linear in the input.
	Linear func() Linear
	// Near returns the same map, made faster for inputs near x.
	Near func(x []float64, score Score) (Map, error)
	// Batch returns, for one goroutine, a function that scores up to lanes.Width inputs for about the price of one.
	// It leaves NaN for an input that is costly to settle.
	Batch func() func(x [][]float64, scores []float64)
	// Surrogate returns a much cheaper approximation of the map.
	Surrogate func() Map
}

// Score judges predictions, which tells an iterative solver how exact it must be. It is |W (predicted - observed)|²/2.
type Score interface {
	Observed() []float64
	// Misfit returns the score, and replaces predicted by W (predicted - observed). work is as long as predicted.
	Misfit(predicted, work []float64) float64
	// Misfits returns the score of each lane's predicted - observed. squares, unless nil, holds their sums of squares.
	Misfits(differences, work []lanes.Double, squares *lanes.Double) lanes.Double
	// Whiten returns W a, and WhitenTrans returns Wᵀ v in work. Either may return its argument.
	Whiten(a dense.Matrix) dense.Matrix
	WhitenTrans(v, work []float64) []float64
}
