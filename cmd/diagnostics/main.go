// Command diagnostics queries, draws and exports a stored posterior.
package main

import (
	"os"

	"github.com/graphpcn/graphpcn/diagnostics/command"
)

func main() { os.Exit(command.Main()) }
