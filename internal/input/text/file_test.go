package text

import (
	"compress/gzip"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
)

func gzipped(s string) string {
	var b strings.Builder
	w := gzip.NewWriter(&b)
	_, _ = io.WriteString(w, s)
	_ = w.Close()
	return b.String()
}

func TestGzip(t *testing.T) {
	rows := strings.Repeat("1,2\n", 1<<15)
	whole := gzipped(rows)
	inputtest.Folder(t, map[string]string{"joined.csv": gzipped("x,y\n") + whole, "cut.gz": whole[:len(whole)-3], "short.gz": gzipped("1,2\n")[:20]})
	if got, err := ReadFile("joined.csv", MaxFile); got != "x,y\n"+rows {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
	for _, name := range []string{"cut.gz", "short.gz"} {
		_, err := ReadFile(name, MaxFile)
		inputtest.Refused(t, err, name, "cut short")
	}
	if got := Ext("scan.PLY.GZ"); got != ".ply" {
		t.Errorf("the extension is %q", got)
	}
}

func TestHugeFilesAreRefusedWithoutMemory(t *testing.T) {
	inputtest.Folder(t, map[string]string{
		"bomb.gz": strings.Repeat(gzipped(strings.Repeat("1", 1<<20)), 40), "zeros.gz": gzipped(string(make([]byte, 1<<22))), "zeros": "",
	})
	if err := os.Truncate("zeros", 30<<20); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"bomb.gz": "unpacked, the file is larger than the limit of 32 MiB", "zeros.gz": "zero bytes", "zeros": "zero bytes"} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := ReadFile(name, 32<<20)
		runtime.ReadMemStats(&after)
		inputtest.Refused(t, err, name, want)
		if bytes := after.TotalAlloc - before.TotalAlloc; bytes > 1<<20 {
			t.Errorf("%s took %d bytes", name, bytes)
		}
	}
}

func FuzzGzip(f *testing.F) {
	f.Add(gzipped("x,y\n1,2\n"))
	f.Fuzz(func(t *testing.T, packed string) {
		if data, err := gunzip("a.gz", packed, 1<<16); err != nil {
			inputtest.Refused(t, err, "a.gz")
		} else if len(data) > 1<<16 {
			t.Fatalf("%d bytes passed the limit", len(data))
		}
	})
}
