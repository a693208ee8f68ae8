package command

import (
	"github.com/spf13/cobra"

	"github.com/graphpcn/graphpcn/coordinator/internal/inspect"
)

func newInspectCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Describe a geometry file or a problem file",
		Long: `Describe a geometry file, or a problem file and its geometry: points, extent, dimension, connected components,
boundary loops, and the columns and named groups of the file.

It reads PLY, OBJ, OFF, STL, VTK (legacy, VTU, VTP, VTS), Gmsh, GIFTI, FreeSurfer, ESRI ASCII grids, LAS, PCD, NPY,
XYZ, CSV and Excel workbooks, each also compressed with gzip.

The exit status is 0 whenever the points can be read. What would stop a run is listed as a warning.`,
		Example: `  coordinator inspect scan.ply
  coordinator inspect problem.toml --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			report, err := inspect.File(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			if asJSON {
				return report.WriteJSON(cmd.OutOrStdout())
			}
			return report.WriteText(cmd.OutOrStdout())
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "write one JSON object")
	return cmd
}
