package command

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/graphpcn/graphpcn/coordinator/internal/examples"
	"github.com/graphpcn/graphpcn/internal/base/fault"
)

func newExampleCommand() *cobra.Command {
	var paper, learn bool
	cmd := &cobra.Command{
		Use:   "example [NAME DIR]",
		Short: "List the examples, or write one as input files",
		Long: `List the examples, or write one into a folder as ordinary input files: a commented problem.toml, the tables
that it names, and truth.csv with the theta that the readings came from, unless that is one number.

The data are the same every time. A file that is already there and differs is never overwritten.`,
		Example: `  coordinator example
  coordinator example torus demo --learn
  coordinator example ellipse-1 original --paper`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 0 && len(args) != 2 {
				return errors.New("give an example's name and a folder to write it to, or nothing to list the examples")
			}
			return nil
		},
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
			if len(args) > 0 {
				return nil, cobra.ShellCompDirectiveFilterDirs
			}
			for _, e := range examples.All() {
				names = append(names, cobra.CompletionWithDesc(e.Name, e.Title))
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return examples.List(cmd.OutOrStdout(), paper)
			}
			e, err := examples.Find(args[0])
			if err != nil {
				return err
			}
			settings := examples.Fixed
			switch {
			case paper && learn:
				return fault.Inputf("the paper's settings fix the prior: give --paper or --learn, not both")
			case paper:
				settings = examples.AsInPaper
			case learn:
				settings = examples.Learned
			}
			paths, err := e.Write(cmd.Context(), args[1], settings)
			for _, path := range paths {
				fmt.Fprintln(cmd.OutOrStdout(), path)
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&paper, "paper", false, "use the paper's own sampler, step, warm-up and length, which need not converge")
	cmd.Flags().BoolVar(&learn, "learn", false, "infer the prior's numbers and the noise, in place of the example's fixed ones")
	return cmd
}
