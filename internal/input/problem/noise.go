package problem

import (
	"math"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

// readSD takes each reading's noise from the column sd, and otherwise from noise_sd, which is 0 if absent.
func (l *loader) readSD(r *readings, noise float64) error {
	if unknown, err := l.noiseUnknown(r); unknown || err != nil {
		return err
	}
	o := &l.Problem.Observations
	if r.sd == nil {
		if noise == 0 {
			return fault.Keyf(noiseKey, `is missing: give the standard deviation of the noise, or a column "sd" in %s, or a covariance`, r.Path)
		}
		o.SD = []float64{noise}
		return nil
	}
	column, err := r.Values(r.sd)
	if err != nil {
		return err
	}
	own := 0
	for _, row := range r.kept {
		sd := column[row]
		switch {
		case math.IsNaN(sd) && noise == 0:
			return r.Errorf(row, "sd is empty or NA: fill it in, or give noise_sd under [observations] for such rows")
		case math.IsNaN(sd):
			sd = noise
		case sd <= 0 || math.IsInf(sd, 0):
			return r.Errorf(row, "sd is %v: give the standard deviation of the noise, a finite number above 0", sd)
		default:
			own++
		}
		o.SD = append(o.SD, sd)
	}
	if noise != 0 && own > 0 {
		l.warn(noiseKey, "gives way to the column sd of %s for %d of %d readings", r.Path, own, len(r.kept))
	}
	return nil
}

// readCovariance reads a matrix with a row and a column for each row of readings, and drops those of skipped ones.
// A matrix for just the readings that are left serves too.
func (l *loader) readCovariance(r *readings, path string) error {
	t, err := geofile.ReadTable(path)
	if err != nil {
		return err
	}
	columns := t.Numeric()
	if len(t.Columns) == t.Rows { // a skipped reading's column may be all NA
		columns = t.Columns
	}
	t.Expect(len(columns))
	kept := r.kept
	if t.Rows != len(columns) || t.Rows != r.Rows && t.Rows != len(kept) {
		return t.Errorf(-1, "the covariance has %s and %s of numbers: it must be %d by %d, for the rows of %s",
			text.Count(t.Rows, "row"), text.Count(len(columns), "column"), r.Rows, r.Rows, r.Path)
	}
	if t.Rows != r.Rows {
		kept = slice.Span[int](0, t.Rows)
	}
	chosen := slice.Pick(columns, kept)
	gamma, err := t.Matrix(chosen, kept)
	if err != nil {
		return err
	}
	m := len(kept)
	for i := range m {
		if gamma[i*m+i] <= 0 {
			return t.Errorf(kept[i], "the variance on the diagonal is %v: it must be above 0", gamma[i*m+i])
		}
		for j := range i {
			below, above := gamma[i*m+j], gamma[j*m+i]
			if math.Abs(below-above) > 1e-6*math.Sqrt(gamma[i*m+i])*math.Sqrt(gamma[j*m+j]) {
				return t.Errorf(kept[i], "the covariance is not symmetric: column %d has %v, and its mirror image %v; give the whole matrix, not a triangle or a factor", kept[j]+1, below, above)
			}
			gamma[j*m+i] = below
		}
	}
	places := t.Places()
	l.Problem.Observations.Covariance, l.rows[covarianceKey] = gamma, func(i int) string { return places.Of(kept[min(i, m-1)]) }
	return nil
}
