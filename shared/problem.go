package shared

import (
	"github.com/graphpcn/graphpcn/internal/input/problem"
	"github.com/graphpcn/graphpcn/numerics"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// ReadProblem reads a problem file and the files that it names, and returns what [numerics.Build] takes.
// The warnings say what was skipped or assumed; an error names the file and the line.
//
// The seed is 0 if the file gives none. The keys that say when a run stops are checked but not returned.
func ReadProblem(path string) (p numerics.Problem, settings mcmc.Settings, warnings []string, err error) {
	f, err := problem.Load(path)
	if err != nil {
		return p, settings, nil, err
	}
	return f.Problem, f.Sampler, f.Warnings, nil
}
