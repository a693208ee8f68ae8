package docs

import (
	"io/fs"
	"net/url"
	"os"
	"path"
	"testing"
)

func TestLinksResolve(t *testing.T) {
	files := os.DirFS(root)
	names, err := fs.Glob(files, "docs/*.md")
	if err != nil || len(names) == 0 {
		t.Fatalf("found the pages %q: %v", names, err)
	}
	linked := map[string]bool{}
	for _, name := range append(names, "README.md") {
		for _, l := range readPage(t, name).links {
			address, err := url.Parse(l.target)
			if err != nil {
				t.Errorf("%s:%d: %v", name, l.line, err)
				continue
			}
			if address.IsAbs() {
				continue
			}
			target := name
			if address.Path != "" {
				target = path.Join(path.Dir(name), address.Path)
				linked[target] = true
			}
			if _, err := fs.Stat(files, target); err != nil {
				t.Errorf("%s:%d: there is no %s", name, l.line, target)
			} else if address.Fragment != "" && !readPage(t, target).anchors[address.Fragment] {
				t.Errorf("%s:%d: %s has no heading #%s", name, l.line, target, address.Fragment)
			}
		}
	}

	figures, _ := fs.Glob(files, "docs/figures/*") // the pattern is well formed
	for _, name := range append(names, figures...) {
		if !linked[name] {
			t.Errorf("no page links to %s", name)
		}
	}
}
