//go:build chaos && linux

package chaos

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
)

// insideKey is set in the environment of the copy of the test that runs in the namespaces.
const insideKey = "GRAPHPCN_CHAOS_INSIDE"

// TestMain runs the suite as the first process of new namespaces. They have no link to the machine's network, and
// however the suite ends, the kernel removes every process, link and mount with them.
func TestMain(m *testing.M) {
	if os.Getenv(insideKey) != "" {
		testbin.Main(m)
		return
	}
	var exit *exec.ExitError
	if err := isolate(); errors.As(err, &exit) {
		os.Exit(1)
	} else if err != nil {
		fmt.Fprintf(os.Stderr, "cannot start the suite, which needs user and network namespaces: %v\n", err)
		os.Exit(1)
	}
}

func isolate() error {
	// No module can be fetched inside.
	fetch := exec.Command("go", "list", "-deps", "../../cmd/...", natsModule)
	fetch.Stderr = os.Stderr
	if err := fetch.Run(); err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "graphpcn-chaos-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	signal.Notify(make(chan os.Signal, 1), os.Interrupt) // Ctrl-C ends the copy, and this process lives to remove its files

	runtime.LockOSThread() // Pdeathsig follows the thread
	cmd := exec.Command("/proc/self/exe", os.Args[1:]...)
	cmd.Env = append(os.Environ(), insideKey+"=1", "TMPDIR="+scratch)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET | syscall.CLONE_NEWPID | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
		Pdeathsig:   syscall.SIGKILL,
	}
	return cmd.Run()
}

// bridge is a network with a namespace for each host. The test itself is at 10.77.0.1.
type bridge struct{ hosts atomic.Int32 }

func newBridge(t *testing.T) *bridge {
	if os.Getpid() != 1 {
		t.Fatalf("the suite is not in namespaces of its own: unset %s", insideKey)
	}
	check(t, syscall.Mount("tmpfs", "/run", "tmpfs", 0, "")) // for ip's names of namespaces
	ip(t, "link set lo up")
	ip(t, "link add br0 up type bridge")
	ip(t, "link set br0 address 02:00:00:00:00:01") // or it would change as ports come and go
	ip(t, "address add 10.77.0.1/16 dev br0")
	return new(bridge)
}

func (b *bridge) host(t *testing.T) host {
	n := b.hosts.Add(1) + 1
	name, address := fmt.Sprint("h", n), fmt.Sprintf("10.77.%d.%d", n/256, n%256)
	ip(t, "netns add %s", name)
	ip(t, "link add %s up master br0 type veth peer name eth0 netns %[1]s", name)
	ip(t, "-netns %s address add %s/16 dev eth0", name, address)
	ip(t, "-netns %s link set eth0 up", name)
	ip(t, "-netns %s link set lo up", name)
	return host{
		client: address + ":4222", route: address + ":6222",
		command: func(program string, args ...string) *exec.Cmd {
			return exec.Command("ip", append([]string{"netns", "exec", name, program}, args...)...)
		},
		// The link stays up, so the host learns of the cut only by silence.
		plug: func(in bool) {
			ip(t, "link set %s %s", name, map[bool]string{true: "master br0", false: "nomaster"}[in])
		},
	}
}

func ip(t *testing.T, format string, args ...any) {
	t.Helper()
	line := fmt.Sprintf(format, args...)
	if out, err := exec.Command("ip", strings.Fields(line)...).CombinedOutput(); err != nil {
		t.Fatalf("ip %s: %v\n%s", line, err, out)
	}
}
