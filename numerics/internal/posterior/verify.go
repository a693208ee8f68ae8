package posterior

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/numerics/internal/likelihood"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/prior"
)

const (
	// LinearTolerance bounds Report.Nonlinearity. An error of that size, at random, is worth 4% of a band's width.
	LinearTolerance = 0.3
	// LossTolerance bounds Report.Lost.
	LossTolerance = 0.25

	testDraws = 4 * prior.Block
)

// Report says how well a hierarchy's approximations hold.
type Report struct {
	// Nonlinearity is how far θ would move if the detail entered exactly, in posterior standard deviations, as a root mean
	// square over draws and nodes.
	Nonlinearity float64
	// Spectrum is the greatest relative error in the scale of a mode that is not sampled.
	Spectrum float64
	// Lost bounds how many more modes the readings could resolve if they were not pooled, for each pool.
	Lost float64
}

func (f *fitting) measureFit() error {
	c, err := f.centre()
	if err == nil {
		f.report.Spectrum = c.weights.Error
	}
	return err
}

// testLinearity solves exactly for whole draws of the design's posterior, and compares with what is sampled. The mean
// discrepancy goes into the marginal's shift. What remains of it is pushed back through the posterior's gain, to θ.
func (f *fitting) testLinearity() error {
	f.Stage("testing the detail against exact solves")
	c, err := f.centre()
	if err != nil {
		return err
	}
	h, mode, rng := f.Hierarchy, f.whole(c), rand.New(rand.NewPCG(1, 3))
	z, gaps := dense.New(testDraws, len(mode)), dense.New(testDraws, h.Marginal.Rows)
	spread, moved := newSquares(len(f.Theta.Mean)), newSquares(len(f.Theta.Mean))
	for j := range z.Rows {
		offset := normals(rng, h.Dim)
		dense.Upper(c.precision).Solve(offset)
		copy(z.Row(j), mode)
		floats.AddTo(z.Row(j)[:h.Dim], c.mean, offset)
	}
	for from := 0; from < testDraws; from += prior.Block {
		batch := z.Slice(from, from+prior.Block, 0, z.Cols)
		in := f.inputs(batch)
		fields, err := f.detail.draw(c, batch, func(j int) []float64 { return c.linearResidual(batch.Row(j)[:h.Dim]) },
			slices.Repeat([]*rand.Rand{rng}, prior.Block), false)
		if err != nil {
			return err
		}
		without, errWithout := f.reduced(f.ctx, mode, in)
		in.Detail = h.beyondMean(fields)
		with, errWith := f.reduced(f.ctx, mode, in)
		if errWith != nil || errWithout != nil {
			f.report.Nonlinearity = math.Inf(1)
			return f.ctx.Err()
		}
		gap := gaps.Slice(from, from+prior.Block, 0, gaps.Cols).Data
		floats.SubTo(gap, with.Data, without.Data)
		floats.Sub(gap, f.detail.apply(fields).Transposed().Data)
		spread.add(f.Theta.Basis, in.X, fields)
	}
	bias := make([]float64, gaps.Cols)
	dense.MulVecTrans(bias, gaps, slices.Repeat([]float64{1.0 / testDraws}, testDraws))
	for from := 0; from < testDraws; from += prior.Block {
		x, residuals := dense.New(prior.Block, h.Dim), gaps.Slice(from, from+prior.Block, 0, gaps.Cols)
		for j := range x.Rows {
			gap, dz, change := residuals.Row(j), x.Row(j), make([]float64, gaps.Cols)
			floats.Sub(gap, bias)
			c.noise.Whiten(gap)
			dense.MulVecTrans(dz, c.design(), gap)
			dense.Upper(c.precision).SolveTrans(dz)
			dense.Upper(c.precision).Solve(dz)
			dense.Scale(-1, dz)
			dense.MulVec(change, c.design(), dz)
			floats.Add(gap, change)
			floats.Mul(dz, c.scales)
			for k := f.Prior.Coefficients; k < f.Theta.Basis.Cols; k++ {
				dz[k] *= f.Prior.Numbers[k-f.Prior.Coefficients].Spread
			}
		}
		fields, err := f.detail.draw(c, z.Slice(from, from+prior.Block, 0, z.Cols), residuals.Row, nil, false)
		if err != nil {
			return err
		}
		moved.add(f.Theta.Basis, x, fields)
	}
	f.report.Nonlinearity = moved.against(spread)
	if h.Marginal.Shift == nil {
		h.Marginal.Shift = make([]float64, len(bias))
	}
	floats.Add(h.Marginal.Shift, bias)
	return nil
}

