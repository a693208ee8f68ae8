//go:build unix && !(chaos && linux)

package chaos

import (
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
)

func TestMain(m *testing.M) { testbin.Main(m) }

// Loopback cannot be partitioned, so those faults are left to the long suite.
func TestFaultsOnLoopbackChangeNoDraw(t *testing.T) {
	var net loopback
	play(t, []trial{
		{method: "laplace-pcn", net: &net, script: []blow{{fault: killWorker}, {fault: killCoordinator}, {fault: freezeWorker}}},
		{method: "hmc", net: &net, script: []blow{{fault: freezeWorker, during: killCoordinator}, {fault: killWorker}}},
		{method: "laplace-pcn", net: &net, cluster: true, script: []blow{{fault: loseNATS}}},
		{method: "hmc", net: &net, cluster: true, script: []blow{{fault: killNode}}},
	}, func(i int) *rand.Rand { return rand.New(rand.NewPCG(1, uint64(i))) })
}

// loopback is a network whose hosts are all this machine.
type loopback struct{ ports atomic.Int32 }

func (l *loopback) host(t *testing.T) host {
	return host{
		client: l.freeAddress(t), route: l.freeAddress(t), command: exec.Command,
		plug: func(bool) { t.Fatal("loopback cannot be partitioned") },
	}
}

// freeAddress lies below the ports that the system gives to clients, so none takes it while its server is down.
func (l *loopback) freeAddress(t *testing.T) string {
	for range 1000 {
		address := "127.0.0.1:" + strconv.Itoa(30000+(os.Getpid()*53+int(l.ports.Add(1)))%2700)
		if listener, err := net.Listen("tcp", address); err == nil {
			listener.Close()
			return address
		}
	}
	t.Fatal("no port is free")
	return ""
}
