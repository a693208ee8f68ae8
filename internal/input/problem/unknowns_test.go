package problem

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
	"github.com/graphpcn/graphpcn/numerics"
)

const oneToTwo = " = { between = [1, 2] }"

// learned is the base problem under learn, with all left out that can be, and then edited.
func learned(lines ...string) string {
	return edited(append([]string{"prior.learn = true", "prior.s", "observations.noise_sd"}, lines...)...)
}

func TestLearnFillsInNoDefault(t *testing.T) {
	p := mustLoad(t, learned()).Problem
	equal(t, p.Prior, numerics.Prior{Learn: true})
	equal(t, []any{p.Observations.SD, p.Between}, []any{[]float64(nil), map[string][2]float64(nil)})
	equal(t, mustLoad(t, learned("prior.mean = 0")).Problem.Prior.Mean, []float64{0, 0, 0, 0})
}

func TestLearnKeepsTheGivenNoise(t *testing.T) {
	equal(t, mustLoad(t, learned("observations.noise_sd = 2")).Problem.Observations.SD, []float64{2})
	equal(t, mustLoad(t, learned(), "y.csv", "index,value,sd\n1,0,2\n2,0,3\n").Problem.Observations.SD, []float64{2, 3})
	o := mustLoad(t, learned(`observations.covariance = "c.csv"`), "c.csv", "2,1\n1,3\n").Problem.Observations
	equal(t, [][]float64{o.SD, o.Covariance}, [][]float64{nil, {2, 1, 1, 3}})
}

func TestBetweenLeavesTheNumberAtZero(t *testing.T) {
	p := mustLoad(t, edited("prior.mean = { between = [-1, 0] }", "prior.sd.between = [0.5, 3]", "prior.length"+oneToTwo, "prior.s"+oneToTwo,
		"observations.noise_sd"+oneToTwo, "model.source = { between = [-2, 2] }", "model.dirichlet"+oneToTwo)).Problem
	equal(t, p.Between, map[string][2]float64{
		"prior.mean": {-1, 0}, "prior.sd": {0.5, 3}, "prior.length": {1, 2}, "prior.s": {1, 2},
		"observations.noise_sd": {1, 2}, "model.source": {-2, 2}, "model.dirichlet": {1, 2},
	})
	equal(t, []any{p.Prior, p.Equation, len(p.Observations.SD)}, []any{numerics.Prior{}, numerics.Equation{Kind: "elliptic"}, 0})
	equal(t, generic("boundary.2.transfer"), "boundary.transfer")
}

func TestTrendAllModesAndUniform(t *testing.T) {
	f := mustLoad(t, edited(`prior.trend = ["x", "t.csv", { file = "points.csv", column = "y" }]`, `prior.modes = "All"`), "t.csv", "5\n6\n7\n9\n")
	equal(t, f.Problem.Prior, numerics.Prior{S: 3, AllModes: true, Trend: [][]float64{{0, 1, 2, 3}, {5, 6, 7, 9}, {0, 0, 1, 1}}})
	equal(t, slices.ContainsFunc(f.Inputs, func(path string) bool { return strings.HasSuffix(path, "t.csv") }), true)

	f = mustLoad(t, edited(`prior.trend = "2*x"`, "prior.sd = 0"))
	equal(t, f.Problem.Prior, numerics.Prior{S: 3, Uniform: true, Trend: [][]float64{{0, 2, 4, 6}}})
	warned(t, f, "line 11: prior.s: has no effect with sd = 0")
}

func TestWrongUnknowns(t *testing.T) {
	const regression = `model.kind = "regression"`
	for text, want := range map[string]string{
		edited("prior.tau" + oneToTwo):                                    "line 9: prior.tau: does not take between: write length = { between",
		edited("prior.boundary_sd" + oneToTwo):                            "line 9: prior.boundary_sd: does not take between: remove it and write sd = { between",
		edited("prior.modes" + oneToTwo):                                  "line 9: prior.modes: does not take between: give it a fixed value; between serves boundary.",
		edited("prior.trend" + oneToTwo):                                  "line 9: prior.trend.1: does not take between: give the field alone",
		edited("prior.length"+oneToTwo, "prior.tau = 1"):                  "line 10: prior.length: says the same as tau",
		edited("prior.s = { between = [2, 1] }"):                          "line 9: prior.s: between = [2, 1] is no range: put the lower end first",
		edited("prior.s = { between = [2, 2] }"):                          "fix the number by giving 2 alone",
		edited("prior.sd = { between = [0, 2] }"):                         "give two ends above 0",
		edited("prior.s = { between = [1, inf] }"):                        "takes two finite numbers",
		edited("prior.s = { between = [nan, 1] }"):                        "takes two finite numbers",
		edited("prior.s = { between = [1, 2, 3] }"):                       "takes two finite numbers",
		edited(`prior.s = { between = ["1", "2"] }`):                      "without quotes",
		edited(`prior.mean = { between = [1, 2], file = "y.csv" }`):       "no other key beside between",
		edited("prior.length = [1, 2]"):                                   "not a list; for an unknown number write { between",
		edited("model.source = { within = [1, 2] }"):                      "for an unknown number write { between",
		edited("model.diffusivity" + oneToTwo):                            `line 5: model.diffusivity: belongs to kind = "heat"`,
		edited(regression):                                                `line 6: model.source: has no place under kind = "regression"`,
		edited(regression, "model.source", "model.time = 0"):              "line 5: model.time: has no place",
		edited(`prior.learn = "yes"`):                                     "line 9: prior.learn: must be true or false",
		edited("prior.learn = false", "observations.noise_sd"):            "observations.noise_sd: is missing",
		edited(`prior.modes = "many"`):                                    `from 1 to 4096, or "all"`,
		edited(`prior.trend = ["x", "soil.csv"]`, "prior.sd = 2"):         "line 10: prior.trend.2: there is no file",
		edited(`prior.trend = "log(x)"`):                                  "line 9: prior.trend.1: the formula",
		edited("prior.trend = [" + strings.Repeat(`"x",`, 101) + "]"):     "give at most 100",
		learned(`prior.trend = ["x", 3]`):                                 "line 9: prior.trend.2: is 3 at every point",
		edited("prior.sd = 0"):                                            "line 9: prior.sd: is 0 and no number is unknown",
		edited("prior.sd = 0", "prior.s"+oneToTwo):                        "line 10: prior.s: has no effect with sd = 0, so it cannot be inferred",
		edited(noiseKey+oneToTwo, `observations.covariance = "y.csv"`):    "give only one",
		edited(noiseKey+oneToTwo, `observations.file = "with-noise.csv"`): `line 13: observations.noise_sd: is unknown, but the column "sd"`,
	} {
		t.Run(want, func(t *testing.T) {
			_, err := Load(put(t, text, "with-noise.csv", "index,value,sd\n1,0,2\n"))
			inputtest.Refused(t, err, "problem.toml", want)
		})
	}
}

