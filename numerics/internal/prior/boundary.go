package prior

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/eigen"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/operator"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/spectral"
)

const (
	defaultBoundaryModes = 9 // odd, so that each sine comes with its cosine
	// allBoundaryModes is how many modes the loops share, by their numbers of nodes, in a prior that is not cut off.
	allBoundaryModes = 256
)

// loopCounts returns how many modes each loop has.
func loopCounts(l *spectral.Laplacian, o Options) (counts []int) {
	if !l.Bounded() || o.BoundarySD == 0 {
		return nil
	}
	all := len(l.Manifold.Boundary())
	for _, loop := range l.Manifold.Loops {
		n := *cmp.Or(o.BoundaryModes, new(defaultBoundaryModes))
		if o.Matern && o.All && o.BoundaryModes == nil {
			n = max(n, allBoundaryModes*len(loop)/all|1)
		}
		counts = append(counts, min(n, len(loop)))
	}
	return counts
}

// loopModes returns a loop's lowest eigenpairs. The functions have mean square 1 under a Matérn spectrum; otherwise
// mean square 1/count under beltrami, and unit length under a self-tuned Laplacian.
func loopModes(ctx context.Context, l *spectral.Laplacian, loop, count int, matern bool) (values []float64, v dense.Matrix, err error) {
	v = dense.Matrix{Rows: len(l.Manifold.Loops[loop]), Cols: count, Stride: count, Data: []float64{1}}
	if v.Rows == 1 || count == 0 {
		return make([]float64, count), v, nil
	}
	a, mass := operator.Loop(l.Manifold, loop, l.Kind != spectral.Beltrami && !matern)
	if values, v.Data, err = eigen.Lowest(ctx, a, mass, count); err != nil {
		return nil, v, err
	}
	values[0] = 0 // the constant's
	scales := signs(v)
	if matern {
		dense.Scale(math.Sqrt(floats.SumCompensated(mass)), scales)
	} else if l.Kind == spectral.Beltrami {
		dense.Scale(math.Sqrt(floats.SumCompensated(mass)/float64(count)), scales)
	}
	for i := range v.Rows {
		floats.Mul(v.Row(i), scales)
	}
	return values, v, nil
}

// fillBoundary sets each column to a harmonic function: sd times one of a loop's modes there, and zero on the others.
func fillBoundary(l *spectral.Laplacian, out dense.Matrix, index []int32, modes []dense.Matrix, sd float64) error {
	if out.Cols == 0 {
		return nil
	}
	column := 0
	for loop, values := range modes {
		for i, node := range l.Manifold.Loops[loop] {
			dense.Axpy(sd, values.Row(i), out.Row(int(index[node]))[column:column+values.Cols])
		}
		column += values.Cols
	}
	if err := l.Dirichlet.Harmonic(out, index); err != nil {
		return fault.Keyf("geometry", "the boundary's values cannot be extended inwards (%v): check the boundary with `coordinator inspect`", err)
	}
	return nil
}
