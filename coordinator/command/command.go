// Package command is the command line of the program coordinator.
package command

import (
	"context"

	"github.com/hashicorp/go-hclog"
	"github.com/nats-io/nats.go"

	"github.com/graphpcn/graphpcn/internal/program/cli"
)

// localWorker joins a run from the coordinator's own process. Its log may be nil.
type localWorker = func(ctx context.Context, conn *nats.Conn, run string, threads int, log hclog.Logger) error

// Main runs the program and returns its exit status. Its local worker is join, on at most maxThreads threads.
func Main(maxThreads int, join localWorker) int {
	root := cli.NewRoot("coordinator", "Infer a hidden field on a curve or surface from noisy readings", `  coordinator example torus demo --learn
  coordinator start demo/problem.toml --store demo/posterior.db`)
	root.AddCommand(newExampleCommand(), newInspectCommand(), newSolveCommand(), newStartCommand(maxThreads, join))
	return cli.Run(root)
}
