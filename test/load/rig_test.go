//go:build load && linux

package load

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/graphpcn/graphpcn/internal/run/bus"
	"github.com/graphpcn/graphpcn/internal/run/reader"
	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
)

func TestMain(m *testing.M) { testbin.Main(m) }

// patience bounds a wait that includes the building of a large model.
const patience = 15 * time.Minute

// rig is a folder with a problem, its coordinator and its workers.
type rig struct {
	*testing.T
	dir, token   string
	url, metrics string
	coordinator  process
	workers      []process
}

type process struct {
	*testbin.Process
	cmd *exec.Cmd
}

func newRig(t *testing.T) *rig {
	r := &rig{T: t, dir: t.TempDir(), token: bus.NewToken()}
	r.write("token", r.token)
	return r
}

func (r *rig) write(name, text string) {
	check(r.T, os.WriteFile(filepath.Join(r.dir, name), []byte(text), 0o600))
}

func (r *rig) start(program string, args ...string) process {
	cmd := exec.Command(program, args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} // a test that times out runs no cleanup
	return process{testbin.StartCommand(r.T, r.dir, cmd), cmd}
}

// serve starts the coordinator and waits until it has a model.
func (r *rig) serve() {
	r.coordinator = r.start(testbin.Path(r.T, "coordinator"), "start", "problem.toml", "--workers", "0",
		"--listen", "127.0.0.1:0", "--token-file", "token", "--metrics", "127.0.0.1:0", "--metrics-token-file", "token")
	r.metrics, r.url = r.logged("serving metrics: url="), r.logged("worker join ")
	r.await("the model", func() bool { return strings.Contains(r.coordinator.Stderr.String(), "sampling with") })
}

// logged returns the word after a phrase in the coordinator's log.
func (r *rig) logged(phrase string) string {
	r.coordinator.Stderr.Await(r.T, phrase)
	_, rest, _ := strings.Cut(r.coordinator.Stderr.String(), phrase)
	return strings.Trim(strings.Fields(rest)[0], `"`)
}

// join starts workers of one thread. A crowd yields to the coordinator, which would have a machine of its own.
func (r *rig) join(n int) {
	niceness := "0"
	if n >= crowd {
		niceness = "19"
	}
	for range n {
		r.workers = append(r.workers,
			r.start("nice", "-n", niceness, testbin.Path(r.T, "worker"), "join", r.url, "--threads", "1", "--token-file", "token"))
	}
}

func (r *rig) await(what string, holds func() bool) {
	r.Helper()
	for start := time.Now(); !holds(); time.Sleep(200 * time.Millisecond) {
		if time.Since(start) > patience || r.coordinator.cmd.Process.Signal(syscall.Signal(0)) != nil {
			r.Fatalf("waited in vain for %s:\n%s", what, &r.coordinator.Stderr)
		}
	}
}

func (r *rig) store() string { return filepath.Join(r.dir, "posterior.db") }

func (r *rig) info() store.Info {
	info, err := reader.Stat(r.Context(), r.store(), reader.Options{})
	check(r.T, err)
	return info
}

// scrape returns the coordinator's metrics, by name and labels.
func (r *rig) scrape() map[string]float64 {
	request, err := http.NewRequestWithContext(r.Context(), http.MethodGet, r.metrics, nil)
	check(r.T, err)
	request.Header.Set("Authorization", "Bearer "+r.token)
	response, err := http.DefaultClient.Do(request)
	check(r.T, err)
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	check(r.T, err)
	if response.StatusCode != http.StatusOK {
		r.Fatalf("the metrics answer %s: %s", response.Status, page)
	}
	values := map[string]float64{}
	for line := range strings.Lines(string(page)) {
		if words := strings.Fields(line); len(words) == 2 {
			values[words[0]], err = strconv.ParseFloat(words[1], 64)
			check(r.T, err)
		}
	}
	return values
}

// sameAsAlone fails unless a chain's first draws are those of one sampler on the stored model.
func (r *rig) sameAsAlone(chains []int, draws int) {
	run, err := reader.Open(r.Context(), r.store(), reader.Options{})
	check(r.T, err)
	model, err := run.Model()
	check(r.T, err)
	sampler, err := model.NewSampler()
	check(r.T, err)
	draws = min(draws, run.Info.Draws)
	for _, chain := range chains {
		want, err := sampler.Advance(model.Plan().Start(chain), draws, nil)
		check(r.T, err)
		if !reflect.DeepEqual(run.Chains[chain].Slice(0, draws), want.Draws) {
			r.Errorf("chain %d differs from that of one sampler", chain+1)
		}
	}
}

// seconds is the processor time that a running process has used.
func (p process) seconds(t *testing.T) float64 {
	const ticks = 100 // in a second, on every Linux
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.cmd.Process.Pid))
	check(t, err)
	_, rest, _ := strings.Cut(string(stat), ") ")
	var user, system float64
	_, err = fmt.Sscan(strings.Join(strings.Fields(rest)[11:13], " "), &user, &system)
	check(t, err)
	return (user + system) / ticks
}

// peak is the greatest resident memory of a running process, in bytes.
func (p process) peak(t *testing.T) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	check(t, err)
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kib float64
	_, err = fmt.Sscan(rest, &kib)
	check(t, err)
	return kib * 1024
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
