package testbin

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"
)

// Patience bounds every wait. It is there to end a test that hangs, and no healthy run comes near it.
const Patience = 2 * time.Minute

// Buffer is a bytes.Buffer that one goroutine may read while another writes.
type Buffer struct {
	mu sync.Mutex
	b  bytes.Buffer
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.b.Write(p)
}

func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.b.String()
}

// Await waits until the buffer holds text.
func (b *Buffer) Await(t testing.TB, text string) {
	t.Helper()
	if !eventually(func() bool { return strings.Contains(b.String(), text) }) {
		t.Fatalf("%q never came in:\n%s", text, b)
	}
}

// Await waits until a condition holds.
func Await(t testing.TB, what string, holds func() bool) {
	t.Helper()
	if !eventually(holds) {
		t.Fatalf("waited in vain for %s", what)
	}
}

func eventually(holds func() bool) bool {
	for start := time.Now(); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > Patience {
			return false
		}
	}
	return true
}

// Process is a running program. It is killed when its test ends.
type Process struct {
	Stdout, Stderr Buffer

	t    testing.TB
	cmd  *exec.Cmd
	done chan struct{}
}

// Start runs one of the three programs in a folder.
func Start(t testing.TB, dir, program string, args ...string) *Process {
	t.Helper()
	return StartCommand(t, dir, exec.Command(Path(t, program), args...))
}

// StartCommand runs any command in a folder.
func StartCommand(t testing.TB, dir string, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, cmd: cmd, done: make(chan struct{})}
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &p.Stdout, &p.Stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = cmd.Wait()
		close(p.done)
	}()
	t.Cleanup(p.Kill)
	return p
}

// Signal sends the process a signal.
func (p *Process) Signal(signal os.Signal) {
	p.t.Helper()
	if err := p.cmd.Process.Signal(signal); err != nil {
		p.Kill()
		p.t.Fatalf("signalling %v: %v (%v)\n%s", p.cmd.Args, err, p.cmd.ProcessState, &p.Stderr)
	}
}

// Kill ends the process without warning, and waits until it is gone.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill()
	<-p.done
}

// Expect waits for the process to exit with a status, having written each phrase to one of its outputs.
func (p *Process) Expect(status int, phrases ...string) *Process {
	p.t.Helper()
	select {
	case <-p.done:
	case <-time.After(Patience):
		p.t.Fatalf("%v does not exit:\n%s", p.cmd.Args, &p.Stderr)
	}
	output := p.Stdout.String() + p.Stderr.String()
	if got := p.cmd.ProcessState.ExitCode(); got != status {
		p.t.Fatalf("%v exited with %d, not %d:\n%s", p.cmd.Args, got, status, output)
	}
	for _, phrase := range phrases {
		if !strings.Contains(output, phrase) {
			p.t.Fatalf("%v did not say %q:\n%s", p.cmd.Args, phrase, output)
		}
	}
	return p
}
