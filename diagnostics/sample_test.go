package diagnostics_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/diagnostics"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
	"github.com/graphpcn/graphpcn/shared"
)

const stored = "../shared/testdata/format1/"

func build(t *testing.T, change func(*numerics.Problem)) (*numerics.Model, error) {
	t.Helper()
	p, settings, _, err := shared.ReadProblem(stored + "problem.toml")
	if err != nil {
		t.Fatal(err)
	}
	change(&p)
	return numerics.Build(t.Context(), p, settings, nil)
}

func rod(t *testing.T) *numerics.Model {
	t.Helper()
	model, err := build(t, func(*numerics.Problem) {})
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func kinds(t *testing.T, run diagnostics.Run) (kinds []string) {
	t.Helper()
	d, err := run.Diagnose()
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range d.Findings {
		kinds = append(kinds, f.Kind)
	}
	return kinds
}

func TestProgressClimbsTheLadderUntilTheRuleHolds(t *testing.T) {
	var rungs, passed []int
	run, err := diagnostics.Sample(t.Context(), rod(t), diagnostics.Options{Progress: func(draws int, v diagnostics.Verdict) {
		if rungs = append(rungs, draws); v.Converged {
			passed = append(passed, draws)
		}
	}})
	if err != nil || len(rungs) < 3 || !slices.Equal(rungs[:3], []int{100, 125, 157}) {
		t.Fatalf("tested at %v, with the error %v", rungs, err)
	}
	if n := run.Chains[0].Len(); !slices.Equal(passed, []int{n}) || slices.Contains(kinds(t, run), "not_converged") {
		t.Errorf("%d draws passed at %v, with the findings %v", n, passed, kinds(t, run))
	}
}

func TestCancellationKeepsTheDrawsSoFar(t *testing.T) {
	model := rod(t)
	for name, cancelAt := range map[string]func(cancel func()){
		"between rungs": func(cancel func()) { cancel() },
		"at any time":   func(cancel func()) { go cancel() },
	} {
		ctx, cancel := context.WithCancel(t.Context())
		run, err := diagnostics.Sample(ctx, model, diagnostics.Options{TargetESS: 1e9, Progress: func(draws int, _ diagnostics.Verdict) {
			if draws == 157 {
				cancelAt(cancel)
			}
		}})
		cancel()
		if !errors.Is(err, context.Canceled) || len(run.Chains) != 2 || run.Chains[0].Len() < 157 {
			t.Fatalf("%s: %d chains, with the error %v", name, len(run.Chains), err)
		}
		want, err := model.Plan().Sample(t.Context(), model.Target, run.Chains[0].Len())
		if err != nil || !reflect.DeepEqual(run.Chains, want) {
			t.Errorf("%s: the draws are not those of an unbroken run (%v)", name, err)
		}
		if found := kinds(t, run); !slices.Contains(found, "not_converged") {
			t.Errorf("%s: the findings are %v", name, found)
		}
	}
}

func TestCancellationBeforeTheFirstDraw(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	run, err := diagnostics.Sample(ctx, rod(t), diagnostics.Options{})
	if !errors.Is(err, context.Canceled) || !slices.Contains(kinds(t, run), "not_converged") {
		t.Errorf("the error is %v, and the findings %v", err, kinds(t, run))
	}
	if _, err := run.Field(t.Context(), numerics.Theta, nil); err == nil {
		t.Error("a field came of no draws")
	}
}

func TestFieldsAndFindingsOfAStore(t *testing.T) {
	s, err := shared.ReadStore(t.Context(), stored+"posterior.db")
	if err != nil {
		t.Fatal(err)
	}
	model, err := s.Model()
	if err != nil || s.TargetESS != 400 || s.MaxRhat != 1.01 {
		t.Fatal(err, s.TargetESS, s.MaxRhat)
	}
	run := diagnostics.Run{Model: model, Chains: s.Chains, TargetESS: s.TargetESS, MaxRhat: s.MaxRhat, Warnings: []string{"A warning."}}
	if found := kinds(t, run); !slices.Contains(found, "not_converged") || !slices.Contains(found, "setup") {
		t.Errorf("240 draws and a warning gave the findings %v", found)
	}

	field, err := run.Field(t.Context(), numerics.U, nil)
	if err != nil || len(field) != model.Cloud().Len() {
		t.Fatalf("%d summaries, with the error %v", len(field), err)
	}
	var sum, squares float64
	for _, chain := range s.Chains {
		u := make([]float64, chain.Len())
		if err := model.Evaluate(numerics.U, []numerics.Place{numerics.AtRow(4)}, chain.Z, u); err != nil {
			t.Fatal(err)
		}
		for _, x := range u {
			sum, squares = sum+x, squares+x*x
		}
	}
	mean, sd := sum/240, math.Sqrt((squares-sum*sum/240)/239)
	if got := field[4]; !near.Equal(got.Mean, mean, 1e-6) || !near.Equal(got.SD, sd, 1e-6) || field[0].SD != 0 {
		t.Errorf("the middle has %+v, want %g ± %g; the end has %+v", got, mean, sd, field[0])
	}

	run.Chains = []mcmc.Draws{s.Chains[0], s.Chains[1].Slice(0, 7)}
	if _, err := run.Field(t.Context(), numerics.U, nil); err == nil || !strings.Contains(err.Error(), "chain 2 has 7 draws") {
		t.Errorf("chains of unequal length gave the error %v", err)
	}
}

func TestBadInputCanBeToldFromFailure(t *testing.T) {
	model := rod(t)
	sample := func(o diagnostics.Options) error { _, err := diagnostics.Sample(t.Context(), model, o); return err }
	_, badKind := build(t, func(p *numerics.Problem) { p.Equation.Kind = "wave" })
	_, _, _, badFile := shared.ReadProblem(stored + "points.csv")
	for key, err := range map[string]error{
		"model.kind": badKind, "": badFile,
		"sampler.target_ess": sample(diagnostics.Options{TargetESS: math.NaN()}),
		"sampler.max_rhat":   sample(diagnostics.Options{MaxRhat: 1}),
	} {
		if input := new(numerics.InputError); !errors.As(err, &input) || input.Key != key {
			t.Errorf("%q: the error is %#v", key, err)
		}
	}
	if _, err := diagnostics.Sample(t.Context(), model.ForWorkers(), diagnostics.Options{}); err == nil {
		t.Error("a model without fields was sampled")
	}
}
