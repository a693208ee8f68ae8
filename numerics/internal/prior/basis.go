package prior

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/eigen"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/operator"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/spectral"
)

const (
	defaultModes         = 100
	defaultBoundaryModes = 9 // odd, so that each sine comes with its cosine
	// defaultLengths is how many correlation lengths span the manifold, whose size is the d-th root of its volume.
	defaultLengths = 6

	maxCoefficients = 4096
	maxEntries      = 500_000_000 // of the basis: 4 GB
)

// Options are the prior's parameters. Zero values of Tau, Length, S and Modes, and a nil BoundaryModes, select defaults.
type Options struct {
	Tau, Length, S float64
	SD, BoundarySD float64
	Modes          int
	BoundaryModes  *int
}

// Basis expands θ with standard normal coefficients: first the interior modes', then each loop's.
type Basis struct {
	*field.Expansion
	Eigenvalues []float64 // of the interior modes
	Tau, S      float64
	Warnings    []string
}

// NewBasis builds the prior's basis about a mean, which is given at the nodes.
func NewBasis(ctx context.Context, l *spectral.Laplacian, mean []float64, o Options) (*Basis, error) {
	modes, perLoop, total, err := count(l, o)
	if err != nil {
		return nil, err
	}
	// One pair more shows whether the cut falls among equal eigenvalues.
	k := min(modes+1, l.Matrix.Rows)
	values, vectors, err := eigen.Lowest(ctx, l.Matrix, l.Mass, k)
	if err != nil {
		return nil, err
	}
	for n, value := range values {
		if value < 0 || n == 0 && l.Kind == spectral.Beltrami && !l.Bounded() {
			values[n] = 0
		}
	}
	order := l.Nodes
	if l.Dirichlet != nil {
		order = slices.Concat(l.Dirichlet.Interior(), l.Manifold.Boundary())
	}
	theta := &field.Expansion{Mean: field.Gather(mean, order), Basis: dense.New(len(order), total), Index: field.Inverse(order)}
	b := &Basis{Expansion: theta, Eigenvalues: values[:modes], Tau: tau(l, o)}
	dimension := float64(l.Manifold.Dimension)
	if b.S = cmp.Or(o.S, max(3, dimension/2+1)); b.S <= dimension/2 {
		b.Warnings = append(b.Warnings, fmt.Sprintf("prior.s = %g is at most half the dimension, so the prior's variance "+
			"keeps spreading as modes are added: raise s, or take modes as part of the model", b.S))
	}
	weights := make([]float64, modes)
	sum := 0.0
	for n := range weights {
		weights[n] = math.Pow((b.Tau+values[0])/(b.Tau+values[n]), b.S)
		sum += weights[n]
	}
	if k > modes && values[modes]-values[modes-1] <= 1e-6*values[modes] && weights[modes-1] > 1e-3*sum {
		b.Warnings = append(b.Warnings, fmt.Sprintf("prior.modes = %d cuts between equal eigenvalues, so the prior keeps "+
			"an arbitrary part of a symmetric family: take a few modes more or fewer", modes))
	}
	phi := dense.Matrix{Rows: l.Matrix.Rows, Cols: modes, Stride: k, Data: vectors}
	scales := signs(phi)
	for n := range scales {
		scales[n] *= o.SD * math.Sqrt(l.Volume*weights[n]/sum)
	}
	for i, node := range l.Nodes {
		floats.MulTo(b.Basis.Row(int(b.Index[node]))[:modes], phi.Row(i), scales)
	}
	return b, fillBoundary(ctx, l, b.Basis.Slice(0, len(order), modes, total), b.Index, perLoop, o.BoundarySD)
}

