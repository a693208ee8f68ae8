package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/graphpcn/graphpcn/internal/examples"
)

// experiment is one run of an example.
type experiment struct {
	example examples.Example
	paper   bool // with the paper's settings, which need not converge
	variation
}

// variation changes an example, to find the cause of one of its results.
type variation struct {
	name, label string // for its folder, and for the table
	keys        keys
}

// keys maps "section.key" to a value, or to nil for its default.
type keys map[string]any

var fewModes = variation{"modes", "the paper's 20 modes", keys{"prior.modes": 20}}

var variations = map[string][]variation{
	"torus": {
		fewModes,
		{"mean", "`mean = 2`", keys{"prior.mean": 2}},
		{"voronoi", "`mean = 2`, Voronoi", keys{
			"prior.mean": 2, "geometry.operator": nil, "geometry.epsilon": nil, "geometry.neighbors": nil,
		}},
	},
	"ellipse-1": {
		{"beltrami", "Beltrami prior", keys{"prior.laplacian": nil, "prior.neighbors": nil, "prior.tau": nil, "prior.s": nil}},
	},
	"heat-torus-1": {
		fewModes,
		{"boundary", "`boundary_sd = 30`", keys{"prior.boundary_sd": 30}},
	},
}

// experiments lists each example with the default sampler, then with the paper's settings, then varied.
func experiments() (list []experiment) {
	for _, e := range examples.All() {
		list = append(list, experiment{example: e})
		if e.Paper != nil {
			list = append(list, experiment{example: e, paper: true})
		}
		for _, v := range variations[e.Name] {
			list = append(list, experiment{example: e, variation: v})
		}
	}
	return list
}

// id names the experiment, and its folder.
func (e experiment) id() string {
	switch {
	case e.paper:
		return e.example.Name + ".paper"
	case e.name != "":
		return e.example.Name + "." + e.name
	}
	return e.example.Name
}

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
