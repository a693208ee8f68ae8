package command

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics"
)

// whenFlags choose the time and the experiment of u.
type whenFlags struct {
	time       float64
	experiment string
}

func (f *whenFlags) add(cmd *cobra.Command) {
	cmd.Flags().Float64Var(&f.time, "time", 0, "the `time` of u, in a transient run")
	cmd.Flags().StringVar(&f.experiment, "experiment", "", "the `name` of the experiment of u, in a run that has several")
}

// given returns the flags as they stand.
func (f *whenFlags) given(cmd *cobra.Command) posterior.When {
	w := posterior.When{Experiment: strings.TrimSpace(f.experiment)}
	if cmd.Flags().Changed("time") {
		w.Time = &f.time
	}
	return w
}

// resolve checks the flags against a model. Unless u is asked for, they must be absent.
func (f *whenFlags) resolve(cmd *cobra.Command, model *numerics.Model, ofU bool) (posterior.When, error) {
	if ofU {
		return posterior.Schedule(model.Experiments()).Resolve(f.given(cmd), "--")
	}
	for _, flag := range []string{"time", "experiment"} {
		if cmd.Flags().Changed(flag) {
			return posterior.When{}, fault.Inputf("--%s is for the field u, and what is asked for does not depend on it: leave it out, or ask for u with --of u", flag)
		}
	}
	return posterior.When{}, nil
}
