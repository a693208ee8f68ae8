// Command worker advances the chains of a coordinator's run.
package main

import (
	"os"

	"github.com/graphpcn/graphpcn/worker/command"
)

func main() { os.Exit(command.Main()) }
