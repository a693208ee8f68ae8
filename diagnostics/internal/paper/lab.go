package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
)

// lab runs experiments as a user would: through the programs, with a folder for each.
type lab struct {
	bin, work string
	reuse     bool
}

// The files of a run, beside the example's own. The time comes last, and marks the run as finished.
const (
	storeFile   = "posterior.db"
	summaryFile = "summary.json"
	listFile    = "list.json"
	thetaFile   = "theta.csv"
	stateFile   = "u.csv"
	drawsFile   = "draws.csv"
	secondsFile = "seconds.json"
)

const notConverged = 3 // an exit status

func (l lab) run(ctx context.Context, e experiment) (*result, error) {
	folder := filepath.Join(l.work, e.id())
	if _, err := os.Stat(filepath.Join(folder, secondsFile)); err != nil || !l.reuse {
		if err := l.sample(ctx, e, folder); err != nil {
			return nil, err
		}
	}
	return readResult(ctx, e, folder)
}

// runAll logs each result as a row of a table, and fails if a run that should converge does not.
func (l lab) runAll(ctx context.Context, list []experiment, t resultTable) (all results, err error) {
	for _, e := range list {
		r, err := l.run(ctx, e)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", e.id(), err)
		}
		log.Print(t.row(r))
		all = append(all, r)
	}
	return all, all.unconverged()
}

// examples returns the names of all examples, or of the paper's.
func (l lab) examples(ctx context.Context, paper bool) (names []string, err error) {
	out, _, err := l.call(ctx, "coordinator", "example", "--paper="+strconv.FormatBool(paper))
	for line := range strings.Lines(string(out)) {
		names = append(names, strings.Fields(line)[0])
	}
	return names, err
}

// write puts an experiment's input files, and nothing else, in a folder.
func (l lab) write(ctx context.Context, e experiment, folder string) error {
	if err := os.RemoveAll(folder); err != nil {
		return err
	}
	_, _, err := l.call(ctx, "coordinator", "example", e.example, folder,
		"--paper="+strconv.FormatBool(e.paper), "--learn="+strconv.FormatBool(e.learn))
	if err != nil {
		return err
	}
	return e.apply(filepath.Join(folder, "problem.toml"))
}

func (l lab) sample(ctx context.Context, e experiment, folder string) error {
	if err := l.write(ctx, e, folder); err != nil {
		return err
	}
	in := func(name string) string { return filepath.Join(folder, name) }
	_, seconds, err := l.call(ctx, "coordinator", "start", in("problem.toml"), "--store", in(storeFile))
	if err != nil {
		return err
	}

	for file, command := range map[string]string{summaryFile: "summary", listFile: "list"} {
		out, _, err := l.call(ctx, "diagnostics", command, in(storeFile), "--json")
		if err != nil {
			return err
		}
		if err := os.WriteFile(in(file), out, 0o666); err != nil {
			return err
		}
	}
	if _, _, err := l.call(ctx, "diagnostics", "field", in(storeFile), "--out", in(thetaFile)); err != nil {
		return err
	}
	out, _ := json.Marshal(seconds) // a finite number
	return os.WriteFile(in(secondsFile), out, 0o666)
}

// addState reads the posterior of u, which takes a solve for each draw and which few figures need.
// Those are of the ellipse (cos a, 3 sin a), on which the true u is sin a.
func (l lab) addState(ctx context.Context, r *result) error {
	for i := range r.cloud.Len() {
		r.state.truth = append(r.state.truth, r.cloud.At(i)[1]/3)
	}
	_, _, err := l.call(ctx, "diagnostics", "field", filepath.Join(r.folder, storeFile), "--of", "u", "--out", filepath.Join(r.folder, stateFile))
	if err != nil {
		return err
	}
	return r.readEstimate(stateFile, &r.state)
}

// addTrace reads the draws of the first coefficient.
func (l lab) addTrace(ctx context.Context, r *result) error {
	_, _, err := l.call(ctx, "diagnostics", "export", filepath.Join(r.folder, storeFile), "--format", "csv", "--out", filepath.Join(r.folder, drawsFile))
	if err != nil {
		return err
	}
	return r.readColumns(drawsFile, map[string]*[]float64{"z.1": &r.trace})
}

// call runs a program, and returns its output and its processor time. The summary tells whether a run converged,
// so that exit status is no error here.
func (l lab) call(ctx context.Context, program string, args ...string) (out []byte, seconds float64, err error) {
	path, err := filepath.Abs(filepath.Join(l.bin, program))
	if err != nil {
		return nil, 0, err
	}
	var messages bytes.Buffer
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Stderr = &messages
	out, err = cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); err != nil && (!ok || exit.ExitCode() != notConverged) {
		return nil, 0, fmt.Errorf("%s: %w\n%s", cmd, err, &messages)
	}
	return out, (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), nil
}
