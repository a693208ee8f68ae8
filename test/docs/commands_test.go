//go:build unix

package docs

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
)

func TestMain(m *testing.M) { testbin.Main(m) }

// shell runs a script in a folder with the built programs on the path. It stops at the first command that fails.
func shell(t *testing.T, folder, script string) (stdout string) {
	t.Helper()
	cmd := exec.Command("sh", "-e", "-c", script)
	cmd.Env = append(os.Environ(), "PATH="+testbin.Dir(t)+":"+os.Getenv("PATH"), "MAKEFLAGS=")
	return testbin.StartCommand(t, folder, cmd).Expect(0).Stdout.String()
}

func mustHold(t *testing.T, folder string, files ...string) {
	t.Helper()
	for _, file := range files {
		if info, err := os.Stat(filepath.Join(folder, file)); err != nil || info.Size() == 0 {
			t.Errorf("the commands did not write %s", file)
		}
	}
}

func column(t *testing.T, folder, file, name string) []float64 {
	t.Helper()
	rows, err := table.Parse(file, inputtest.Content(t, filepath.Join(folder, file)))
	if err != nil {
		t.Fatal(err)
	}
	found, err := rows.Find(name)
	if err != nil || found == nil {
		t.Fatalf("%s has no one column %s: %v", file, name, err)
	}
	values, err := rows.Values(found)
	if err != nil {
		t.Fatal(err)
	}
	return values
}

var (
	makeLine = regexp.MustCompile(`(?m)^make .*\n`)
	makeCall = regexp.MustCompile("(?m)(?:^|`)make ([a-z][a-z-]*)")
	number   = regexp.MustCompile(`-?\d[\d.]*(e[-+]?\d+)?`)
)

// wording drops the spacing and the figures, which differ between processors.
func wording(text string) string {
	return strings.Join(strings.Fields(number.ReplaceAllString(text, "#")), " ")
}

// follow runs a page's sh blocks in order in a folder. A text block right after one is an excerpt of its output.
// Lines that call make are left to other tests.
func follow(t *testing.T, name, folder string) {
	t.Helper()
	blocks := readPage(t, name).blocks
	for i, b := range blocks {
		if b.language != "sh" {
			continue
		}
		output := shell(t, folder, makeLine.ReplaceAllString(b.text, ""))
		if i+1 == len(blocks) {
			break
		}
		if next := blocks[i+1]; next.language == "text" && next.line == b.line+strings.Count(b.text, "\n")+3 {
			for line := range strings.Lines(next.text) {
				if !strings.Contains(wording(output), wording(line)) {
					t.Errorf("%s:%d shows %q, which is not in the output:\n%s", name, next.line, line, output)
				}
			}
		}
	}
}

// Both pages pose the same problem, so the README's run starts from the tutorial's store, and has nothing left to sample.
func TestTutorialAndReadme(t *testing.T) {
	t.Parallel()
	tutorial, readme := t.TempDir(), t.TempDir()
	follow(t, "docs/tutorial.md", tutorial)
	mustHold(t, tutorial, "posterior.db", "report.html", "kappa.vtu", "predicted.csv")
	if err := os.Rename(filepath.Join(tutorial, "posterior.db"), filepath.Join(readme, "terrain.db")); err != nil {
		t.Fatal(err)
	}
	follow(t, "README.md", readme)
	mustHold(t, readme, "report.html")
}

// The recipe of demo runs in a new folder, where bin leads to the built programs.
func TestDemo(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	if err := os.Symlink(testbin.Dir(t), filepath.Join(folder, "bin")); err != nil {
		t.Fatal(err)
	}
	recipe := shell(t, root, "make --no-print-directory -n -o build demo")
	output := shell(t, folder, recipe)
	report := regexp.MustCompile(`\S+\.html`).FindString(output)
	if !strings.Contains(output, "Converged") || strings.Contains(output, "Warning") || report == "" {
		t.Fatalf("the demo should converge with no warning, and name its report:\n%s", output)
	}
	mustHold(t, folder, report)

	demo := filepath.Join(folder, filepath.Dir(report))
	shell(t, demo, "diagnostics field posterior.db --out theta.csv")
	lower, upper := column(t, demo, "theta.csv", "q2.5"), column(t, demo, "theta.csv", "q97.5")
	truth, inside := column(t, demo, "truth.csv", "value"), 0.0
	for i, x := range truth {
		if lower[i] <= x && x <= upper[i] {
			inside++
		}
	}
	if cover := inside / float64(len(truth)); !near.AtLeast(cover, 0.9) {
		t.Errorf("the demo's 95%% band holds %.3f of the truth, want at least 0.9", cover)
	}
}

func TestMakeTargetsExist(t *testing.T) {
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md")) // the pattern is well formed
	targets := map[string]bool{}
	for _, name := range append(pages, filepath.Join(root, "README.md")) {
		content, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, call := range makeCall.FindAllStringSubmatch(string(content), -1) {
			targets[call[1]] = true
		}
	}
	if !targets["demo"] || !targets["test"] {
		t.Errorf("the pages name only the targets %v", targets)
	}
	for target := range targets {
		// make also accepts the name of a folder, such as docs, and then has nothing to do.
		if recipe := shell(t, root, "make -s -n "+target); recipe == "" {
			t.Errorf("make %s has no recipe", target)
		}
	}
}
