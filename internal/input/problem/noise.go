package problem

import (
	"fmt"
	"math"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/fill"
	"github.com/graphpcn/graphpcn/internal/input/table"
)

// readSD takes each reading's noise from the column sd, and otherwise from noise_sd, which is 0 if absent.
func (l *loader) readSD(r *readings, noise float64) error {
	if unknown, err := l.noiseUnknown(r); unknown || err != nil {
		return err
	}
	o := &l.Problem.Observations
	if r.sd == nil {
		if noise == 0 {
			hint := ""
			if c := r.noiseColumn(); c != nil {
				hint = fmt.Sprintf("; if the column %s holds it, write sd_column = %q", r.List([]*table.Column{c}), c.Name)
			}
			return fault.Keyf(noiseKey, `is missing: give the standard deviation of the noise, or a column "sd" in %s, or a covariance%s`, r.Path, hint)
		}
		o.SD = []float64{noise}
		return nil
	}
	column, err := r.Values(r.sd)
	if err != nil {
		return err
	}
	column, own := r.missing.blank(column), 0
	for _, row := range r.kept {
		sd := column[row]
		switch {
		case math.IsNaN(sd) && noise == 0:
			return r.Errorf(row, "sd is empty or NA: fill it in, or give noise_sd under [observations] for such rows")
		case math.IsNaN(sd):
			sd = noise
		case sd < 0 && fill.Like(sd):
			return r.Errorf(row, "sd is %v, which is a fill value: give the true one, or write %s under [observations], so that noise_sd applies to such rows", sd, r.missing.with(sd))
		case sd <= 0 || math.IsInf(sd, 0):
			return r.Errorf(row, "sd is %v: give the standard deviation of the noise, a finite number above 0", sd)
		default:
			own++
		}
		o.SD = append(o.SD, sd)
	}
	if noise != 0 && own > 0 && !l.has(sdColumnKey) {
		l.warn(noiseKey, "gives way to the column sd of %s for %d of %d readings", r.Path, own, len(r.kept))
	}
	// A huge sd is also a way to set a reading aside, so it is not refused.
	if i, _ := r.missing.placeholder(o.SD); i >= 0 && o.SD[i] != noise {
		l.Warnings = append(l.Warnings, fmt.Sprintf("%s: the sd %s, and leaves the reading next to no weight: to apply noise_sd to such rows, write %s under [observations]",
			r.Places().Of(r.kept[i]), describeFill(o.SD, i), r.missing.with(o.SD[i])))
	}
	if r.sd.Named(varianceName) {
		l.warn(sdColumnKey, "is read as a standard deviation: of a variance take the square root, and of a weight that of 1/weight")
	}
	return nil
}
