package prior

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/eigen"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/spectral"
)

const (
	defaultModes = 100
	// defaultLengths is how many correlation lengths span the manifold, whose size is the d-th root of its volume.
	defaultLengths = 6

	maxCoefficients = 4096
	maxEntries      = 500_000_000 // of the basis: 4 GB
)

// Options are the prior's parameters. Zero values of Tau, Length, S and Modes, and a nil BoundaryModes, select defaults.
type Options struct {
	Tau, Length, S float64
	SD             float64 // 0 leaves θ no modes
	BoundarySD     float64 // negative follows SD
	Modes          int
	BoundaryModes  *int

	Matern   bool // the boundary's modes have a Matérn spectrum, in place of a flat one
	All      bool // the prior goes on beyond the sampled modes
	Unscaled bool // the modes have mean square 1, and the Spectrum scales their coefficients; All and Matern need it

	Mean   []float64   // at the nodes
	Fields [][]float64 // further columns of the basis, at the nodes
}

// Basis expands θ in the interior modes, then each loop's, then the further fields.
type Basis struct {
	*field.Expansion
	Spectrum *Spectrum
	Tau      float64
	Detailed bool           // the prior has modes beyond these
	Loops    []dense.Matrix // each loop's share of them: its nodes × modes
	Warnings []string

	next float64 // the least eigenvalue that is not sampled
}

// Size returns a manifold's length, or the root of its area or volume.
func Size(l *spectral.Laplacian) float64 {
	return math.Pow(floats.SumCompensated(l.Operator.Mass), 1/float64(l.Manifold.Dimension))
}

// NewBasis builds the prior's basis.
func NewBasis(ctx context.Context, l *spectral.Laplacian, o Options) (*Basis, error) {
	n, dimension := l.Manifold.Len(), float64(l.Manifold.Dimension)
	s := &Spectrum{SD: o.SD, S: cmp.Or(o.S, max(3, dimension/2+1)), BoundarySD: o.BoundarySD, Unit: l.SquaredLength()}
	s.Length = cmp.Or(o.Length, Size(l)/defaultLengths)
	b := &Basis{Spectrum: s, Tau: cmp.Or(o.Tau, s.Unit/(s.Length*s.Length))}
	if o.Tau > 0 {
		s.Length = math.Sqrt(s.Unit / o.Tau)
	}
	var interior dense.Matrix
	var loops []dense.Matrix
	var err error
	if o.SD > 0 {
		if interior, loops, err = b.findModes(ctx, l, o); err != nil {
			return nil, err
		}
	}
	modes := interior.Cols
	for _, loop := range loops {
		modes += loop.Cols
	}
	order := l.Nodes
	if l.Dirichlet != nil {
		order = slices.Concat(l.Dirichlet.Interior(), l.Manifold.Boundary())
	}
	b.Expansion = &field.Expansion{Mean: field.Gather(o.Mean, order), Basis: dense.New(n, modes+len(o.Fields)), Index: slice.Inverse(order)}
	for k, values := range o.Fields {
		for i, node := range order {
			b.Basis.Row(i)[modes+k] = values[node]
		}
	}
	if modes == 0 {
		return b, nil
	}
	scales := b.scales(interior, l.Volume, o)
	for i, node := range l.Nodes {
		floats.MulTo(b.Basis.Row(int(b.Index[node]))[:interior.Cols], interior.Row(i), scales)
	}
	if s.S <= dimension/2 {
		b.Warnings = slices.Insert(b.Warnings, 0, fmt.Sprintf("prior.s = %g is at most half the dimension, so the prior's variance "+
			"keeps spreading as modes are added: raise s, or take modes as part of the model", s.S))
	}
	sd := o.BoundarySD
	if o.Unscaled {
		sd = 1
	} else if sd < 0 {
		sd = o.SD
	}
	return b, fillBoundary(l, b.Basis.Slice(0, n, interior.Cols, modes), b.Index, loops, sd)
}

