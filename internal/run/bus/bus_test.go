package bus

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"

	"github.com/graphpcn/graphpcn/internal/base/fault"
)

func TestCheckURL(t *testing.T) {
	for _, url := range []string{"nats://head:4222", "head:4222", "head", "tls://[::1]:4222/", "nats://a:1, nats://b:2"} {
		if err := CheckURL(url); err != nil {
			t.Errorf("%s: %v", url, err)
		}
	}
	for _, url := range []string{"", "http://head", "nats://secret@head", "nats://u:secret@head:x", "nats://u:secret", "nats://a,nats://secret@b", "nats://head?token=secret"} {
		if err := CheckURL(url); fault.ExitStatus(err) != 2 || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v", url, err)
		}
	}
}

func TestLoopback(t *testing.T) {
	for address, want := range map[string]bool{"127.0.0.2:1": true, "[::1]:1": true, "localhost:1": true, "0.0.0.0:1": false, ":1": false, "192.0.2.1:1": false} {
		if Loopback(address) != want {
			t.Errorf("%s: want %v", address, want)
		}
	}
}

func TestTokenFiles(t *testing.T) {
	path, log := filepath.Join(t.TempDir(), "token"), hclog.NewNullLogger()
	made, err := EnsureToken(path, log)
	if again, _ := EnsureToken(path, log); err != nil || len(made) < 20 || again != made {
		t.Fatalf("made %q, then read %q: %v", made, again, err)
	}
	for text, want := range map[string]string{"abc\n": "abc", "\ufeffabc\r\n": "abc", "\n": "", "a\nb": "", strings.Repeat("a", 2000): ""} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := ReadToken(path, log); got != want || (err == nil) != (want != "") {
			t.Errorf("%.10q: got %q, %v", text, got, err)
		}
	}
}
