package diffusion

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/numerics/internal/format"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/eigen"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

// solvesPerDecade is how many vectors each decade of eigenvalues adds to a source's space.
const solvesPerDecade = 8

// spectrum writes f(M₀⁻¹K₀) M₀⁻¹ b at each place as Σⱼ weightⱼ f(rateⱼ), for the smooth f that diffusion has. Mode 0 is no
// true one: it holds the source's values on the held nodes.
type spectrum struct {
	rates   []float64
	weights dense.Matrix // places × modes
}

// addSpectra projects each source on a rational Krylov space of its own, with a pole in every decade of the spectrum. So
// its accuracy does not depend on κ, the storage or the times.
func (o *modes) addSpectra(l *layout, mass []float64, terms []int32) bool {
	s := (&plan{system: o.system}).newState(false)
	if s.predict(context.Background(), o.mean, nil, nil) != nil {
		return false
	}
	bare := *l // without losses, and with M₀
	bare.losses, bare.capacity, bare.floating = nil, mass, false
	s.numbers = slices.Repeat([]float64{1}, o.record.Numbers)
	f := &factored{stage: &stage{layout: &bare}, state: s, factor: o.symbolic.NewFactor(true), loss: make([]float64, o.n), capacity: make([]float64, o.n)}
	spaces := make([]krylov, len(terms))
	for i, k := range terms {
		spaces[i] = o.newKrylov(f, k)
	}
	low, high := s.rateBounds(mass)
	for f.shift = high; f.shift > low/10; f.shift /= 10 {
		if f.factorize() != nil {
			return false
		}
		for i := range spaces {
			for range solvesPerDecade {
				spaces[i].extend(f)
			}
		}
	}
	// Projecting the resolvent at a middle pole, and not K₀, keeps the digits of both the least and the greatest rates.
	if f.shift = math.Sqrt(low * high); f.factorize() != nil {
		return false
	}
	for i, k := range terms {
		if o.of[source{l, k}] = spaces[i].spectrum(f, o.places); o.of[source{l, k}] == nil {
			return false
		}
	}
	return true
}

// rateBounds returns bounds on the eigenvalues of M⁻¹K that are not 0. The lower one is 1/(mass × resistance), with the
// greatest resistance along a spanning tree.
func (s *state) rateBounds(mass []float64) (low, high float64) {
	resistance, diagonal := slices.Repeat([]float64{math.Inf(1)}, s.n), make([]float64, s.n)
	for k, e := range s.edges {
		diagonal[e.i] += s.conductance[k]
		diagonal[e.j] += s.conductance[k]
	}
	resistance[s.n-1] = 0
	for reached := true; reached; { // one sweep in each direction reaches at least one more node
		reached = false
		for turn := range 2 * len(s.edges) {
			k := max(len(s.edges)-1-turn, turn-len(s.edges))
			if e := s.edges[k]; math.IsInf(resistance[e.i], 1) != math.IsInf(resistance[e.j], 1) {
				far := min(resistance[e.i], resistance[e.j]) + 1/s.conductance[k]
				resistance[e.i], resistance[e.j], reached = min(resistance[e.i], far), min(resistance[e.j], far), true
			}
		}
	}
	for i, m := range mass {
		if m > 0 {
			high = max(high, 2*diagonal[i]/m)
		}
	}
	return max(1/(2*sum(mass)*slices.Max(resistance)), 1e-16*high), high
}

// krylov is a space of vectors √M₀ v with an orthonormal basis, whose first vector is the source's over its length.
type krylov struct {
	root, basis, direct []float64
	length              float64
}

func (o *modes) newKrylov(f *factored, term int32) krylov {
	k, b := krylov{root: make([]float64, o.n), direct: make([]float64, o.n)}, make([]float64, o.n)
	switch {
	case term < 0:
		floats.MulTo(b, f.layout.capacity, o.initial)
		for _, i := range f.held {
			k.direct[i] = -o.initial[i]
		}
	case o.terms[term].Role == format.Held:
		f.addTerm(dense.Column(k.direct), 0, o.terms[term], 1)
		o.eachCut(f.layout, func(edge int32, free, held int) { b[free] += f.conductance[edge] * k.direct[held] })
	default:
		f.addTerm(dense.Column(b), 0, o.terms[term], 1)
	}
	for i, m := range f.layout.capacity {
		if m > 0 {
			k.root[i] = math.Sqrt(m)
			b[i] /= k.root[i]
		}
	}
	if k.length = floats.Norm(b, 2); k.length > 0 {
		k.basis = floats.ScaleTo(b, 1/k.length, b)
	}
	return k
}

// resolve returns √M₀ R √M₀ v.
func (k *krylov) resolve(f *factored, v []float64) []float64 {
	w := floats.MulTo(make([]float64, len(v)), k.root, v)
	f.solve(dense.Column(w))
	floats.Mul(w, k.root)
	return w
}

// extend adds the resolvent of the last vector, unless the space holds that already.
func (k *krylov) extend(f *factored) {
	if k.length == 0 {
		return
	}
	basis := dense.View(k.basis, f.n)
	w, overlaps := k.resolve(f, basis.Row(basis.Rows-1)), make([]float64, basis.Rows)
	before := floats.Norm(w, 2)
	for range 2 {
		dense.MulVec(overlaps, basis, w)
		dense.Scale(-1, overlaps)
		dense.MulVecTransAdd(w, basis, overlaps)
	}
	if after := floats.Norm(w, 2); after > 1e-13*before {
		k.basis = append(k.basis, floats.ScaleTo(w, 1/after, w)...)
	}
}

func (k *krylov) spectrum(f *factored, places *sparse.CSR) *spectrum {
	basis := dense.View(k.basis, f.n)
	s := &spectrum{rates: []float64{0}, weights: dense.New(places.Rows, basis.Rows+1)}
	places.Mul(s.weights.Slice(0, places.Rows, 0, 1), dense.Column(k.direct))
	if k.length == 0 {
		return s
	}
	projected, atPlaces, v := dense.New(basis.Rows, basis.Rows), dense.New(basis.Rows, places.Rows), make([]float64, f.n)
	for j := range basis.Rows {
		dense.MulVec(projected.Row(j), basis, k.resolve(f, basis.Row(j)))
		for i, root := range k.root {
			if root > 0 {
				v[i] = basis.Row(j)[i] / root
			}
		}
		places.MulVec(atPlaces.Row(j), v)
	}
	values, vectors, err := eigen.Symmetric(context.Background(), projected)
	if err != nil || slices.Min(values) <= 0 {
		return nil
	}
	vectors = vectors.Transposed()
	for j, value := range values {
		s.rates = append(s.rates, max(1/value-f.shift, 0))
		weights := make([]float64, places.Rows)
		dense.MulVecTrans(weights, atPlaces, vectors.Row(j))
		dense.Scale(k.length*vectors.Row(j)[0], weights)
		s.weights.Slice(0, places.Rows, j+1, j+2).Copy(dense.Column(weights))
	}
	return s
}
