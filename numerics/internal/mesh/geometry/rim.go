package geometry

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

// chain is a connected part of the free edge or of the boundary.
type chain struct {
	nodes []int32
	kind  LoopKind
}

// freeEdge returns the parts of the manifold's own edge.
func (b *builder) freeEdge() (rims []chain) {
	switch b.Dimension {
	case 1:
		at := cloud.NewIncidence(b.Len(), b.Segments)
		for node := range int32(b.Len()) {
			if len(at.At(node)) == 1 {
				rims = append(rims, chain{[]int32{node}, Arc})
			}
		}
		return rims
	case 2:
		sides, _, crowded := b.freeSides()
		if crowded > 0 && len(b.in.Faces) > 0 {
			b.warn("%d edges belong to more than two faces; all the faces are kept, joined along them", crowded)
		}
		return b.chains(sides)
	}
	return b.patches(b.lopsided())
}

// chains orders each connected part of a set of edges. A part that touches itself is a patch.
func (b *builder) chains(edges []int32) (parts []chain) {
	at, sets := cloud.NewIncidence(b.Len(), edges), cloud.NewSets(b.Len())
	for e := range slices.Chunk(edges, 2) {
		sets.Join(e[0], e[1])
	}
	for _, nodes := range sets.Groups(slices.Compact(slices.Sorted(slices.Values(edges)))) {
		kind, start := Ring, nodes[0]
		for _, v := range nodes {
			if degree := len(at.At(v)); degree > 2 {
				kind = Patch
			} else if degree == 1 && kind == Ring {
				kind, start = Arc, v
			}
		}
		if kind != Patch {
			for k, end := 0, at.At(start)[0]; k < len(nodes); k++ {
				nodes[k] = edges[end]
				next := at.At(edges[end^1])
				if end ^= 1; end == next[0] {
					end = next[len(next)-1]
				} else {
					end = next[0]
				}
			}
		}
		parts = append(parts, chain{nodes, kind})
	}
	return parts
}

// lopsided finds the edge above two dimensions: the points that have no neighbour farther out than themselves.
func (b *builder) lopsided() []int32 {
	p := b.Points()
	return slices.Concat(cloud.Blocks(b.Len(), func(from, to int) (edge []int32) {
		probe := cloud.NewProbe(p, b.tree)
		for i := int32(from); i < int32(to); i++ {
			near := probe.Others(i, 20*b.Dimension)
			if out := probe.Outward(i, near, b.Dimension); floats.Norm(out, 2) > 0.25 && b.openTowards(probe, i, near, out) {
				edge = append(edge, i)
			}
		}
		return edge
	})...)
}

// openTowards looks for a wide cone at point i that holds no neighbour. It starts from the direction out, and turns
// it away from each neighbour that it meets.
func (b *builder) openTowards(probe *cloud.Probe, i int32, near []kdtree.Neighbor, out []float64) bool {
	const widest = 0.5 // the cosine of the cone's half-angle
	_, basis := probe.Tangent(i, near, b.Dimension)
	var cone []float64 // like the neighbours' directions, in tangent coordinates
	directions := make([][]float64, len(near))
	for axis := range slices.Chunk(basis, b.Ambient) {
		cone = append(cone, cloud.Dot(out, axis))
		for k, n := range near {
			directions[k] = append(directions[k], cloud.Along(probe.At(i), probe.At(n.Index), axis)/math.Sqrt(n.Dist2))
		}
	}
	for range 6 {
		floats.Scale(1/floats.Norm(cone, 2), cone)
		first := slices.MaxFunc(directions, func(u, v []float64) int { return cmp.Compare(cloud.Dot(u, cone), cloud.Dot(v, cone)) })
		if cloud.Dot(first, cone) < widest {
			return true
		}
		floats.AddScaled(cone, -0.25, first)
	}
	return false
}

// joinNear joins each of the nodes to those of them that are among its nearest neighbours.
func (b *builder) joinNear(sets cloud.Sets, nodes []int32) {
	member := slice.Mark(b.Len(), nodes)
	probe := cloud.NewProbe(b.Points(), b.tree)
	for _, i := range nodes {
		for _, n := range probe.Others(i, 20*b.Dimension) {
			if member[n.Index] {
				sets.Join(i, n.Index)
			}
		}
	}
}

// patches groups boundary nodes above two dimensions.
func (b *builder) patches(nodes []int32) []chain {
	sets := cloud.NewSets(b.Len())
	b.joinNear(sets, nodes)
	return slice.Map(sets.Groups(nodes), func(group []int32) chain { return chain{group, Patch} })
}

// settle gives chains an order that depends only on the nodes' numbers: by lowest node, each ring starting there.
func settle(chains []chain) {
	for _, c := range chains {
		nodes, n := c.nodes, len(c.nodes)
		switch c.kind {
		case Ring:
			k := slices.Index(nodes, slices.Min(nodes))
			copy(nodes, slices.Concat(nodes[k:], nodes[:k]))
			if n > 2 && nodes[1] > nodes[n-1] {
				slices.Reverse(nodes[1:])
			}
		case Arc:
			if nodes[0] > nodes[n-1] {
				slices.Reverse(nodes)
			}
		}
	}
	slices.SortFunc(chains, func(a, b chain) int { return cmp.Compare(slices.Min(a.nodes), slices.Min(b.nodes)) })
}
