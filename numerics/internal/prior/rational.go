package prior

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	gridPoints = 72
	// A fit's error counts relative to the function until that has fallen this far, for a band of modes as a whole.
	fitFloor = 1e-2
	// fitRidge keeps the coefficients small enough that a square, multiplied out, loses at most some eight digits.
	fitRidge = 1e-6
)

// Rational writes functions of the eigenvalue λ, from Low to High, as Σ aₖ Rₖ(λ) with Rₖ = Poleₖ/(λ + Poleₖ). As functions
// of the Laplacian these take one solve for each pole, and no eigenvectors.
type Rational struct {
	Low, High float64
	Dimension int // of the manifold; the number of modes below λ grows as λ^(Dimension/2)
	Poles     []float64
}

// newRational places n poles, closest near Low, where steep functions live.
func newRational(low, high float64, dimension, n int) *Rational {
	r := &Rational{Low: low, High: min(max(high, 4*low), 1e7*low), Dimension: dimension}
	for k := range n {
		r.Poles = append(r.Poles, low/4*math.Pow(8*r.High/low, math.Pow(float64(k)/float64(n-1), 1.6)))
	}
	return r
}

func (r *Rational) at(a []float64, lambda float64) (sum float64) {
	for k, pole := range r.Poles {
		sum += a[k] * pole / (lambda + pole)
	}
	return sum
}

// fit returns the coefficients of f, which falls from about 1 at Low, and the greatest relative error.
func (r *Rational) fit(f func(lambda float64) float64) (a []float64, worst float64) {
	n := len(r.Poles)
	design, want := mat.NewDense(gridPoints+n, n, nil), make([]float64, gridPoints+n)
	for i, lambda := range floats.LogSpan(make([]float64, gridPoints), r.Low, r.High) {
		value := f(lambda)
		weight := 1 / (math.Abs(value) + fitFloor*math.Pow(r.Low/lambda, float64(r.Dimension)/4))
		want[i] = weight * value
		for k, pole := range r.Poles {
			design.Set(i, k, weight*pole/(lambda+pole))
		}
	}
	for k := range n {
		design.Set(gridPoints+k, k, fitRidge)
	}
	var qr mat.QR
	var got mat.VecDense
	a = make([]float64, n)
	qr.Factorize(design)
	_ = qr.SolveVecTo(mat.NewVecDense(n, a), false, mat.NewVecDense(len(want), want)) // it only warns of the condition
	got.MulVec(design, mat.NewVecDense(n, a))
	return a, floats.Distance(got.RawVector().Data[:gridPoints], want[:gridPoints], math.Inf(1))
}

// Square returns (Σ aₖ Rₖ)² as weights on each Rₖ and then on each Rₖ², by Rₖ Rₗ = (pₗ Rₖ - pₖ Rₗ)/(pₗ - pₖ).
func (r *Rational) Square(a []float64) []float64 {
	n := len(a)
	weights := make([]float64, 2*n)
	for k, pk := range r.Poles {
		weights[n+k] = a[k] * a[k]
		for l, pl := range r.Poles {
			if l != k {
				weights[k] += 2 * a[k] * a[l] * pl / (pl - pk)
			}
		}
	}
	return weights
}
