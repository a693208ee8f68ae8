package prior

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/eigen"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/operator"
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

// Basis gives θ = mean + Matrix z for standard normal z: first the interior modes, then each loop's.
type Basis struct {
	Matrix      dense.Matrix // slots × coefficients
	Eigenvalues []float64    // of the interior modes
	Tau, S      float64
	Warnings    []string
}

// Basis builds the prior's basis.
func (l *Laplacian) Basis(ctx context.Context, o Options) (*Basis, error) {
	modes, perLoop, total, err := l.count(o)
	if err != nil {
		return nil, err
	}
	// One pair more shows whether the cut falls among equal eigenvalues.
	k := min(modes+1, l.matrix.Rows)
	values, vectors, err := eigen.Lowest(ctx, l.matrix, l.mass, k)
	if err != nil {
		return nil, err
	}
	for n, value := range values {
		if value < 0 || n == 0 && l.kind == Beltrami && l.harmonic == nil {
			values[n] = 0
		}
	}
	b := &Basis{Matrix: dense.New(len(l.Slot), total), Eigenvalues: values[:modes], Tau: l.tau(o)}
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
	phi := dense.Matrix{Rows: l.matrix.Rows, Cols: modes, Stride: k, Data: vectors}
	scales := signs(phi)
	for n := range scales {
		scales[n] *= o.SD * math.Sqrt(l.volume*weights[n]/sum)
	}
	for i, slot := range l.slots {
		floats.MulTo(b.Matrix.Row(int(slot))[:modes], phi.Row(i), scales)
	}
	return b, l.fillBoundary(ctx, b.Matrix.Slice(0, len(l.Slot), modes, total), perLoop, o.BoundarySD)
}

// count returns the numbers of interior modes, of modes on each loop, and of all together.
func (l *Laplacian) count(o Options) (modes int, perLoop []int, total int, err error) {
	available := l.matrix.Rows
	if modes = cmp.Or(o.Modes, defaultModes); modes > len(l.Slot) && o.Modes > 0 {
		return 0, nil, 0, fault.Keyf("prior.modes", "%d is more than there are: this geometry has %d", modes, available)
	}
	modes = min(modes, available) // asking for one per point gives all, though the boundary's points have none
	total = modes
	if l.harmonic != nil && o.BoundarySD > 0 {
		for _, loop := range l.Manifold.Loops {
			n := min(*cmp.Or(o.BoundaryModes, new(defaultBoundaryModes)), len(loop))
			perLoop, total = append(perLoop, n), total+n
		}
	}
	if total > maxCoefficients || total*len(l.Slot) > maxEntries {
		return 0, nil, 0, fault.Keyf("prior.modes", "%d modes and %d more on %d boundary loops are past the limit of %d for %d points: "+
			"lower modes or boundary_modes", modes, total-modes, len(perLoop), min(maxCoefficients, maxEntries/len(l.Slot)), len(l.Slot))
	}
	return modes, perLoop, total, nil
}

func (l *Laplacian) tau(o Options) float64 {
	if o.Tau > 0 {
		return o.Tau
	}
	size := math.Pow(floats.SumCompensated(l.Operator.Mass), 1/float64(l.Manifold.Dimension))
	length := cmp.Or(o.Length, size/defaultLengths)
	return l.squaredLength() / (length * length)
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
func (l *Laplacian) fillBoundary(ctx context.Context, out dense.Matrix, perLoop []int, sd float64) error {
	if out.Cols == 0 {
		return nil
	}
	psi, column := dense.New(out.Rows, out.Cols), 0
	for loop, count := range perLoop {
		if count == 0 {
			continue
		}
		values, err := l.loopModes(ctx, loop, count)
		if err != nil {
			return err
		}
		for i, node := range l.Manifold.Loops[loop] {
			dense.Axpy(sd, values.Row(i), psi.Row(int(l.Slot[node]))[column:column+count])
		}
		column += count
	}
	if err := l.harmonic.Harmonic(psi); err != nil {
		return fault.Keyf("geometry", "the boundary's values cannot be extended inwards (%v): check the boundary with `coordinator inspect`", err)
	}
	for i := range out.Rows {
		copy(out.Row(i), psi.Row(i))
	}
	return nil
}

// loopModes returns a loop's lowest eigenfunctions: with mean square 1/count under beltrami, else of unit length.
func (l *Laplacian) loopModes(ctx context.Context, loop, count int) (dense.Matrix, error) {
	v := dense.Matrix{Rows: len(l.Manifold.Loops[loop]), Cols: count, Stride: count, Data: []float64{1}}
	if v.Rows == 1 {
		return v, nil
	}
	a, mass := operator.Loop(l.Manifold, loop, l.kind != Beltrami)
	var err error
	if _, v.Data, err = eigen.Lowest(ctx, a, mass, count); err != nil {
		return v, err
	}
	scales := signs(v)
	if l.kind == Beltrami {
		dense.Scale(math.Sqrt(floats.SumCompensated(mass)/float64(count)), scales)
	}
	for i := range v.Rows {
		floats.Mul(v.Row(i), scales)
	}
	return v, nil
}
