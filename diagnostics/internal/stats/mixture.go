package stats

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Mixture is the law that picks one of some Gaussians, each with equal chance. An SD may be 0.
type Mixture struct{ Means, SDs []float64 }

// Moments returns the mean and the standard deviation.
func (m Mixture) Moments() (mean, sd float64) {
	mean = stat.Mean(m.Means, nil)
	for j, centre := range m.Means {
		sd += (centre-mean)*(centre-mean) + m.SDs[j]*m.SDs[j]
	}
	return mean, math.Sqrt(sd / float64(len(m.Means)))
}

// at returns the distribution function and the density at x.
func (m Mixture) at(x float64) (below, density float64) {
	for j, centre := range m.Means {
		if offset, sd := x-centre, m.SDs[j]; offset >= 8*sd {
			below++
		} else if offset > -8*sd {
			t := offset / (sd * math.Sqrt2)
			below += math.Erfc(-t) / 2
			density += math.Exp(-t*t) / sd
		}
	}
	n := float64(len(m.Means))
	return below / n, density / (n * math.Sqrt2 * math.SqrtPi)
}

// Quantile returns the p-quantile, to a millionth of the standard deviation. Newton's method starts from the
// Gaussian's quantile, and bisection keeps it within Cantelli's bounds.
func (m Mixture) Quantile(p float64) float64 {
	mean, sd := m.Moments()
	low, high := mean-sd*math.Sqrt((1-p)/p), mean+sd*math.Sqrt(p/(1-p))
	x := mean + sd*distuv.UnitNormal.Quantile(p)
	for step, tries := sd, 0; math.Abs(step) > 1e-6*sd && tries < 100; tries++ {
		below, density := m.at(x)
		if below < p {
			low = x
		} else {
			high = x
		}
		if step = (p - below) / density; !(low <= x+step && x+step <= high) || tries >= 20 {
			step = (low+high)/2 - x
		}
		x += step
	}
	return x
}
