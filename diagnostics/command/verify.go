package command

import (
	"github.com/spf13/cobra"

	"github.com/graphpcn/graphpcn/internal/program/cli"
	"github.com/graphpcn/graphpcn/internal/run/reader"
)

func newVerifyCommand() *cobra.Command {
	var o reader.Options
	var salvage string
	cmd := &cobra.Command{
		Use:   "verify STORE",
		Short: "Check a store for damage",
		Long: `Read every record of a store and test its checksum. Say what is damaged and what can still be read.
The exit status is 0 for a sound store and 1 for a damaged one. The store itself is never changed.

--salvage copies all that can be read to a new store. "coordinator start" on that one samples the
damaged chains again, and ends with the draws that the run would have had.`,
		Example: `  diagnostics verify posterior.db
  diagnostics verify posterior.db --salvage rescued.db`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			o.Log = cli.Logger(cmd)
			return reader.Verify(cmd.Context(), cmd.OutOrStdout(), args[0], o, salvage)
		},
	}
	cmd.Flags().StringVar(&salvage, "salvage", "", "new store `file` for all that can be read")
	o.AddFlags(cmd.Flags())
	return cmd
}
