package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// experiment is one run of an example.
type experiment struct {
	example string
	variation
}

// variation is how a run departs from its example. The zero value leaves it as it is.
type variation struct {
	name, label string // for its folder, and for the table
	paper       bool   // start from the paper's settings, which need not converge
	learn       bool   // start from those that infer the prior and the noise
	brief       bool   // it has a fixed length, and need not converge
	keys        keys
}

// keys maps "section.key" to a value, or to nil for its default.
type keys map[string]any

var (
	learned = variation{name: "learned", learn: true}
	// learnedBriefly is for a run that mixes too slowly to wait for.
	learnedBriefly = variation{name: "learned", learn: true, brief: true, keys: keys{"sampler.draws": 2000}}
	asInPaper      = variation{name: "paper", label: "the paper's", paper: true}
	cutShort       = variation{name: "short", label: "the paper's, cut short", paper: true, keys: keys{"sampler.warmup": 5000, "sampler.thin": 1}}
	fewModes       = variation{name: "modes", label: "20 modes", keys: keys{"prior.modes": 20}}
	beltrami       = variation{name: "beltrami", label: "Beltrami prior", keys: keys{
		"prior.laplacian": nil, "prior.neighbors": nil, "prior.tau": nil, "prior.s": nil,
	}}
)

// variations find the causes of results that differ from the paper's.
var variations = map[string][]variation{
	"torus": {
		fewModes,
		{name: "mean", label: "`mean = 2`", keys: keys{"prior.mean": 2}},
		{name: "voronoi", label: "`mean = 2`, Voronoi", keys: keys{
			"prior.mean": 2, "geometry.operator": nil, "geometry.epsilon": nil, "geometry.neighbors": nil,
		}},
	},
	"ellipse-1": {
		{name: "chain", label: "the paper's, one chain", paper: true, keys: keys{"sampler.chains": 1}},
		beltrami,
		{name: "rough", label: "Beltrami, `s = 1.5`", keys: keys{
			"prior.laplacian": nil, "prior.neighbors": nil, "prior.tau": nil, "prior.s": 1.5,
		}},
	},
	"ellipse-2": {beltrami},
	"ellipse-3": {beltrami},
	"heat-torus-1": {
		fewModes,
		{name: "boundary", label: "`boundary_sd = 30`", keys: keys{"prior.boundary_sd": 30}},
	},
}

// experiments lists each example with the default sampler, then with the paper's settings, then varied.
// Unless full, the one long run is cut short.
func (l lab) experiments(ctx context.Context, full bool) (list []experiment, err error) {
	all, err := l.examples(ctx, false)
	papers, paperErr := l.examples(ctx, true)
	for _, name := range all {
		list = append(list, experiment{example: name})
		if name == "torus" && !full {
			list = append(list, experiment{name, cutShort})
		} else if slices.Contains(papers, name) {
			list = append(list, experiment{name, asInPaper})
		}
		for _, v := range variations[name] {
			list = append(list, experiment{name, v})
		}
	}
	return list, cmp.Or(err, paperErr)
}

// learnedExperiments lists each example with the prior and the noise inferred. One that differs from another only in its
// fixed prior would be the same problem, and is left out.
func (l lab) learnedExperiments(ctx context.Context) (list []experiment, err error) {
	all, err := l.examples(ctx, false)
	for _, name := range all {
		if name == "quarter" {
			list = append(list, experiment{name, learnedBriefly})
		} else if !strings.HasSuffix(name, "-plain") {
			list = append(list, experiment{name, learned})
		}
	}
	return list, err
}

// id names the experiment, and its folder.
func (e experiment) id() string { return strings.TrimSuffix(e.example+"."+e.name, ".") }

// apply rewrites a problem file.
func (v variation) apply(path string) error {
	if len(v.keys) == 0 {
		return nil
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var sections map[string]map[string]any
	if err := toml.Unmarshal(text, &sections); err != nil {
		return err
	}
	for name, value := range v.keys {
		section, key, _ := strings.Cut(name, ".")
		switch _, present := sections[section][key]; {
		case sections[section] == nil, value == nil && !present:
			return fmt.Errorf("%s has no %s to change", path, name)
		case value == nil:
			delete(sections[section], key)
		default:
			sections[section][key] = value
		}
	}
	if text, err = toml.Marshal(sections); err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o666)
}
