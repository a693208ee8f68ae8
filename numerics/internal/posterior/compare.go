package posterior

import (
	"context"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/prior"
)

// Compare returns how much greater the log evidence of the model, linearised at its mode, is under the best of a
// family of priors than under its own fixed one, and that best one's hyperparameters. spectrum is the fixed prior's.
// The family's numbers are a shift of θ's level, and then any of those that shape the spectrum.
func (p *Posterior) Compare(ctx context.Context, mode []float64, spectrum prior.Spectrum, numbers []prior.Number) (gain float64, eta []float64, err error) {
	fixed, err := p.plain(ctx, mode, true)
	if err != nil {
		return 0, nil, err
	}
	response, err := p.Forward.Abilities().Response(p.inputs(dense.View(mode, len(mode))).X.Data)
	if err != nil {
		return 0, nil, err
	}
	h, d := *fixed.Hierarchy, len(mode)
	level := (&detail{p: fixed, response: response}).apply(block(slices.Repeat([]float64{1}, len(p.Theta.Mean))))

	// The family's design is in modes of mean square 1, and has the level after them.
	factors := slices.Repeat([]float64{1}, d)
	if p.Prior.Spectrum == nil {
		for k, scale := range (&prior.Prior{Spectrum: &spectrum}).Weights(nil, 0).Scales {
			factors[k] = 1 / scale
		}
	}
	columns, offset := dense.New(h.Marginal.Rows, d+1), make([]float64, h.Marginal.Rows)
	h.combine(columns, factors, nil)
	for i := range offset {
		offset[i], columns.Row(i)[d] = columns.Row(i)[d]+numbers[0].Centre*level.Row(i)[0], numbers[0].Spread*level.Row(i)[0]
	}
	design := plainDesign(offset, columns)
	design.Smoothing, h.Dim, spectrum.BoundarySD = h.Design.Smoothing, d+1, -1
	h.setDesign(design)
	family := &Posterior{Prior: &prior.Prior{Coefficients: d, Numbers: numbers, Spectrum: &spectrum}, Hierarchy: &h}
	eta, best := family.likeliest(ctx, 1, make([]float64, len(numbers)-1))
	fixed.Hierarchy.setDesign(fixed.Hierarchy.Design)
	_, own := fixed.likeliest(ctx, 0, nil)
	return own - best, eta, ctx.Err()
}
