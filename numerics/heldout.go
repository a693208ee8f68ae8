package numerics

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
)

// HeldOut says, under each of some draws, what every reading would be expected to be if it alone had been left out: a
// Gaussian, given the other readings and the draw. Whatever can be integrated out of the draw is, which leaves only the
// hyperparameters of a linear model. So the mean over draws of 1/density estimates 1/p(reading | all others).
type HeldOut struct {
	Mean, SD []float64 // draws × readings
	Misfit   []float64 // of each draw: the mean squared residual in units of the noise, which is near 1 for a good fit
}

// HeldOut returns that for draws whose coefficients come one after another.
func (m *Model) HeldOut(ctx context.Context, z []float64) (HeldOut, error) {
	if err := m.checkDraws(z); err != nil {
		return HeldOut{}, err
	}
	if q := m.posterior.Quadratic; q != nil { // the first release did not keep heat's covariance
		residual, work := make([]float64, m.info.Observations), make([]float64, m.info.Observations)
		err := m.posterior.ShowSampled(ctx, forward.Readings, nil, nil, dense.View(q.Centre, len(q.Centre)), dense.Column(residual))
		if misfit := m.posterior.Likelihood.Misfit(residual, work); err != nil || math.Abs(misfit-q.Value) > 1e-6*(1+q.Value) {
			return HeldOut{}, errors.New("this store does not hold the noise's covariance: sample the problem into a new one")
		}
	}
	law, err := m.posterior.HeldOut(ctx, m.plan.Mode(), dense.View(z, m.info.Coefficients))
	r := m.points.Readings
	for j := 0; j < law.SD.Rows && err == nil; j++ {
		floats.Mul(law.SD.Row(j), r.SD)
		floats.Mul(law.Offset.Row(j), r.SD)
		floats.Add(law.Offset.Row(j), r.Values)
	}
	return HeldOut{Mean: law.Offset.Data, SD: law.SD.Data, Misfit: law.Misfit}, err
}

// Predict sets out, readings × draws, to what each draw makes of the readings, without noise.
func (m *Model) Predict(ctx context.Context, z, out []float64) error {
	if err := m.checkDraws(z); err != nil {
		return err
	}
	draws := dense.View(z, m.info.Coefficients)
	if len(out) != m.info.Observations*draws.Rows {
		return fmt.Errorf("numerics: %d values do not fit %d readings in %d draws", len(out), m.info.Observations, draws.Rows)
	}
	predicted := dense.Matrix{Rows: m.info.Observations, Cols: draws.Rows, Stride: draws.Rows, Data: out}
	err := m.posterior.Show(ctx, forward.Readings, nil, m.plan.Mode(), draws, predicted)
	for i, sd := range m.points.Readings.SD {
		dense.Scale(sd, predicted.Row(i))
	}
	return err
}

func (m *Model) checkDraws(z []float64) error {
	if m.points == nil {
		return errWorkerCopy
	} else if len(z)%m.info.Coefficients != 0 {
		return fmt.Errorf("numerics: %d coefficients are no whole number of draws of %d", len(z), m.info.Coefficients)
	}
	return nil
}
