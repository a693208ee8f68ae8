package worker

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/graphpcn/graphpcn/internal/run/store"
)

// cachedModels is how many models a cache keeps.
const cachedModels = 4

var cacheEntry = regexp.MustCompile(`^[0-9a-f]{64}\.model$`)

// cache is a folder of encoded models, named by digest; "" is none. Every read is verified, so files are written
// in place: one that a kill cut short is a miss, and workers that share the folder write the same bytes.
type cache string

func (c cache) path(digest string) string { return filepath.Join(string(c), digest+".model") }

// read returns nil for a miss.
func (c cache) read(digest string) []byte {
	if c == "" {
		return nil
	}
	b, err := os.ReadFile(c.path(digest))
	if err != nil || store.Digest(b) != digest {
		return nil
	}
	_ = os.Chtimes(c.path(digest), time.Time{}, time.Now())
	return b
}

// write adds a model, and removes those that were used longest ago.
func (c cache) write(digest string, model []byte) error {
	if c == "" {
		return nil
	}
	if err := os.MkdirAll(string(c), 0o700); err != nil {
		return err
	}
	entries, err := os.ReadDir(string(c))
	if err != nil {
		return err
	}
	var others []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && cacheEntry.MatchString(entry.Name()) && entry.Name() != filepath.Base(c.path(digest)) {
			others = append(others, info)
		}
	}
	slices.SortFunc(others, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, old := range others[min(len(others), cachedModels-1):] {
		os.Remove(filepath.Join(string(c), old.Name()))
	}
	return os.WriteFile(c.path(digest), model, 0o600)
}
