package command

import (
	"bytes"
	"testing"

	"github.com/graphpcn/graphpcn/internal/run/store"
)

func TestListGivesSizesInBinaryUnits(t *testing.T) {
	for size, want := range map[int64]string{32 << 10: "32.0 KiB", 3 << 19: "1.5 MiB", 550 << 20: "550.0 MiB", 5 << 30: "5.0 GiB"} {
		var b bytes.Buffer
		if err := writeList(&b, []entry{{Info: store.Info{Size: size}}}, false); err != nil || !bytes.Contains(b.Bytes(), []byte("  "+want+"  ")) {
			t.Errorf("%d bytes are listed as %q (%v), want %s", size, &b, err, want)
		}
	}
}