// count returns the numbers of interior modes, of modes on each loop, and of all together.
func count(l *spectral.Laplacian, o Options) (modes int, perLoop []int, total int, err error) {
	available := l.Matrix.Rows
	if modes = cmp.Or(o.Modes, defaultModes); modes > l.Manifold.Len() && o.Modes > 0 {
		return 0, nil, 0, fault.Keyf("prior.modes", "%d is more than there are: this geometry has %d", modes, available)
	}
	modes = min(modes, available) // asking for one per point gives all, though the boundary's points have none
	total = modes
	if l.Bounded() && o.BoundarySD > 0 {
		for _, loop := range l.Manifold.Loops {
			n := min(*cmp.Or(o.BoundaryModes, new(defaultBoundaryModes)), len(loop))
			perLoop, total = append(perLoop, n), total+n
		}
	}
	if total > maxCoefficients || total*l.Manifold.Len() > maxEntries {
		return 0, nil, 0, fault.Keyf("prior.modes", "%d modes and %d more on %d boundary loops are past the limit of %d for %d points: "+
			"lower modes or boundary_modes", modes, total-modes, len(perLoop), min(maxCoefficients, maxEntries/l.Manifold.Len()), l.Manifold.Len())
	}
	return modes, perLoop, total, nil
}

func tau(l *spectral.Laplacian, o Options) float64 {
	if o.Tau > 0 {
		return o.Tau
	}
	size := math.Pow(floats.SumCompensated(l.Operator.Mass), 1/float64(l.Manifold.Dimension))
	length := cmp.Or(o.Length, size/defaultLengths)
	return l.SquaredLength() / (length * length)
}

// signs returns, for each column, the sign of its first entry of notable size. That is all that an eigenvector
// leaves open, and unlike the largest entry it is not a matter of rounding on a symmetric shape.
func signs(v dense.Matrix) []float64 {
	largest, sign := make([]float64, v.Cols), make([]float64, v.Cols)
	for i := range v.Rows {
		for n, value := range v.Row(i) {
			largest[n] = max(largest[n], math.Abs(value))
		}
	}
	for n := range sign {
		i := 0
		for math.Abs(v.Row(i)[n]) < largest[n]/math.Pi {
			i++
		}
		sign[n] = math.Copysign(1, v.Row(i)[n])
	}
	return sign
}

// fillBoundary sets each column to a harmonic function: one of a loop's eigenfunctions there, and zero on the others.
func fillBoundary(ctx context.Context, l *spectral.Laplacian, out dense.Matrix, index []int32, perLoop []int, sd float64) error {
	if out.Cols == 0 {
		return nil
	}
	column := 0
	for loop, count := range perLoop {
		if count == 0 {
			continue
		}
		values, err := loopModes(ctx, l, loop, count)
		if err != nil {
			return err
		}
		for i, node := range l.Manifold.Loops[loop] {
			dense.Axpy(sd, values.Row(i), out.Row(int(index[node]))[column:column+count])
		}
		column += count
	}
	if err := l.Dirichlet.Harmonic(out, index); err != nil {
		return fault.Keyf("geometry", "the boundary's values cannot be extended inwards (%v): check the boundary with `coordinator inspect`", err)
	}
	return nil
}

// loopModes returns a loop's lowest eigenfunctions: with mean square 1/count under beltrami, else of unit length.
func loopModes(ctx context.Context, l *spectral.Laplacian, loop, count int) (dense.Matrix, error) {
	v := dense.Matrix{Rows: len(l.Manifold.Loops[loop]), Cols: count, Stride: count, Data: []float64{1}}
	if v.Rows == 1 {
		return v, nil
	}
	a, mass := operator.Loop(l.Manifold, loop, l.Kind != spectral.Beltrami)
	var err error
	if _, v.Data, err = eigen.Lowest(ctx, a, mass, count); err != nil {
		return v, err
	}
	scales := signs(v)
	if l.Kind == spectral.Beltrami {
		dense.Scale(math.Sqrt(floats.SumCompensated(mass)/float64(count)), scales)
	}
	for i := range v.Rows {
		floats.Mul(v.Row(i), scales)
	}
	return v, nil
}
