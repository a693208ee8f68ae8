package coordinator_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/nats-io/nats.go"

	"github.com/graphpcn/graphpcn/coordinator"
	"github.com/graphpcn/graphpcn/shared"
	"github.com/graphpcn/graphpcn/worker"
)

// Sample a problem on the cores of this machine.
func ExampleRun() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	ctx, store := context.Background(), filepath.Join(dir, "posterior.db")

	err = coordinator.Run(ctx, "../shared/testdata/format1/problem.toml", coordinator.Options{
		Store: store,
		Local: func(ctx context.Context, conn *nats.Conn, run string) error {
			return worker.Join(ctx, worker.Options{Conn: conn, Run: run})
		},
	})
	if errors.Is(err, coordinator.ErrNotConverged) {
		fmt.Println("the problem file asks for too few draws")
	} else if err != nil {
		log.Fatal(err)
	}

	run, err := shared.ReadStore(ctx, store)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(run.Chains), "chains of", run.Chains[0].Len(), "draws")
	// Output:
	// the problem file asks for too few draws
	// 2 chains of 120 draws
}
