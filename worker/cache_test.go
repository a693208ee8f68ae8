package worker

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/graphpcn/graphpcn/internal/run/store"
)

func TestCacheVerifiesAndStaysSmall(t *testing.T) {
	c := cache(t.TempDir())
	check(t, os.WriteFile(filepath.Join(string(c), "notes.model"), nil, 0o600))
	digest := func(i int) string { return store.Digest([]byte{byte(i)}) }
	for i := range 6 {
		check(t, c.write(digest(i), []byte{byte(i)}))
		check(t, os.Chtimes(c.path(digest(i)), time.Time{}, time.Unix(int64(i+1), 0)))
		c.read(digest(0)) // and so keep it in use
	}
	check(t, os.WriteFile(c.path(digest(5)), []byte{9}, 0o600))
	for i, want := range []bool{true, false, false, true, true, false} {
		if got := c.read(digest(i)) != nil; got != want {
			t.Errorf("model %d: cached is %v", i, got)
		}
	}
	if entries, _ := os.ReadDir(string(c)); len(entries) != cachedModels+1 {
		t.Errorf("the folder holds %v", entries)
	}
}
