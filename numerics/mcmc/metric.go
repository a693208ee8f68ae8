package mcmc

import (
	"math"
	"slices"
)

// metric is a chain's own correction to the reference Gaussian, along its axes: x = Centre + Scale ∘ y.
type metric struct {
	Centre, Scale []float64

	// Welford's sums over the current window, of the position and of the force.
	Count    int
	X, Force moments
}

type moments struct{ Mean, Squares []float64 }

func newMetric(d int) metric {
	vector := func() []float64 { return make([]float64, d) }
	return metric{
		Centre: vector(), Scale: slices.Repeat([]float64{1}, d),
		X: moments{vector(), vector()}, Force: moments{vector(), vector()},
	}
}

func (m *metric) valid(d int) bool {
	return m.Count >= 0 && vectors(d, m.Centre, m.Scale, m.X.Mean, m.X.Squares, m.Force.Mean, m.Force.Squares) &&
		slices.Min(m.Scale) > 0
}

func (m *metric) position(x, y []float64) {
	for i, s := range m.Scale {
		x[i] = m.Centre[i] + s*y[i]
	}
}

func (m *metric) standardize(y, x []float64) {
	for i, s := range m.Scale {
		y[i] = (x[i] - m.Centre[i]) / s
	}
}

// kick applies the part of the force that the rotation leaves out.
func (m *metric) kick(at *phasePoint, time float64) {
	for i, s := range m.Scale {
		at.P[i] -= time * (s*at.Force[i] - at.Y[i])
	}
}

func (m *metric) observe(x, force []float64) {
	m.Count++
	m.X.add(x, m.Count)
	m.Force.add(force, m.Count)
}

func (s *moments) add(v []float64, count int) {
	for i, value := range v {
		delta := value - s.Mean[i]
		s.Mean[i] += delta / float64(count)
		s.Squares[i] += delta * (value - s.Mean[i])
	}
}

// update closes a window. Scale² = √(var x / var force) and Centre = mean x - Scale² mean force minimise the Fisher
// divergence from the posterior, and are exact for a Gaussian from any few points. The old scale counts as a few more.
func (m *metric) update() {
	const oldWeight = 3
	for i, old := range m.Scale {
		variance := math.Sqrt((m.X.Squares[i] + oldWeight*old*old) / (m.Force.Squares[i] + oldWeight/(old*old)))
		if centre := m.X.Mean[i] - variance*m.Force.Mean[i]; variance > 0 && finite(centre) {
			m.Centre[i], m.Scale[i] = centre, math.Sqrt(variance)
		}
	}
	m.Count = 0
	for _, v := range [...][]float64{m.X.Mean, m.X.Squares, m.Force.Mean, m.Force.Squares} {
		clear(v)
	}
}

// metricWindow reports whether a step of warm-up, counted from 1, informs the metric, and whether it closes a window.
// The first tenth is left to the approach and the last fifth to the step; between them windows go 1 : 2 : 4.
func metricWindow(step, warmup int64) (inside, closes bool) {
	unit := warmup / 10
	if unit < 5 || step <= unit || step > 8*unit {
		return false, false
	}
	return true, step == 2*unit || step == 4*unit || step == 8*unit
}
