package layers

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/graphpcn/graphpcn/"

// rank orders the top folders. A package may reach, directly or not, only its own folder and those of lower rank.
var rank = map[string]int{"numerics": 1, "shared": 2, "diagnostics": 3, "coordinator": 4, "worker": 4, "cmd": 5}

// list returns a field of `go list` for each package of the module.
func list(t *testing.T, field string) map[string][]string {
	t.Helper()
	out, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .`+field+` " "}}`, module+"...").Output()
	if err != nil {
		t.Fatal(err)
	}
	packages := map[string][]string{}
	for line := range strings.Lines(strings.ReplaceAll(string(out), module, "./")) {
		words := strings.Fields(line)
		packages[words[0]] = words[1:]
	}
	if len(packages["./numerics"]) == 0 {
		t.Fatalf("go list gave %q", out)
	}
	return packages
}

func folder(path string) string {
	rest, ours := strings.CutPrefix(path, "./")
	if top, _, _ := strings.Cut(rest, "/"); ours {
		return top
	}
	return ""
}

func TestImportsPointOneWay(t *testing.T) {
	for path, reached := range list(t, "Deps") {
		for _, dependency := range reached {
			if from, to := folder(path), folder(dependency); from != to && rank[from] > 0 && rank[to] >= rank[from] {
				t.Errorf("%s depends on %s", path, dependency)
			}
		}
	}
}

func TestNumericsTouchesNoFileNetworkClockOrLog(t *testing.T) {
	barred, allowed := []string{"os", "net", "time", "log", "syscall"}, []string{"./internal/base/fault", "./internal/base/pack"}
	for path, imports := range list(t, "Imports") {
		for _, imported := range imports {
			root, _, _ := strings.Cut(imported, "/")
			plumbing := folder(imported) == "internal" && !slices.Contains(allowed, imported)
			if folder(path) == "numerics" && (slices.Contains(barred, root) || plumbing || strings.Contains(imported, "hclog")) {
				t.Errorf("%s imports %s", path, imported)
			}
		}
	}
}
