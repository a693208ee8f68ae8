package layers

import (
	"io/fs"
	"os"
	"os/exec"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/graphpcn/graphpcn/"

// list returns a field of `go list` for each package of the module. Keys lack the module's name, and values keep it.
func list(t *testing.T, field string) map[string][]string {
	t.Helper()
	// `go test` caches a result until something changes in a folder that the test itself has read.
	err := fs.WalkDir(os.DirFS("../.."), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && name == ".git" && entry.IsDir() {
			return fs.SkipDir
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command("go", "list", "-tags", "external,chaos,load", "-f", `{{.ImportPath}} {{join .`+field+` " "}}`, module+"...").Output()
	if err != nil {
		t.Fatal(err)
	}
	packages := map[string][]string{}
	for line := range strings.Lines(string(out)) {
		words := strings.Fields(line)
		packages[strings.TrimPrefix(words[0], module)] = words[1:]
	}
	if len(packages["numerics"]) == 0 {
		t.Fatalf("go list gave %q", out)
	}
	return packages
}

func TestImportsPointOneWay(t *testing.T) {
	for name, imports := range list(t, "Imports") {
		var ours []string
		for _, imported := range imports {
			if rest, ok := strings.CutPrefix(imported, module); ok {
				ours = append(ours, rest)
			}
		}
		for _, breach := range breaches(name, ours) {
			t.Error(breach)
		}
	}
}

func TestRulesRefuseWhatTheDesignForbids(t *testing.T) {
	const in = "numerics/internal/"
	forbidden := [][2]string{
		{"coordinator", "worker"}, {"coordinator/command", "worker"}, {"worker", "coordinator"},
		{"shared", "diagnostics"}, {"internal/run/reader", "shared"}, {"numerics", "internal/input/text"},
		{in + "linalg/sparse", in + "mesh/geometry"}, {in + "format", in + "linalg/dense"},
		{in + "forward/heat", in + "forward/elliptic"},
	}
	three := []string{in + "prior", in + "forward/elliptic", in + "likelihood"}
	for i, part := range three {
		forbidden = append(forbidden, [2]string{part, three[(i+1)%3]}, [2]string{part, three[(i+2)%3]},
			[2]string{in + "mesh/operator", part}, [2]string{"numerics/mcmc", part})
	}
	for _, pair := range forbidden {
		if breaches(pair[0], pair[1:]) == nil {
			t.Errorf("%s could import %s", pair[0], pair[1])
		}
	}
	for _, stray := range []string{"internal/misc", in + "misc", "cmd/misc", "misc"} {
		if breaches(stray, nil) == nil {
			t.Errorf("%s would pass without a rule", stray)
		}
	}
}

func TestNumericsTouchesNoFileNetworkClockOrLog(t *testing.T) {
	for name, imports := range list(t, "Imports") {
		for _, imported := range imports {
			if matches("numerics/...", name) && matches("os/... net/... time log/... syscall github.com/hashicorp/go-hclog", imported) {
				t.Errorf("%s imports %s", name, imported)
			}
		}
	}
}

// The coordinator links package diagnostics, and so does any Go program that only wants an R-hat.
func TestDiagnosticsStaysLight(t *testing.T) {
	for _, reached := range list(t, "Deps")["diagnostics"] {
		if matches("gonum.org/v1/plot/... github.com/spf13/... github.com/nats-io/... go.etcd.io/...", reached) {
			t.Errorf("diagnostics depends on %s", reached)
		}
	}
}

// A row of the manual's tables names a package in its first cell, or names a folder there and its packages in the second.
func TestTheManualListsEveryPackage(t *testing.T) {
	page, err := os.ReadFile("../../docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(page), "\n## Packages\n")
	section, _, _ = strings.Cut(section, "\n## ")
	var listed []string
	for _, row := range regexp.MustCompile("(?m)^\\| `(.+?)` \\|(.*)").FindAllStringSubmatch(section, -1) {
		if !strings.HasSuffix(row[1], "/") {
			listed = append(listed, row[1])
			continue
		}
		for _, name := range regexp.MustCompile("`(.+?)`").FindAllStringSubmatch(row[2], -1) {
			listed = append(listed, path.Join(row[1], name[1]))
		}
	}
	packages := list(t, "Imports")
	for name := range packages {
		if !slices.Contains(listed, name) {
			t.Errorf("docs/architecture.md does not list %s", name)
		}
	}
	for _, name := range listed {
		if _, ok := packages[name]; !ok {
			t.Errorf("docs/architecture.md lists %s, which is no package", name)
		}
	}
}