func TestUnknownsArePartOfTheIdentity(t *testing.T) {
	texts := []string{base, edited(`prior.modes = "all"`), edited("prior.learn = true"), edited("prior.s" + oneToTwo), learned()}
	for _, line := range []string{
		"prior.mean = 0", "prior.sd = 1", "prior.sd = 0", "prior.s = 3", "prior.modes = 100", "prior.boundary_sd = 1", "prior.tau = 1", noiseKey + " = 0.1",
		`prior.trend = "x"`, `prior.trend = "y"`, `prior.trend = ["x", "y"]`, `prior.trend = ["y", "x"]`, `prior.trend = "t.csv"`, `prior.trend = "u.csv"`,
	} {
		texts = append(texts, learned(line))
	}
	for _, key := range []string{meanKey, sdKey, "prior.length", "prior.s", noiseKey, "model.source", "model.dirichlet"} {
		for _, ends := range []string{"1, 2", "1, 3", "1.5, 2"} {
			texts = append(texts, learned(key+" = { between = ["+ends+"] }"))
		}
	}
	identity := func(text string) string {
		return fmt.Sprint(mustLoad(t, text, "t.csv", "5\n6\n7\n9\n", "u.csv", "5\n6\n7\n8\n").Identity())
	}
	seen := map[string]string{}
	for _, text := range texts {
		id := identity(text)
		if other, taken := seen[id]; taken {
			t.Errorf("one identity for\n%s\nand\n%s", text, other)
		}
		seen[id] = text
	}
	equal(t, identity(edited("prior.learn = false", "prior.trend = []")), identity(base))
	equal(t, identity(learned(`prior.modes = "all"`, `prior.trend = ["x"]`)), identity(learned(`prior.trend = "x"`)))

	fixed := mustLoad(t, base)
	id := fixed.Identity()
	equal(t, []string{id[learnKey], id[meanKey], id[sdKey], id["prior.boundary_sd"], id[modesKey]}, []string{"", "0", "1", "1", auto})
}

// What inspect lists must be what a run infers.
func TestUnknownsAreTheModelsNumbers(t *testing.T) {
	points, readings := "x,y\n", "index,value\n"
	for i := range 24 {
		points += fmt.Sprintf("%v,0\n", float64(i)/23)
		readings += fmt.Sprintf("%d,%v\n", i, 0.1*math.Sin(float64(i)*math.Pi/23)+0.01*math.Sin(float64(i*i)))
	}
	const noSource = "model.source"
	for want, text := range map[string]string{
		"observations.noise_sd prior.length prior.mean prior.s prior.sd": learned(`model.kind = "regression"`, noSource),
		"prior.s prior.sd prior.trend.1":                                 learned(`model.kind = "regression"`, noSource, "prior.mean = 0", "prior.tau = 9", noiseKey+" = 0.01", `prior.trend = "x"`),
		"observations.noise_sd prior.mean":                               learned("prior.sd = 0"),
		"model.dirichlet model.source":                                   edited("model.source"+oneToTwo, "model.dirichlet = { between = [-1, 1] }", "prior.modes = 4"),
		"model.diffusivity":                                              edited(`model.kind = "heat"`, noSource, "model.time = 0.01", "model.diffusivity"+oneToTwo),
	} {
		t.Run(want, func(t *testing.T) {
			f := mustLoad(t, text, "points.csv", points, "y.csv", readings)
			equal(t, slice.Map(f.Unknowns(), func(u Unknown) string { return u.Name }), strings.Fields(want))
			f.Sampler.Method = "laplace-pcn" // needs no pilot run
			model, err := numerics.Build(t.Context(), f.Problem, f.Sampler, nil)
			if err != nil {
				t.Fatal(err)
			}
			names := slice.Map(model.Info().Numbers, func(n numerics.Number) string { return n.Name })
			equal(t, slices.Sorted(slices.Values(names)), strings.Fields(want))
		})
	}
}
