package reader

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/input/text"
	"github.com/graphpcn/graphpcn/internal/run/bus"
	"github.com/graphpcn/graphpcn/internal/run/store"
)

// Verify writes to w what is damaged in a store and what can still be read, and returns an error if anything is
// damaged. If salvage is set, it copies what can be read to a new store of that name.
func Verify(ctx context.Context, w io.Writer, name string, o Options, salvage string) error {
	report, err := (*store.Report)(nil), store.ErrBusy
	if !bus.IsURL(name) && !starting(name) {
		report, err = store.Verify(name)
	}
	if errors.Is(err, store.ErrBusy) {
		if salvage != "" {
			return fault.Inputf("%s is live: stop its coordinator before you salvage it", name)
		}
		return verifyLive(ctx, w, name, o)
	} else if err != nil {
		return err
	}
	if report.Model != nil {
		if _, err := Decode(name, *report.Header, report.Model); err != nil {
			return err
		}
	}
	describe(w, name, report)
	if salvage != "" {
		if err := report.Salvage(salvage); err != nil {
			return err
		}
		fmt.Fprintf(w, "Copied to %s. To finish the run, resume that store with `coordinator start`.\n", salvage)
	} else if len(report.Damage) > 0 && report.Model != nil {
		fmt.Fprintln(w, "To copy this to a store that can be read and resumed, add --salvage FILE.")
	}
	if len(report.Damage) > 0 {
		return fmt.Errorf("%s is damaged", name)
	}
	return nil
}

func describe(w io.Writer, name string, report *store.Report) {
	if len(report.Damage) == 0 {
		fmt.Fprintf(w, "%s is sound: in format %d, the header, the model and %s match their checksums.\n",
			name, report.Header.Format(), text.Count(len(report.Chains), "chain"))
		return
	}
	fmt.Fprintf(w, "%s is damaged:\n", name)
	for _, what := range report.Damage {
		fmt.Fprintf(w, "  %s\n", what)
	}
	if report.Header == nil {
		fmt.Fprintln(w, "Nothing can be read. Restore it from a copy, or sample again into a new store: the same seed gives the same draws.")
		return
	}
	fmt.Fprintf(w, "What can still be read:\n  the problem file and the seed, %d\n", report.Header.Seed)
	if report.Model != nil {
		fmt.Fprintln(w, "  the model")
	}
	for _, chain := range report.Chains {
		if n := chain.Draws.Len(); chain.Whole() {
			fmt.Fprintf(w, "  chain %d, whole\n", chain.Chain+1)
		} else if n > 0 {
			fmt.Fprintf(w, "  chain %d, up to draw %d\n", chain.Chain+1, n)
		}
	}
	if report.Model == nil {
		fmt.Fprintln(w, "Without the model the draws cannot be used. Sample again into a new store, with this seed.")
	}
}

func verifyLive(ctx context.Context, w io.Writer, name string, o Options) error {
	o.AllowEmpty = true
	run, err := Open(ctx, name, o)
	if err != nil {
		return err
	}
	if run.Info.State == store.Building {
		fmt.Fprintf(w, "%s is live and still setting up, so there is nothing to verify yet.\n", name)
		return nil
	}
	if _, err := run.Model(); err != nil {
		return err
	}
	fmt.Fprintf(w, "%s is live and sound so far: the stored model matches its checksums, and the coordinator gave %d draws of each of %s.\n"+
		"The draws on disk are tested when no coordinator holds the store.\n", name, run.Info.Draws, text.Count(run.Info.Chains, "chain"))
	return nil
}
