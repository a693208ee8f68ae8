package numerics

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/format"
	"github.com/graphpcn/graphpcn/numerics/internal/forward/diffusion"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
)

// boundaryEdges returns the two ends and the length of each edge of the boundary. A point that is on no edge stands for
// both ends of one, whose length is 1 on a curve and otherwise 0.
func boundaryEdges(m *geometry.Manifold) (ends []int32, lengths []float64) {
	for k, loop := range m.Loops {
		for i, node := range loop {
			switch next := loop[(i+1)%len(loop)]; {
			case m.Dimension == 1:
				ends, lengths = append(ends, node, node), append(lengths, 1)
			case m.Kinds[k] == geometry.Patch || len(loop) == 1:
				ends, lengths = append(ends, node, node), append(lengths, 0)
			case i+1 < len(loop) || m.Kinds[k] == geometry.Ring:
				ends, lengths = append(ends, node, next), append(lengths, m.Points().Dist(node, next))
			}
		}
	}
	return ends, lengths
}

// boundaryKey names the entry k of the conditions, from 1, or one of its keys.
func boundaryKey(k int, key string) string {
	if key == "" {
		return fmt.Sprintf("boundary.%d", k)
	}
	return fmt.Sprintf("boundary.%d.%s", k, key)
}

// valueKey returns the key of the condition's Value.
func (b Boundary) valueKey() string {
	if b.Kind == diffusion.KindTransfer {
		return "ambient"
	}
	return b.Kind
}

// selectEdges returns the edges that an entry selects.
func (p *posing) selectEdges(entry int, b Boundary) (edges []int, err error) {
	m, key := p.Manifold, boundaryKey(entry, "")
	if b.Kind != diffusion.KindValue && b.Kind != diffusion.KindFlux && b.Kind != diffusion.KindTransfer {
		return nil, fault.Keyf(key, "%q is no kind of condition: use value, flux or transfer", b.Kind)
	} else if b.Where != nil && len(b.Where) != len(m.NodeOf) {
		return nil, fault.Keyf(key, "where has %d marks for %d points: give one for each", len(b.Where), len(m.NodeOf))
	} else if b.Kind != diffusion.KindValue && p.operator == operatorGPDM {
		return nil, fault.Keyf(boundaryKey(entry, b.Kind), `gpdm cannot give this condition accurately: on a curve or a surface use operator = "voronoi"`)
	}
	marked, listed := make([]bool, m.Len()), map[[2]int32]bool{}
	for row, node := range m.NodeOf {
		if node != geometry.Aside && (b.Where == nil || b.Where[row]) {
			marked[node] = true
		}
	}
	for _, pair := range b.Edges {
		if min(pair[0], pair[1]) < 0 || max(pair[0], pair[1]) >= len(m.NodeOf) {
			return nil, fault.Keyf(key, "the edge %v is out of range: indices start at 0, and the last point is %d", pair, len(m.NodeOf)-1)
		}
		i, j := m.NodeOf[pair[0]], m.NodeOf[pair[1]]
		listed[[2]int32{i, j}], listed[[2]int32{j, i}] = true, true
	}
	for k := range p.record.Lengths {
		if ends := [2]int32(p.record.Ends[2*k:]); marked[ends[0]] && marked[ends[1]] && (b.Edges == nil || listed[ends]) {
			edges = append(edges, k)
		}
	}
	if len(m.Loops) == 0 {
		return nil, fault.Keyf(key, `the manifold has no boundary: remove this entry, or boundary = "none" under [geometry]`)
	} else if len(edges) == 0 {
		return nil, fault.Keyf(key, "this entry selects nothing: it must hold at both ends of an edge of the boundary, so leave room for rounding, as in x < 1e-9")
	}
	return edges, nil
}

// addConditions gives each experiment the terms of its boundary.
func (p *posing) addConditions() error {
	r, conditions := p.record, p.problem.Equation.Boundaries
	kinds, used := []string{diffusion.KindValue}, make([]bool, len(conditions)+1)
	for k := range r.Experiments {
		r.Experiments[k].Entries = make([]int32, len(r.Lengths))
	}
	for k, b := range conditions {
		edges, err := p.selectEdges(k+1, b)
		if err != nil {
			return err
		}
		kinds = append(kinds, b.Kind)
		for _, e := range p.actsIn(b.Experiment) {
			for _, edge := range edges {
				e.Entries[edge] = int32(k + 1)
			}
		}
	}
	made := map[string][]int32{} // experiments share the terms of an entry that has the same ends in them
	for _, e := range p.actsIn("") {
		e.Kinds = kinds
		holder, ends := map[int32]int32{}, make([][]int32, len(kinds)) // of two held edges, the later entry has their point
		for end, node := range r.Ends {
			if entry := e.Entries[end/2]; kinds[entry] == diffusion.KindValue {
				holder[node] = max(holder[node], entry)
			}
		}
		for end, node := range r.Ends {
			entry := e.Entries[end/2]
			if used[entry] = true; kinds[entry] != diffusion.KindValue {
				ends[entry] = append(ends[entry], int32(end))
			} else if holder[node] == entry {
				ends[entry], holder[node] = append(ends[entry], int32(end)), -1
			}
		}
		for entry, own := range ends {
			key := fmt.Sprint(entry, own)
			if _, found := made[key]; !found && len(own) > 0 {
				terms, err := p.conditionTerms(entry, own)
				if made[key] = terms; err != nil {
					return err
				}
			}
			e.Terms = append(e.Terms, made[key]...)
		}
	}
	for entry := 1; entry < len(used); entry++ {
		if !used[entry] {
			p.warn("%s has no effect, since later entries take all its edges: put the more general entry first", boundaryKey(entry, ""))
		}
	}
	if !used[0] && slices.ContainsFunc(p.problem.Equation.Dirichlet, func(x float64) bool { return x != 0 }) {
		p.warn("model.dirichlet is not used, since no edge is left to be held at it")
	}
	return nil
}

// conditionTerms returns the terms of an entry at some ends of edges. Entry 0 is model.dirichlet.
func (p *posing) conditionTerms(entry int, ends []int32) ([]int32, error) {
	b, key := Boundary{Kind: diffusion.KindValue, Value: Varying{Field: p.problem.Equation.Dirichlet}}, keyDirichlet
	if entry > 0 {
		b = p.problem.Equation.Boundaries[entry-1]
		key = boundaryKey(entry, b.valueKey())
	}
	t := format.Term{Role: format.Held, Values: slices.Repeat([]float64{1}, len(ends))}
	for _, end := range ends {
		t.Nodes = append(t.Nodes, p.record.Ends[end])
	}
	if b.Kind == diffusion.KindValue {
		return p.addVarying(key, b.Value, t, true)
	}
	t.Role, t.Ends = format.Load, ends
	for k, end := range ends {
		if t.Values[k] = p.record.Lengths[end/2] / 2; t.Values[k] == 0 {
			return nil, fault.Keyf(boundaryKey(entry, b.Kind), "point %d of the boundary is on no edge of it, so nothing can flow there: "+
				"leave it out of this entry, or of geometry.boundary", p.Manifold.RowOf[t.Nodes[k]])
		}
	}
	if b.Kind == diffusion.KindFlux {
		return p.addVarying(key, b.Value, t, false)
	}
	t, err := p.times(boundaryKey(entry, b.Kind), b.Transfer, t)
	if err = cmp.Or(err, p.checkSign(boundaryKey(entry, b.Kind), t, false)); err != nil {
		return nil, err
	}
	terms, err := p.addVarying(key, b.Value, t, true)
	t.Role = format.Loss
	return append(terms, p.add(t)), err
}
