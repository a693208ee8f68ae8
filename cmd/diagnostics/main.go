// Command diagnostics queries, draws and exports a stored posterior.
package main

import (
	"os"

	"github.com/graphpcn/graphpcn/internal/program/cli"
)

var root = cli.NewRoot("diagnostics", "Query, draw and export a posterior", `  diagnostics summary posterior.db
  diagnostics report posterior.db --out report.html`)

func main() { os.Exit(cli.Run(root)) }
