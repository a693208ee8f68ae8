// Package inputtest has what the tests of all readers need: files on disk, other encodings, and a check of errors.
package inputtest

import (
	"encoding/binary"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/graphpcn/graphpcn/internal/base/fault"
)

// Files writes files, given by name and content, into a new folder, and returns the folder.
func Files(t testing.TB, files map[string]string) string {
	t.Helper()
	folder := t.TempDir()
	for name, content := range files {
		path := filepath.Join(folder, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

// Folder writes files as Files does, and makes their folder the working directory.
func Folder(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(Files(t, files))
}

// Content returns what a file holds.
func Content(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// Refused fails a test unless err is an input error of one line that has all the words.
func Refused(t testing.TB, err error, words ...string) {
	t.Helper()
	if fault.ExitStatus(err) != 2 {
		t.Fatalf("got %v, want an input error with %q", err, words)
	}
	if strings.Contains(err.Error(), "\n") {
		t.Errorf("the error has several lines: %q", err)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("the error lacks %q: %v", word, err)
		}
	}
}

// UTF16 encodes text. It gets a byte-order mark only if it starts with one.
func UTF16(s string, order binary.AppendByteOrder) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

// SeedRapid makes the property tests of a package that imports rapid draw the same cases every time.
func SeedRapid(t testing.TB) {
	t.Helper()
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "1000", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
}
