package shared

import (
	"context"

	"github.com/graphpcn/graphpcn/internal/run/reader"
	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/numerics"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// Run is what a store held when it was read. It keeps no file open.
type Run struct {
	// Problem is the text of the problem file from which the store was made.
	Problem string
	// Converged tells that the run has ended by meeting its stop rule.
	Converged bool
	// Chains hold the draws of the prior's coefficients. They have equal length and no warm-up.
	Chains []mcmc.Draws

	source *reader.Run
}

// ReadStore reads the store at path, and never writes to it. While a coordinator is sampling into the store, the
// draws so far come through that coordinator. A store that has no draws yet is an error.
func ReadStore(ctx context.Context, path string) (*Run, error) {
	run, err := reader.Open(ctx, path, reader.Options{})
	if err != nil {
		return nil, err
	}
	return &Run{Problem: run.Info.Text, Converged: run.Info.State == store.Converged, Chains: run.Chains, source: run}, nil
}

// Model returns the model that turns the draws into fields. The first call reads it from the store, under
// ReadStore's context.
func (r *Run) Model() (*numerics.Model, error) { return r.source.Model() }