// findModes returns the sampled eigenfunctions, inside and on each loop, and fills in the spectrum's eigenvalues.
func (b *Basis) findModes(ctx context.Context, l *spectral.Laplacian, o Options) (interior dense.Matrix, loops []dense.Matrix, err error) {
	n, available, s := l.Manifold.Len(), l.Matrix.Rows, b.Spectrum
	modes, counts := cmp.Or(o.Modes, defaultModes), loopCounts(l, o)
	if modes > n && o.Modes > 0 && !o.All {
		return interior, nil, fault.Keyf("prior.modes", "%d is more than there are: this geometry has %d", modes, available)
	}
	// Asking for one per point gives all, though the boundary's points have none.
	if b.Detailed = o.All && 2*available > 3*modes; modes > available || o.All && !b.Detailed {
		modes = available
	}
	total := modes
	for _, count := range counts {
		if b.Detailed && o.Matern {
			count = 1 // few more are sampled
		}
		total += count
	}
	if total > maxCoefficients || !b.Detailed && total*n > maxEntries {
		return interior, nil, fault.Keyf("prior.modes", "%d modes and %d more on %d boundary loops are past the limit of %d for %d points: "+
			"lower modes or boundary_modes", modes, total-modes, len(counts), min(maxCoefficients, maxEntries/n), n)
	}
	// One pair more shows whether the cut falls among equal eigenvalues.
	k := min(modes+1, available)
	values, vectors, err := eigen.Lowest(ctx, l.Matrix, l.Mass, k)
	if err != nil {
		return interior, nil, err
	}
	for n, value := range values {
		if value < 0 || n == 0 && l.Kind == spectral.Beltrami && !l.Bounded() {
			values[n] = 0
		}
	}
	if s.Eigenvalues, b.next = values[:modes], math.Inf(1); k > modes {
		b.next = values[modes]
	}
	for loop, count := range counts {
		values, v, err := loopModes(ctx, l, loop, count, o.Matern)
		if err != nil {
			return interior, nil, err
		}
		sampled := count
		// A loop's modes fade inwards, so they are sampled only up to a longer wave than the interior's.
		for b.Detailed && o.Matern && sampled > 1 && values[sampled-1]*s.Unit > b.next/2 {
			sampled--
		}
		other := dense.New(v.Rows, count-sampled)
		other.Copy(v.Slice(0, v.Rows, sampled, count))
		if loops, b.Loops = append(loops, v.Slice(0, v.Rows, 0, sampled)), append(b.Loops, other); o.Matern {
			s.Loops = append(s.Loops, Loop{values, sampled})
		} else {
			s.Flat += count
		}
	}
	return dense.Matrix{Rows: available, Cols: modes, Stride: k, Data: vectors}, loops, nil
}

// scales returns the factor of each interior eigenfunction, which has norm 1 under the mass.
func (b *Basis) scales(phi dense.Matrix, volume float64, o Options) []float64 {
	values, scales := b.Spectrum.Eigenvalues, signs(phi)
	weights, sum, last := make([]float64, len(values)), 0.0, len(values)-1
	for n := range weights {
		weights[n] = math.Pow((b.Tau+values[0])/(b.Tau+values[n]), b.Spectrum.S)
		sum += weights[n]
	}
	if !o.All && b.next-values[last] <= 1e-6*b.next && !math.IsInf(b.next, 1) && weights[last] > 1e-3*sum {
		b.Warnings = append(b.Warnings, fmt.Sprintf("prior.modes = %d cuts between equal eigenvalues, so the prior keeps "+
			"an arbitrary part of a symmetric family: take a few modes more or fewer", len(values)))
	}
	for n := range scales {
		if o.Unscaled {
			scales[n] *= math.Sqrt(volume)
		} else {
			scales[n] *= o.SD * math.Sqrt(volume*weights[n]/sum)
		}
	}
	return scales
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
