// Command coordinator builds the model of an inverse problem and samples its posterior into a store.
package main

import (
	"os"

	"github.com/graphpcn/graphpcn/internal/program/cli"
)

var root = cli.NewRoot("coordinator", "Infer a hidden field on a curve or surface from noisy readings", `  coordinator example torus demo
  coordinator start demo/problem.toml --store demo/posterior.db`)

func main() { os.Exit(cli.Run(root)) }
