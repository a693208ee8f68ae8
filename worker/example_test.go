package worker_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"os"
	"os/signal"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/graphpcn/graphpcn/worker"
)

// Lend four threads to the run at a URL, until it ends or Ctrl-C is pressed. For a worker inside the coordinator's
// own process, see the example of coordinator.Run.
func ExampleJoin() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	err := worker.Join(ctx, worker.Options{
		URL:       "nats://head-node:4222",
		TokenFile: "posterior.db.token",
		Threads:   4,
		Log:       hclog.Default(),
	})
	if err != nil {
		log.Fatal(err)
	}
}

// A worker waits for its coordinator for as long as it takes, unless it is given a limit.
func ExampleJoin_maxIdle() {
	err := worker.Join(context.Background(), worker.Options{URL: "nats://" + closedPort(), MaxIdle: 50 * time.Millisecond})
	fmt.Println("gave up:", err != nil)
	// Output: gave up: true
}

// closedPort returns an address on this machine at which nothing listens.
func closedPort() string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}
