// Command coordinator builds the model of an inverse problem and samples its posterior into a store.
package main

import (
	"context"
	"os"

	"github.com/hashicorp/go-hclog"
	"github.com/nats-io/nats.go"

	"github.com/graphpcn/graphpcn/coordinator/command"
	"github.com/graphpcn/graphpcn/worker"
)

func main() {
	os.Exit(command.Main(worker.MaxThreads, func(ctx context.Context, conn *nats.Conn, run string, threads int, log hclog.Logger) error {
		return worker.Join(ctx, worker.Options{Conn: conn, Run: run, Threads: threads, Log: log})
	}))
}
