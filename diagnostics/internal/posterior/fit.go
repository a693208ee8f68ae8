package posterior

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/graphpcn/graphpcn/numerics"
)

// measureFit finds the misfit per datum. Where the noise is unknown or detail is integrated out, the stored misfit
// holds a log determinant too, so the residuals of some draws are worked out anew.
func (s *Summary) measureFit(run Run, info numerics.Info) {
	stored := len(info.Numbers) == 0 && !info.AllModes && info.Pools == 0
	for _, chain := range run.Thinned(64).Chains {
		if c := len(s.ChainMisfits); stored {
			s.ChainMisfits = append(s.ChainMisfits, 2*stat.Mean(run.Chains[c].Misfit, nil)/float64(info.Observations))
		} else if held, err := run.Model.HeldOut(context.Background(), chain.Z); err != nil {
			s.ChainMisfits = append(s.ChainMisfits, math.NaN())
		} else {
			s.ChainMisfits = append(s.ChainMisfits, stat.Mean(held.Misfit, nil))
		}
	}
	if s.MisfitPerDatum = stat.Mean(s.ChainMisfits, nil); stored {
		s.MisfitPerDatum = 2 * s.Variables[misfitAt].Mean / float64(info.Observations)
	}
}
