// Package geometry turns a user's points and faces into a clean, connected manifold with ordered boundary loops.
package geometry

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
)

// Input is the geometry as the user gave it.
type Input struct {
	Ambient   int // coordinates per point
	Coords    []float64
	Faces     [][]int // polygons; or, if all have two points, the segments of a curve
	Boundary  []int   // input rows; nil finds it
	Closed    bool    // no boundary values anywhere: a free edge is insulated
	Dimension int     // 0 estimates it
	Curve     string  // "open" or "closed" if the rows are in order along a curve
	Largest   bool    // of several components, use the largest
	Slits     bool    // stitch no seam or crack
}

// Aside stands for the node of a row that has none: its coordinates are missing, or its component is left out.
const Aside = -1

// Manifold is a connected set of distinct nodes, with cells between them on a curve or surface.
type Manifold struct {
	Ambient, Dimension int
	Coords             pack.Floats // of the nodes, in the input's frame
	Smoothed           pack.Floats // the nodes less their noise; empty if they have none
	NodeOf             pack.Ints   // input row -> node, or Aside
	RowOf              pack.Ints   // node -> its first input row
	Segments           pack.Ints   // of a curve: two nodes each
	Triangles          pack.Ints   // of a surface, from its faces or its bare points: three nodes each
	Rim                pack.Ints   // the nodes on a free edge, in ascending order, be they boundary or not
	Loops              []pack.Ints // the boundary's connected parts, no node in two; a curve's end is a loop of one
	Kinds              []LoopKind  // of each loop
	Warnings           []string
}

// LoopKind tells what the order of a loop's nodes means.
type LoopKind int8

const (
	Ring  LoopKind = iota // each node is followed by its neighbour, and the last by the first
	Arc                   // likewise, but with two ends
	Patch                 // the nodes are not a curve, and are in no order
)

// Len is the number of nodes.
func (m *Manifold) Len() int { return len(m.RowOf) }

// Points returns the nodes, less any noise.
func (m *Manifold) Points() cloud.Points {
	if len(m.Smoothed) > 0 {
		return cloud.Points{Dim: m.Ambient, X: m.Smoothed}
	}
	return cloud.Points{Dim: m.Ambient, X: m.Coords}
}

func (m *Manifold) noun() string {
	return [...]string{"curve", "surface", "solid"}[min(m.Dimension, 3)-1]
}

// Boundary returns the nodes of all loops, one loop after another.
func (m *Manifold) Boundary() []int32 { return slices.Concat(m.Loops...) }

// OnBoundary tells for each node whether it is in a loop.
func (m *Manifold) OnBoundary() []bool { return slice.Mark(m.Len(), m.Boundary()) }

// cells returns the segments or triangles, Dimension+1 nodes each; none above two dimensions.
func (m *Manifold) cells() []int32 {
	if m.Dimension == 1 {
		return m.Segments
	}
	return m.Triangles
}

// Measure is a curve's length or a surface's area, and 0 above two dimensions.
func (m *Manifold) Measure() (sum float64) {
	p := m.Points()
	for s := range slices.Chunk(m.Segments, 2) {
		sum += p.Dist(s[0], s[1])
	}
	for t := range slices.Chunk(m.Triangles, 3) {
		sum += p.Area(t[0], t[1], t[2])
	}
	return sum
}

func (m *Manifold) warn(format string, args ...any) {
	m.Warnings = append(m.Warnings, fmt.Sprintf(format, args...))
}

// Validate checks a decoded manifold, so that no method indexes out of range.
func (m *Manifold) Validate() error {
	if m == nil || m.Len() == 0 || m.Dimension < 1 || m.Dimension > m.Ambient || m.Ambient > len(m.Coords) ||
		len(m.Coords) != m.Len()*m.Ambient || !pack.Finite(m.Coords) ||
		len(m.Points().X) != len(m.Coords) || !pack.Finite(m.Smoothed) {
		return errors.New("geometry: inconsistent coordinates")
	}
	n := m.Len()
	if slices.ContainsFunc(m.NodeOf, func(node int32) bool { return node < Aside || int(node) >= n }) ||
		!m.RowOf.Within(len(m.NodeOf)) || slices.ContainsFunc(m.RowOf, func(row int32) bool { return m.NodeOf[row] == Aside }) {
		return errors.New("geometry: rows and nodes do not match")
	}
	if len(m.Segments)%2 != 0 || len(m.Triangles)%3 != 0 || !m.Segments.Within(n) || !m.Triangles.Within(n) ||
		(m.Dimension == 1) != (len(m.Segments) > 0) || (m.Dimension == 2) != (len(m.Triangles) > 0) {
		return errors.New("geometry: inconsistent cells")
	}
	if !m.Rim.Within(n) || len(m.Kinds) != len(m.Loops) ||
		slices.ContainsFunc(m.Loops, func(loop pack.Ints) bool { return len(loop) == 0 || !loop.Within(n) }) {
		return errors.New("geometry: inconsistent boundary")
	}
	return nil
}

// Spread returns k nodes, or all if there are fewer, each as far as possible from those before it.
func (m *Manifold) Spread(k int) []int32 {
	p, all := m.Points(), slice.Span[int32](0, m.Len())
	gap := slices.Repeat([]float64{math.Inf(1)}, m.Len())
	var chosen []int32
	for last := p.Mean(nil, all); len(chosen) < min(k, m.Len()); {
		next := int32(0)
		for _, i := range all {
			if d := cloud.Dist2(last, p.At(i)); d < gap[i] || len(chosen) == 1 { // the mean only picks the first
				gap[i] = d
			}
			if gap[i] > gap[next] {
				next = i
			}
		}
		chosen, last = append(chosen, next), p.At(next)
	}
	return chosen
}
