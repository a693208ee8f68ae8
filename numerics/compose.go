package numerics

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/stat"

	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/likelihood"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/spectral"
	"github.com/graphpcn/graphpcn/numerics/internal/posterior"
	"github.com/graphpcn/graphpcn/numerics/internal/prior"
)

const (
	// A prior that is not cut off starts with firstModes sampled modes. They are doubled until the rest can be taken as
	// linear, up to lastModes, and up to a basis of maxSampled entries.
	firstModes, lastModes = 100, 800
	maxSampled            = 100_000_000

	// Readings clearly favour another prior if its log evidence is so much higher. Under the right prior, twice the gain
	// from three numbers is about χ² with 3 degrees of freedom, which passes that twice in ten thousand.
	clearGain = 10
	// maxCompared bounds readings × coefficients, and coefficients cubed, for that comparison.
	maxCompared, maxComparedCube = 30_000_000, 1_200_000_000
)

// composition is a problem on its way to a posterior.
type composition struct {
	*discrete
	unknowns
	laplacian *spectral.Laplacian
	readings  readings
	noise     *likelihood.Gaussian
	guess     func() forward.Guess

	basis     *prior.Basis
	posterior *posterior.Posterior
	report    posterior.Report
	notes     []string // warnings of the last attempt
}

// compose joins a problem's prior, forward map and likelihood.
func (d *discrete) compose(ctx context.Context, stage func(string)) (c *composition, err error) {
	c = &composition{discrete: d}
	if c.readings, c.noise, err = d.observe(); err != nil {
		return nil, err
	}
	if c.laplacian, err = d.laplacian(); err != nil {
		return nil, err
	}
	c.guess = sync.OnceValue(func() forward.Guess {
		return d.equation.Guess(forward.Binding{Places: c.readings.Nodes, When: c.readings.When}, c.readings.Values)
	})
	if c.unknowns, err = d.unknowns(c.guess, prior.Size(c.laplacian)); err != nil {
		return nil, err
	}
	o, before := c.options(), math.Inf(1)
	for {
		stage("building the prior")
		if err := c.attempt(ctx, o, stage); err != nil {
			return nil, err
		}
		excess := max(c.report.Excess(), c.report.Spectrum/prior.FitTolerance)
		stalled := o.Modes >= 2*firstModes && excess > posterior.Progress*before // as where the readings see only a small part of the domain
		if o.Modes, before = 2*o.Modes, excess; excess <= 1 || stalled || o.Modes > lastModes || o.Modes*d.Manifold.Len() > maxSampled {
			c.warnOfApproximations()
			return c, nil
		}
	}
}

func (c *composition) options() prior.Options {
	p := c.problem.Prior
	o := prior.Options{
		Tau: p.Tau, Length: p.Length, S: p.S, SD: cmp.Or(p.SD, 1), BoundarySD: *cmp.Or(p.BoundarySD, new(-1.0)),
		Modes: p.Modes, BoundaryModes: p.BoundaryModes, Mean: c.atNodes(p.Mean), Fields: c.fields,
		Matern: p.Learn, All: p.AllModes || p.Learn && p.Modes == 0,
	}
	if o.Unscaled = o.Matern || o.All || c.spectrum; o.All {
		o.Modes = cmp.Or(o.Modes, firstModes)
	}
	if p.Uniform {
		o.SD, o.Unscaled = 0, false
	}
	if p.Uniform && len(o.Fields) == 0 { // samplers need a coefficient that is no hyperparameter, be it an idle one
		o.Fields = [][]float64{make([]float64, c.Manifold.Len())}
	}
	return o
}

// attempt composes the posterior on one basis.
func (c *composition) attempt(ctx context.Context, o prior.Options, stage func(string)) (err error) {
	c.basis, c.posterior = nil, nil
	if c.basis, err = prior.NewBasis(ctx, c.laplacian, o); err != nil {
		return err
	}
	b, r := c.basis, c.readings
	p := &posterior.Posterior{
		Prior: &prior.Prior{Coefficients: b.Basis.Cols - len(c.fields), Numbers: c.numbers}, Theta: b.Expansion, Likelihood: c.noise,
	}
	if c.posterior = p; o.Unscaled {
		p.Prior.Spectrum = b.Spectrum
	}
	p.Forward, c.notes, err = c.discrete.equation.Bind(ctx, forward.Binding{
		Theta: b.Expansion, Eigenvalues: b.Spectrum.Eigenvalues, Trends: len(c.problem.Prior.Trend), Places: r.Nodes, When: r.When, Units: r.SD,
	})
	if err != nil {
		return err
	}
	dim, linear := b.Basis.Cols, p.Forward.Abilities().Linear
	if linear == nil { // otherwise the equation's numbers are hyperparameters, given which the map is linear
		dim += c.unknowns.equation
	}
	if !o.Unscaled && (len(c.numbers) == 0 || linear == nil && dim == p.Prior.Dim()) {
		return p.Simplify()
	}
	if b.Detailed {
		if err := p.Prior.Complete(ctx, c.laplacian, b, c.smoothings(linear)); err != nil {
			return err
		}
	}
	c.report, err = p.Fit(ctx, posterior.Setting{Dim: dim, Unit: r.SD[0], Places: r.poolingPlaces(c.Manifold.Ambient), SD: r.SD, Stage: stage})
	return err
}

