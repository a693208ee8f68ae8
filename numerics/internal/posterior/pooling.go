package posterior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/numerics/internal/likelihood"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/prior"
)

// leastContrasts are enough for the log of their scatter to be near normal.
const leastContrasts = 30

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
	if count := m - f.pairs.Rows; count >= leastContrasts && !math.IsNaN(f.Prior.Value(KeyNoise, c.all, math.NaN())) {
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
	h.Lost = variance(c.weights, traces[0], loops.Row(0)) / float64(m)
	f.report.Lost = h.Lost / (c.noise.Level * c.noise.Level) * float64(m) / float64(h.Marginal.Rows)
	return nil
}
