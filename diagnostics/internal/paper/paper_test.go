package main

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
	"github.com/graphpcn/graphpcn/shared"
)

func TestMain(m *testing.M) { testbin.Main(m) }

func TestScores(t *testing.T) {
	e := estimate{
		truth: []float64{1, 2, 2, 4}, mean: []float64{1, 2, 2.6, 3.2},
		lower: []float64{1, 1, 2.1, 3}, upper: []float64{1, 3, 3, 3.9},
	}
	if got := rms(e.errors()); !near.Equal(got, 0.5, 1e-12) {
		t.Errorf("the error is %v, want 1/2", got)
	}
	if got := e.cover(); got != 0.5 {
		t.Errorf("the cover is %v, want 2/4", got)
	}

	e = estimate{}
	for i := range 40 { // two points at each end count
		e.truth, e.mean = append(e.truth, 3), append(e.mean, 3+map[int]float64{1: 3, 2: 9, 37: 9, 38: -4}[i])
	}
	if got := e.endError(); !near.Equal(got, 2.5, 1e-12) {
		t.Errorf("the error at the ends is %v, want 5/2", got)
	}
}

func TestOnlyThePapersSettingsMayFailToConverge(t *testing.T) {
	const example = "heat-ellipse-3"
	l := lab{bin: testbin.Dir(t), work: t.TempDir()}
	var all results
	for _, e := range []experiment{
		{example: example},
		{example, variation{name: "paper", paper: true, keys: keys{"sampler.draws": 100}}},
		{example, variation{name: "short", keys: keys{"sampler.draws": 20}}},
	} {
		r, err := l.run(t.Context(), e)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, r)
	}
	if r := all[0]; !near.AtMost(rms(r.theta.errors()), 0.05) || !near.AtLeast(r.theta.cover(), 0.8) || r.method != "laplace-pcn" || !(r.seconds > 0) {
		t.Errorf("the default run gave %s", r.row())
	}
	if err := all[:2].unconverged(); err != nil || all[1].summary.Converged {
		t.Errorf("the paper's settings gave %s and the error %v", all[1].row(), err)
	}
	if err := all.unconverged(); err == nil || !strings.Contains(err.Error(), "heat-ellipse-3.short") {
		t.Errorf("a short run gave the error %v", err)
	}
}

func TestLearnedRow(t *testing.T) {
	l := lab{bin: testbin.Dir(t), work: t.TempDir()}
	r, err := l.run(t.Context(), experiment{"heat-ellipse-3", learned})
	if err != nil {
		t.Fatal(err)
	}
	cells, heads := strings.Split(r.learnedRow(), " | "), strings.Split(learnedTable.head, " | ")
	noise, err := strconv.ParseFloat(cells[slices.Index(heads, "Noise")], 64)
	if err != nil || !near.Equal(noise, 0.1, 0.01) || !near.AtLeast(r.theta.cover(), 0.9) || len(cells) != len(heads) || slices.Contains(cells, "") {
		t.Errorf("with a true noise of 0.1 the row is %s", r.learnedRow())
	}
}

func TestVariationsAreValidProblems(t *testing.T) {
	l := lab{bin: testbin.Dir(t)}
	list, err := l.experiments(t.Context(), false)
	if err != nil {
		t.Fatal(err)
	}
	for name, varied := range variations {
		for _, v := range varied {
			e, folder := experiment{name, v}, t.TempDir()
			if !slices.ContainsFunc(list, func(listed experiment) bool { return listed.id() == e.id() }) {
				t.Errorf("%s is not among the experiments", e.id())
			}
			if err := l.write(t.Context(), e, folder); err != nil {
				t.Fatal(err)
			}
			if _, _, warnings, err := shared.ReadProblem(filepath.Join(folder, "problem.toml")); err != nil || len(warnings) > 0 {
				t.Errorf("%s: %v, %q", e.id(), err, warnings)
			}
		}
	}
}

func TestTableLeavesTheRestOfThePage(t *testing.T) {
	page, r := filepath.Join(t.TempDir(), "paper.md"), &result{}
	for text, want := range map[string]string{
		"above\n" + fixedTable.start + "old\n" + tableEnd + "below\n": "above\n" + fixedTable.start + "\n" + fixedTable.head + r.row() + "\n\n" + tableEnd + "below\n",
		"above\n" + fixedTable.start + "below\n":                      "",
	} {
		if err := os.WriteFile(page, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		err := fixedTable.write(page, results{r})
		got, _ := os.ReadFile(page)
		if refused := want == ""; refused != (err != nil) || refused && string(got) != text || !refused && string(got) != want {
			t.Errorf("%q became %q, with the error %v", text, got, err)
		}
	}
}