// smoothings returns how much a linear map may smooth the detail.
func (c *composition) smoothings(linear func() *forward.Linear) []float64 {
	if linear == nil {
		return []float64{0}
	}
	l := linear()
	if l.Rate == nil {
		return []float64{l.Smoothing}
	}
	var all []float64
	for _, z := range []float64{-2, 0, 2} {
		value, _ := c.numbers[len(c.fields)].At(z)
		all = append(all, l.Smoothing*value)
	}
	return all
}

func (c *composition) warnOfApproximations() {
	note := func(format string, args ...any) { c.notes = append(c.notes, fmt.Sprintf(format, args...)) }
	modes := len(c.basis.Spectrum.Eigenvalues)
	if r := c.report.Nonlinearity; !(r <= posterior.LinearTolerance) {
		note("the detail beyond the %d sampled modes is treated as linear, but exact solves move theta by %.2g of its posterior sd "+
			"(the tolerance is %g), so the bands may be too narrow: set prior.modes to a large number to sample more, and compare",
			modes, r, posterior.LinearTolerance)
	}
	if r := c.report.Mismatch; c.report.Nonlinearity <= posterior.LinearTolerance && !(r <= posterior.MismatchTolerance) {
		note("the detail beyond the %d sampled modes is treated as linear, but exact solves miss the sampled predictions by %.2g noise sds, "+
			"so the bands of u are too wide near the sensors: set prior.modes to a large number to sample more, and compare", modes, r)
	}
	if z := c.report.Rival; z != nil {
		var values []string
		for _, n := range c.numbers[len(c.numbers)-len(c.posterior.Hierarchy.Centre):] {
			values = append(values, fmt.Sprintf("%s %.2g", n.Name, c.posterior.Prior.Value(n.Name, z, 0)))
		}
		note("quite other numbers explain the readings about as well (%s), and chains may not pass between the two: "+
			"fix one of them, or narrow its range with between, and compare", strings.Join(values, ", "))
	}
	if y := c.readings.Values; c.problem.Prior.Learn && slices.Min(y) == slices.Max(y) {
		note("the readings do not vary, so they give no scale for the priors of what is learned: give prior.sd and the noise, or their ranges with between")
	}
	if r := c.report.Spectrum; r > prior.FitTolerance {
		note("the scales of the modes beyond the %d sampled ones are off by up to %.0f%%: set prior.modes to a large number, and compare", modes, 100*r)
	}
	if c.report.Lost > posterior.LossTolerance {
		note("the %d readings are averaged in %d groups of neighbours, and hold finer detail than that keeps: the bands hold, but are "+
			"wider than they need be. For finer detail, invert parts of the domain separately", len(c.readings.Values), c.posterior.Hierarchy.Marginal.Rows)
	}
}

// advise returns a warning if the readings clearly favour another prior than a fixed one.
func (c *composition) advise(ctx context.Context, mode []float64) []string {
	m, d := len(c.readings.Values), len(mode)
	if len(c.numbers) > 0 || c.problem.Prior.Learn || m*d > maxCompared || d*d*d > maxComparedCube {
		return nil
	}
	guess, mean := c.guess(), stat.Mean(c.atNodes(c.problem.Prior.Mean), nil)
	numbers := append([]prior.Number{{Centre: guess.Level - mean, Spread: guess.LevelSD}},
		spectrumPriors(guess, prior.Size(c.laplacian), c.Manifold.Dimension)...)
	gain, eta, err := c.posterior.Compare(ctx, mode, *c.basis.Spectrum, numbers)
	if err != nil || !(gain > clearGain) || math.IsInf(gain, 1) {
		return nil
	}
	var best []string
	for i, n := range numbers[1:] {
		value, _ := n.At(eta[i])
		best = append(best, fmt.Sprintf("%s %.2g", strings.TrimPrefix(n.Name, "prior."), value))
	}
	return []string{fmt.Sprintf("the readings clearly favour another prior (about %s, with a free mean; the log evidence is %.0f higher), "+
		"so the bands may not hold the truth: set learn = true under [prior], and remove the keys that it is to infer", strings.Join(best, ", "), gain)}
}

func (c *composition) info() Info {
	d, s := c.discrete, c.basis.Spectrum
	info := Info{
		Kind: d.problem.Equation.Kind, Operator: d.operator, Laplacian: d.problem.Prior.kind(),
		Dimension: d.Manifold.Dimension, Nodes: d.Manifold.Len(), Epsilon: d.Operator.Epsilon,
		Coefficients: c.posterior.Prior.Dim(), Modes: len(s.Eigenvalues), Eigenvalues: s.Eigenvalues, Tau: c.basis.Tau, S: s.S,
		Observations: len(c.readings.Values), Warnings: slices.Concat(d.warnings, c.notes, c.basis.Warnings),
	}
	for _, loop := range d.Manifold.Loops {
		info.Loops = append(info.Loops, len(loop))
	}
	if h, p := c.posterior.Hierarchy, c.posterior.Prior; h != nil && c.spectrum {
		z := slices.Concat(make([]float64, h.Dim), h.Centre)
		length := p.Value(prior.KeyLength, z, s.Length)
		info.Tau, info.S = s.Unit/(length*length), p.Value(prior.KeyS, z, s.S)
	}
	return info
}
