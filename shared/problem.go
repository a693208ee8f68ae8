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
	f, err := LoadProblem(path)
	if err != nil {
		return p, settings, nil, err
	}
	return f.Problem, f.Sampler, f.Warnings, nil
}

// LoadProblem is ReadProblem for this module's programs, which also need the file's text, identity and lines.
// The type of its result is internal, and may change.
func LoadProblem(path string) (*problem.File, error) { return problem.Load(path) }
