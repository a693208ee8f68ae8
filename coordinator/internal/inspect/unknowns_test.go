package inspect

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
)

func learned(t *testing.T, prior string) *Report {
	t.Helper()
	inputtest.Folder(t, map[string]string{
		"a.obj": pyramid, "y.csv": "index,value\n4,1\n",
		"p.toml": "[geometry]\npoints = 'a.obj'\n[model]\nkind = 'regression'\n[observations]\nfile = 'y.csv'\n[prior]\nlearn = true\n" + prior,
	})
	r, err := File(t.Context(), "p.toml")
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestUnknownNumbersAreListed(t *testing.T) {
	r := learned(t, "s = { between = [2, 4.5] }\nmean = 0\nsd = 1\nlength = 1\ntrend = 'z'")
	var indented, compact, plain bytes.Buffer
	if err := errors.Join(r.WriteJSON(&indented), json.Compact(&compact, indented.Bytes()), r.WriteText(&plain)); err != nil {
		t.Fatal(err)
	}
	const want = `"unknowns":[{"name":"observations.noise_sd"},{"name":"prior.s","between":[2,4.5]},{"name":"prior.trend.1"}]`
	if !strings.Contains(compact.String(), want) || strings.Contains(compact.String(), "would stop") {
		t.Errorf("got %s", &compact)
	}
	if !strings.Contains(plain.String(), "observations.noise_sd, with the default prior\nunknown     prior.s, between 2 and 4.5\n") {
		t.Errorf("got\n%s", &plain)
	}
}

func TestWrongUnknownsWouldStopARun(t *testing.T) {
	for prior, want := range map[string]string{
		"s = { between = [1, 4] }":   "prior.s: between = [1, 4] is out of range: both ends must be above 1",
		"sd = 0\nboundary_sd = 1":    "prior.sd: sd = 0 makes theta equal to its mean",
		"tau = { between = [1, 4] }": "prior.tau: does not take between",
		"trend = 1":                  "prior.trend.1: is 1 at every point",
	} {
		if got := fmt.Sprint(learned(t, prior).Warnings); !strings.Contains(got, "a run would stop: p.toml, line 9: "+want) {
			t.Errorf("%s: got %s", prior, got)
		}
	}
}
