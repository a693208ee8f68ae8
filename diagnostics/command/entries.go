package command

import (
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"github.com/vbauerster/mpb/v8/decor"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/run/wire"
)

// entry is a run, and the path or URL at which it was found.
type entry struct {
	Name string
	store.Info
}

// writeList writes a line for each run, or a JSON array of objects.
func writeList(w io.Writer, entries []entry, asJSON bool) error {
	if asJSON {
		objects := []map[string]any{}
		for _, e := range entries {
			objects = append(objects, e.object())
		}
		return posterior.WriteJSON(w, objects)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for i, e := range entries {
		if i == 0 {
			fmt.Fprintln(table, "store\trun\tproblem\tkind\tpoints\tsampler\tstate\tchains\tdraws\tsize\tupdated")
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%d\t%s\t%s\t%d\t%d\t% .1f\t%s\n", wire.Text(e.Name), wire.Text(e.Run), wire.Text(e.Problem),
			wire.Text(e.Kind), e.Points, wire.Text(e.Method), wire.Text(string(e.State)), e.Chains, e.Draws, decor.SizeB1024(e.Size),
			e.Updated.Local().Format("2006-01-02 15:04"))
	}
	return table.Flush()
}

func (e entry) object() map[string]any {
	workers, _ := e.Present()
	return map[string]any{
		"store": e.Name, "run": e.Run, "format": e.Format(), "version": e.Version, "bytes": e.Size,
		"problem": e.Problem, "problem_text": e.Text, "kind": e.Kind, "points": e.Points, "coefficients": e.Coefficients,
		"method": e.Method, "seed": e.Seed, "chains": e.Chains, "draws_per_chain": e.Draws,
		"state": e.State, "detail": e.Detail, "live": e.Live, "workers": workers,
		"setup_seconds": e.Setup.Seconds(), "sampling_seconds": e.Sampling.Seconds(), "updated": e.Updated.UTC().Format(time.RFC3339),
	}
}
