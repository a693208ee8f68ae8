package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/numerics"
	"github.com/graphpcn/graphpcn/shared"
)

// result is what an experiment gave, beside its truth.
type result struct {
	experiment
	folder       string
	model        *numerics.Model
	cloud        numerics.Cloud
	readings     numerics.Observations
	theta, state estimate  // the state is u
	trace        []float64 // of the first coefficient, chain after chain
	summary      summary
	method       string
	seconds      float64
}

// summary is part of what `diagnostics summary --json` writes.
type summary struct {
	Converged bool
	Reason    string
	Chains    int
	Rhat      float64 `json:"max_rhat"`
	ESSBulk   float64 `json:"min_ess_bulk"`
	ESSTail   float64 `json:"min_ess_tail"`
	Misfit    float64 `json:"misfit_per_datum"`
	Findings  []struct{ Kind string }
	Variables []variable
}

type variable struct {
	Name   string
	Median float64 `json:"q50"`
}

// estimate is a field's posterior and its truth at each point.
type estimate struct{ truth, mean, sd, lower, upper []float64 }

func readResult(ctx context.Context, e experiment, folder string) (*result, error) {
	p, _, _, err := shared.ReadProblem(filepath.Join(folder, "problem.toml"))
	if err != nil {
		return nil, err
	}
	r := &result{experiment: e, folder: folder, cloud: p.Geometry.Cloud, readings: p.Observations}
	run, err := shared.ReadStore(ctx, filepath.Join(folder, storeFile))
	if err != nil {
		return nil, err
	}
	if r.model, err = run.Model(); err != nil {
		return nil, err
	}
	var stores [1]struct{ Method string }
	err = errors.Join(r.readJSON(summaryFile, &r.summary), r.readJSON(listFile, &stores), r.readJSON(secondsFile, &r.seconds),
		r.readEstimate(thetaFile, &r.theta), r.readColumns("truth.csv", map[string]*[]float64{"value": &r.theta.truth}))
	r.method = stores[0].Method
	return r, err
}

func (r *result) readJSON(file string, v any) error {
	content, err := os.ReadFile(filepath.Join(r.folder, file))
	if err == nil {
		err = json.Unmarshal(content, v)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	return nil
}

func (r *result) readEstimate(file string, e *estimate) error {
	return r.readColumns(file, map[string]*[]float64{"mean": &e.mean, "sd": &e.sd, "q2.5": &e.lower, "q97.5": &e.upper})
}

func (r *result) readColumns(file string, columns map[string]*[]float64) error {
	path := filepath.Join(r.folder, file)
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	t, err := table.Parse(path, string(content))
	if err != nil {
		return err
	}
	for name, values := range columns {
		column, err := t.Find(name)
		if err != nil || column == nil {
			return errors.Join(fmt.Errorf("%s has no one column %s", path, name), err)
		}
		if *values, err = t.Values(column); err != nil {
			return err
		}
	}
	return nil
}

func (e estimate) lessTruth(values []float64) []float64 {
	return floats.SubTo(make([]float64, len(values)), values, e.truth)
}

func (e estimate) errors() []float64 { return e.lessTruth(e.mean) }

func rms(x []float64) float64 { return floats.Norm(x, 2) / math.Sqrt(float64(len(x))) }

// endError is the root mean square error over the 5% of a curve's points at each end.
func (e estimate) endError() float64 {
	all, n := e.errors(), len(e.truth)/20
	return rms(slices.Concat(all[:n], all[len(all)-n:]))
}

// cover is the share of points whose truth lies in the 95% band.
func (e estimate) cover() float64 {
	inside := 0
	for i, x := range e.truth {
		if e.lower[i] <= x && x <= e.upper[i] {
			inside++
		}
	}
	return float64(inside) / float64(len(e.truth))
}

type results []*result

func (all results) find(id string) *result {
	return all[slices.IndexFunc(all, func(r *result) bool { return r.id() == id })]
}

// unconverged names the runs with the default sampler that did not converge, and were not cut short.
func (all results) unconverged() (err error) {
	for _, r := range all {
		if !r.paper && !r.brief && !r.summary.Converged {
			err = errors.Join(err, fmt.Errorf("%s did not converge: %s", r.folder, r.summary.Reason))
		}
	}
	return err
}