// squares sums some fields and their squares at each node. It leaves out their levels, which readings may leave open.
type squares struct{ sum, squares []float64 }

func newSquares(nodes int) squares { return squares{make([]float64, nodes), make([]float64, nodes)} }

// add takes in basis x + detail, for each row of x and column of detail.
func (s squares) add(basis, x, detail dense.Matrix) {
	dense.MulAdd(detail, basis, x.Slice(0, x.Rows, 0, basis.Cols).Transposed())
	levels := make([]float64, detail.Cols)
	dense.MulVecTrans(levels, detail, slices.Repeat([]float64{1 / float64(detail.Rows)}, detail.Rows))
	for i := range detail.Rows {
		for j, value := range detail.Row(i) {
			s.sum[i] += value - levels[j]
			s.squares[i] += (value - levels[j]) * (value - levels[j])
		}
	}
}

// against returns the root mean square of s over the other's standard deviation.
func (s squares) against(other squares) float64 {
	var sum float64
	for i, square := range s.squares {
		if variance := other.squares[i] - other.sum[i]*other.sum[i]/testDraws; variance > 0 {
			sum += square / variance
		}
	}
	return math.Sqrt(sum / float64(len(s.squares)))
}

// measureScatter finds what pooling leaves out: the scatter between nearest readings, which then informs an unknown
// noise level, and the detail that is lost within the pools.
func (f *fitting) measureScatter() error {
	h, m := f.Hierarchy, len(f.Likelihood.Data)
	if h.Marginal.Pool == nil {
		return nil
	}
	c, err := f.centre()
	if err != nil {
		return err
	}
	contrasts := func(effects dense.Matrix) []dense.Matrix {
		return []dense.Matrix{likelihood.Contrasts(h.Marginal.Pool, effects), likelihood.Contrasts(f.pairs, effects)}
	}
	traces := f.detail.Traces(2*prior.Block, func(xi dense.Matrix) []dense.Matrix { return contrasts(f.detail.read(f.detail.Field(xi))) })
	loops := dense.New(2, h.Marginal.Effects.Cols)
	err = f.detail.eachLoopMode(loops.Cols, func(from, to int, effects dense.Matrix) {
		for i, left := range contrasts(effects) {
			for j, values := 0, left.Transposed(); j < to-from; j++ {
				loops.Row(i)[from+j] = dense.Dot(values.Row(j), values.Row(j))
			}
		}
	})
	if err != nil {
		return err
	}
	if count := m - f.pairs.Rows; count > 0 && !math.IsNaN(f.Prior.Value(KeyNoise, c.all, math.NaN())) {
		z := f.whole(c)
		residual, err := f.whitened(f.ctx, z, f.inputs(dense.View(z, len(z))))
		if err != nil {
			return err
		}
		if h.Included != nil {
			floats.Sub(residual.Data, column(f.detail.read(block(h.Included))))
		}
		left := likelihood.Contrasts(f.pairs, dense.Column(residual.Data)).Data
		h.Scatter = likelihood.Scatter{Count: count, MeanSquare: max(dense.Dot(left, left)/float64(count), 1e-12)}
		h.ScatterTrace, h.ScatterLoops = traces[1], loops.Row(1)
		dense.Scale(1/float64(count), h.ScatterTrace)
		dense.Scale(1/float64(count), h.ScatterLoops)
		if err := f.descend(false); err != nil {
			return err
		}
		if c, err = f.centre(); err != nil {
			return err
		}
	}
	f.report.Lost = variance(c.weights, traces[0], loops.Row(0)) / (c.noise.Level * c.noise.Level) / float64(h.Marginal.Rows)
	return nil
}
