package command

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/program/cli"
	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
)

func TestFromAnExampleToSimulatedReadings(t *testing.T) {
	inputtest.Folder(t, nil)
	run := func(status int, line string) string {
		t.Helper()
		var out, log strings.Builder
		program := cli.NewRoot("coordinator", "", "")
		program.AddCommand(newExampleCommand(), newInspectCommand(), newSolveCommand())
		program.SetArgs(strings.Fields(line))
		program.SetOut(&out)
		program.SetErr(&log)
		if got := cli.Run(program); got != status {
			t.Fatalf("%s: exit status %d, want %d\n%s", line, got, status, &log)
		}
		return out.String()
	}
	if all, paper := run(0, "example"), run(0, "example --paper"); !strings.Contains(all, "terrain") || strings.Contains(paper, "terrain") {
		t.Errorf("the lists are\n%s\nand\n%s", all, paper)
	}
	run(2, "example terrain")
	run(2, "example torus t --paper --learn")
	run(0, "example terrain t")
	run(2, "example terrain t --learn") // another problem.toml

	var report struct {
		Loops        []int `json:"boundary_loops"`
		Observations int
	}
	if err := json.Unmarshal([]byte(run(0, "inspect t/problem.toml --json")), &report); err != nil || len(report.Loops) != 4 || report.Observations != 60 {
		t.Errorf("inspect gave %+v, %v", report, err)
	}

	const solve = "solve t/problem.toml --parameter t/truth.csv --noise-sd 0.1 "
	run(2, solve)
	run(2, solve+"--out t/readings.csv")
	for _, flags := range []string{"--seed 0 --out a.csv", "--seed 0 --out b.csv", "--out c.csv"} {
		run(0, solve+flags)
	}
	if a := inputtest.Content(t, "a.csv"); a != inputtest.Content(t, "b.csv") || a == inputtest.Content(t, "c.csv") {
		t.Error("the seed, and only the seed, must fix the noise")
	}
}
