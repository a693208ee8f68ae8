package command

import (
	"github.com/spf13/cobra"

	"github.com/graphpcn/graphpcn/coordinator/internal/simulate"
	"github.com/graphpcn/graphpcn/internal/program/cli"
)

func newSolveCommand() *cobra.Command {
	var options simulate.Options
	var seed uint64
	cmd := &cobra.Command{
		Use:   "solve PROBLEM --parameter FIELD --out FILE",
		Short: "Solve the equation for one theta, to check a model or simulate readings",
		Long: `Solve the problem's equation for one theta, and write the coordinates and the solution, as the column "value".
Theta is log kappa under the elliptic and transient equations, and the initial state under heat.

The problem file needs only [geometry] and [model]. With --noise-sd the output, or any subset of its rows,
serves as the problem's observations. With --at it has the rows of that table, by place, time and experiment.
An unknown number takes its prior's median.`,
		Example: `  coordinator solve problem.toml --parameter 0 --out u.vtu
  coordinator solve problem.toml --parameter "0.5*sin(3*x)*z" --noise-sd 0.01 --seed 1 --out readings.csv
  coordinator solve problem.toml --parameter '{ file = "field.csv", column = "mean" }' --out fit.csv
  coordinator solve problem.toml --parameter "log(450)" --at sensors.csv --out readings.csv`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if options.Problem = args[0]; cmd.Flags().Changed("seed") {
				options.Seed = &seed
			}
			return simulate.Run(cmd.Context(), options, cli.Logger(cmd))
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Parameter, "parameter", "", "theta as a `FIELD`: a number, a formula in x, y, z, or a table with one row per point")
	flags.StringVar(&options.At, "at", "", "solve at the rows of the table `FILE`: places, with time and experiment where the problem has them")
	flags.StringVar(&options.Out, "out", "", "`FILE` to write: .csv, .ply or .vtu")
	flags.Float64Var(&options.NoiseSD, "noise-sd", 0, "add Gaussian noise with the standard deviation `SD`")
	flags.Uint64Var(&seed, "seed", 0, "seed `N` of the noise (default: drawn and logged)")
	_ = cmd.MarkFlagRequired("parameter")
	_ = cmd.MarkFlagRequired("out")
	return cmd
}
