// Command worker advances the chains of a coordinator's run.
package main

import (
	"os"

	"github.com/graphpcn/graphpcn/internal/program/cli"
)

var root = cli.NewRoot("worker", "Lend this machine's cores to a coordinator's run", `  worker join nats://head-node:4222 --token-file token`)

func main() { os.Exit(cli.Run(root)) }
