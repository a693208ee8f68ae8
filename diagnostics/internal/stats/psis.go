package stats

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// ParetoSmooth turns the logarithms of importance ratios into weights that sum to 1, by the method of Vehtari,
// Simpson, Gelman, Yao and Gabry (2024): the largest ratios give way to the quantiles of a generalised Pareto law that
// is fitted to them. It returns that law's shape k, which is NaN if the tail is too short or too flat to fit.
func ParetoSmooth(ratios []float64) (k float64) {
	top := floats.Max(ratios)
	for j, r := range ratios {
		ratios[j] = math.Exp(r - top)
	}
	defer func() { floats.Scale(1/floats.Sum(ratios), ratios) }()
	n := float64(len(ratios))
	length := int(math.Ceil(min(n/5, 3*math.Sqrt(n))))
	if length < 5 {
		return math.NaN()
	}
	order := make([]int, len(ratios))
	for j := range order {
		order[j] = j
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(ratios[a], ratios[b]) })
	cutoff, tail := ratios[order[len(order)-length-1]], order[len(order)-length:]
	excesses := make([]float64, length)
	for i, j := range tail {
		excesses[i] = ratios[j] - cutoff
	}
	k, scale := fitPareto(excesses)
	if math.IsNaN(k + scale) {
		return math.NaN()
	}
	for i, j := range tail {
		p := (float64(i) + 0.5) / float64(length)
		ratios[j] = min(cutoff+scale*math.Expm1(-k*math.Log1p(-p))/k, 1)
	}
	return k
}

// ParetoLimit is the largest k at which smoothed weights of so many draws can be relied on.
func ParetoLimit(draws int) float64 { return min(1-1/math.Log10(float64(draws)), 0.7) }

// fitPareto estimates the shape and the scale of a generalised Pareto law from sorted excesses, as Zhang and Stephens
// (2009) do: θ = -shape/scale is averaged over a grid, by its profile likelihood. The shape is then drawn towards 1/2
// with the weight of ten excesses.
func fitPareto(x []float64) (shape, scale float64) {
	n := float64(len(x))
	shapeAt := func(theta float64) (k float64) {
		for _, v := range x {
			k += math.Log1p(-theta * v)
		}
		return k / n
	}
	size, quartile := 30+int(math.Sqrt(n)), x[int(n/4+0.5)-1]
	grid, likelihood := make([]float64, size), make([]float64, size)
	for j := range grid {
		grid[j] = 1/x[len(x)-1] + (1-math.Sqrt(float64(size)/(float64(j)+0.5)))/(3*quartile)
		k := shapeAt(grid[j])
		likelihood[j] = n * (math.Log(-grid[j]/k) - k - 1)
	}
	theta, total := 0.0, floats.LogSumExp(likelihood)
	for j, l := range likelihood {
		theta += grid[j] * math.Exp(l-total)
	}
	shape = shapeAt(theta)
	return (n*shape + 5) / (n + 10), -shape / theta
}
