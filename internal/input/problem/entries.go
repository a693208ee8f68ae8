package problem

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/input/text"
	"github.com/graphpcn/graphpcn/numerics"
)

// entries is the section that may repeat: [[boundary]]. Its keys go by names such as boundary.2.flux.
const entries = "boundary"

var (
	entryKinds = []string{"value", "flux", "transfer"}
	entryKeys  = append([]string{"where", "group", "experiment", "ambient"}, entryKinds...)
	entryWords = map[string]string{"dirichlet": "value", "head": "value", "temperature": "value", "neumann": "flux", "robin": "transfer", "convection": "transfer"}
)

func entryName(k int) string { return entries + "." + strconv.Itoa(k+1) }

// parseEntries takes the keys of [[boundary]], and reports whether that is what the document's value is meant as.
func (l *loader) parseEntries(value any) bool {
	if _, single := value.(map[string]any); single {
		l.failAt(entries, "a condition on the boundary takes double brackets: write [[boundary]] above each")
		return true
	}
	list, _ := value.([]any)
	for k, item := range list {
		keys, isTable := item.(map[string]any)
		if !isTable {
			return false
		}
		l.entries++
		for _, key := range l.inOrder(entryName(k)+".", keys) {
			if l.values[entryName(k)+"."+key] = keys[key]; !slices.Contains(entryKeys, key) {
				meant, known := entryWords[strings.ToLower(key)]
				if !known {
					meant = nearest(key, entryKeys)
				}
				l.failAt(entryName(k)+"."+key, "unknown key %s in [[boundary]]: the nearest known key is %q", text.Quote(key), meant)
				return true
			}
		}
	}
	return len(list) > 0
}

// readEntry reads one [[boundary]].
func (l *loader) readEntry(name string) (b numerics.Boundary) {
	key := func(key string) string { return name + "." + key }
	kinds := slices.DeleteFunc(slices.Clone(entryKinds), func(kind string) bool { return !l.has(key(kind)) })
	if len(kinds) != 1 {
		l.fail(name, "needs exactly one of value, flux and transfer: write flux = 0 for an insulated boundary")
		return b
	}
	b.Kind, b.Experiment = kinds[0], l.experimentName(key("experiment"))
	switch transfer := b.Kind == "transfer"; {
	case transfer != l.has(key("ambient")):
		l.fail(name, "transfer and ambient go together, as the inflow is transfer*(ambient - u): give both, or neither")
	case transfer:
		t := l.varying(key("transfer"), true)
		if b.Transfer, b.Value = t.Field, l.varying(key("ambient"), true); t.Formula != nil || t.Times != nil {
			l.fail(key("transfer"), "cannot change in time, as kappa, storage and reaction cannot: give a field, and let ambient change")
		}
	default:
		b.Value = l.varying(key(b.Kind), true)
	}
	if where := l.text(key("where"), `a condition in quotes, such as "x < 1e-9"`); where != "" {
		holds, inputs, err := fieldReader{frame: l.Frame(), folder: filepath.Dir(l.Path), labels: true}.condition(where)
		if err != nil {
			l.fail(key("where"), "%v", err)
		}
		b.Where, l.Inputs, l.formulas[key("where")] = holds, append(l.Inputs, inputs...), strings.Join(strings.Fields(where), "")
	}
	if l.has(key("group")) {
		l.selectGroup(key("group"), &b)
	}
	return b
}

// experimentName takes a whole number as well as text, since a table's names may be such.
func (l *loader) experimentName(key string) string {
	if number, ok := l.values[key].(int64); ok {
		return strconv.FormatInt(number, 10)
	}
	return strings.TrimSpace(l.text(key, "a name, in quotes"))
}

// selectGroup narrows an entry to the segments of a group of lines, or else to the edges between a group's points.
func (l *loader) selectGroup(key string, b *numerics.Boundary) {
	name, groups := l.experimentName(key), l.points.Groups
	at := slices.IndexFunc(groups, func(g geofile.Group) bool { return g.Name == name })
	if lines := slices.IndexFunc(groups, func(g geofile.Group) bool { return g.Name == name && len(g.Edges) > 0 }); lines >= 0 {
		at = lines // each dimension numbers its own groups
	}
	switch {
	case name == "":
	case len(groups) == 0:
		l.fail(key, "the geometry has no named groups: use a Gmsh file with physical groups, or select the edges with where")
	case at < 0:
		names := slice.Map(groups[:min(len(groups), 20)], func(g geofile.Group) string { return text.Quote(g.Name) })
		l.fail(key, "the geometry has no group %s: it has %s", text.Quote(name), strings.Join(names, ", "))
	case len(groups[at].Edges) > 0:
		b.Edges = groups[at].Edges
	default:
		inside := slice.Mark(l.points.Cloud.Len(), groups[at].Rows)
		for row, holds := range b.Where {
			inside[row] = inside[row] && holds
		}
		b.Where = inside
	}
}

// identifyEntries adds each [[boundary]] to an identity.
func (f *File) identifyEntries(id map[string]string) {
	for k, b := range f.Problem.Equation.Boundaries {
		var selected []int
		for row, holds := range b.Where {
			if holds {
				selected = append(selected, row)
			}
		}
		for _, edge := range b.Edges {
			selected = append(selected, edge[:]...)
		}
		name, value, where := entryName(k), b.Kind, new(digest).lists(selected).String()
		if f.region != nil { // the rows change as the mesh is refined
			where = f.formulas[name+".where"]
		}
		if id[name] = fmt.Sprintf("%s in %q, %s", b.Kind, b.Experiment, where); b.Kind == "transfer" {
			id[name+".transfer"], value = f.describeField(name+".transfer", b.Transfer), "ambient"
		}
		id[name+"."+value] = f.describeField(name+"."+value, b.Value.Field)
	}
}
