package command

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/program/cli"
	"github.com/graphpcn/graphpcn/internal/run/reader"
	"github.com/graphpcn/graphpcn/internal/run/store"
)

func newListCommand() *cobra.Command {
	var o reader.Options
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "list [STORE...]",
		Short: "Show the problem, state and size of stores",
		Long: `Show one line for each store. A folder stands for the stores in it, and a NATS URL for the runs that
are live there. With no argument, list the stores in the current folder.`,
		Example: `  diagnostics list
  diagnostics list posterior.db --json
  diagnostics list nats://head-node:4222 --token-file token`,
		RunE: func(cmd *cobra.Command, args []string) error {
			o.Log = cli.Logger(cmd)
			names, err := storesIn(args)
			if err != nil {
				return err
			}
			var entries []entry
			var failures []error
			for _, name := range names {
				infos, err := reader.List(cmd.Context(), name, o)
				if failures = append(failures, err); err != nil {
					continue
				}
				for _, info := range infos {
					entries = append(entries, entry{Name: name, Info: info})
				}
			}
			return errors.Join(append(failures, writeList(cmd.OutOrStdout(), entries, asJSON))...)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "write JSON, with the settings and the problem file's text")
	o.AddFlags(cmd.Flags())
	return cmd
}

// storesIn replaces each folder among names by the stores in it.
func storesIn(names []string) (stores []string, err error) {
	if len(names) == 0 {
		names = []string{"."}
	}
	for _, name := range names {
		entries, err := os.ReadDir(name)
		if err != nil {
			stores = append(stores, name)
			continue
		}
		before := len(stores)
		for _, file := range entries {
			if path := filepath.Join(name, file.Name()); store.Is(path) {
				stores = append(stores, path)
			}
		}
		if len(stores) == before {
			return nil, fault.Inputf("the folder %s holds no store: name one, or make one with `coordinator start`", name)
		}
	}
	return stores, nil
}
