// Package testbin builds the three programs, once for a test binary, and runs them and NATS servers as a user would.
package testbin

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
)

var built string

// Main is the body of a TestMain. It removes the programs when the tests have run.
func Main(m *testing.M) {
	m.Run()
	if built != "" {
		os.RemoveAll(built)
	}
}

// Dir returns the folder that holds the programs.
func Dir(t testing.TB) string {
	t.Helper()
	if err := build(); err != nil {
		t.Fatal(err)
	}
	return built
}

// Path returns the path of "coordinator", "worker" or "diagnostics".
func Path(t testing.TB, program string) string {
	t.Helper()
	if runtime.GOOS == "windows" {
		program += ".exe"
	}
	return filepath.Join(Dir(t), program)
}

var build = sync.OnceValue(func() error {
	module, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		return fmt.Errorf("finding the module: %w", err)
	}
	root := filepath.Dir(strings.TrimSpace(string(module)))
	// `go test` caches a result until something changes in a folder that the test itself has read.
	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != root && strings.HasPrefix(entry.Name(), ".") {
			return filepath.SkipDir
		}
		return nil
	})
	if err != nil {
		return err
	}
	if built, err = os.MkdirTemp("", "graphpcn-bin-"); err != nil {
		return err
	}
	cmd := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", built+string(filepath.Separator), "./cmd/...")
	cmd.Dir = root
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("building the programs: %w\n%s", err, out)
	}
	return nil
})
