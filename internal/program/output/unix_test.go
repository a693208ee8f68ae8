//go:build unix

package output

import (
	"errors"
	"os"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
)

func TestLinksAndModesAreKept(t *testing.T) {
	inputtest.Folder(t, map[string]string{"far/out.csv": "old"})
	if err := errors.Join(os.Symlink("far/out.csv", "link.csv"), os.Chmod("far/out.csv", 0o600), Write("link.csv", nil, writing("new", nil))); err != nil {
		t.Fatal(err)
	}
	if info, err := os.Stat("far/out.csv"); err != nil || info.Mode().Perm() != 0o600 || inputtest.Content(t, "far/out.csv") != "new" {
		t.Errorf("the link's target is %v, %v", info, err)
	}
}
