// Package coarse merges a graph's nodes into cells, for a cheap stand-in of its operator. The stand-in only steers
// a sampler, so its errors cost speed and never accuracy.
package coarse

import (
	"container/heap"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/operator"
)

// Grid is a partition of a manifold's nodes into the Voronoi cells, along the graph, of evenly spaced seeds.
type Grid struct {
	Seeds    []int32 // each cell's own node
	Boundary []int32 // the cells whose seeds lie on the boundary
	Operator *operator.Operator

	fine    *geometry.Manifold
	cell    []int32 // of each node
	spacing float64
}

// New returns a grid of about the given number of cells.
func New(m *geometry.Manifold, op *operator.Operator, cells int) *Grid {
	g := &Grid{fine: m, cell: make([]int32, m.Len())}
	g.spacing = math.Pow(0.75*floats.SumCompensated(op.Mass)/float64(cells), 1/float64(m.Dimension))
	distance := slices.Repeat([]float64{math.Inf(1)}, m.Len())
	// Seeds stand closer along the boundary, so that no inner cell reaches it.
	for _, node := range slices.Concat(m.Loops...) {
		if distance[node] > g.spacing/2 {
			g.Boundary = append(g.Boundary, int32(len(g.Seeds)))
			g.plant(node, op.Weights, distance)
		}
	}
	for node := range int32(m.Len()) {
		if distance[node] > g.spacing {
			g.plant(node, op.Weights, distance)
		}
	}
	g.Operator = g.conductances(op)
	return g
}

func (g *Grid) at(node int32) []float64 { return g.fine.Points().At(node) }

// plant makes a seed, and gives it the nodes within the spacing that are nearer to it than to any other.
func (g *Grid) plant(seed int32, edges *sparse.CSR, distance []float64) {
	cell := int32(len(g.Seeds))
	g.Seeds = append(g.Seeds, seed)
	distance[seed], g.cell[seed] = 0, cell
	for front := (&queue{{seed, 0}}); front.Len() > 0; {
		next := heap.Pop(front).(reached)
		if next.distance > distance[next.node] {
			continue
		}
		neighbors, _ := edges.Row(int(next.node))
		for _, j := range neighbors {
			if int(j) >= len(distance) {
				break // ghosts
			}
			if d := next.distance + floats.Distance(g.at(next.node), g.at(j), 2); d < distance[j] && d <= g.spacing {
				distance[j], g.cell[j] = d, cell
				heap.Push(front, reached{j, d})
			}
		}
	}
}

type reached struct {
	node     int32
	distance float64
}

type queue []reached

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].distance < q[j].distance }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(x any)        { *q = append(*q, x.(reached)) }
func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// conductances joins two cells by the flux that the fine edges between them carry under a field that rises by 1
// from seed to seed: Σ Pᵢⱼ (xⱼ - xᵢ)·D/|D|², with D the step between the seeds.
func (g *Grid) conductances(op *operator.Operator) *operator.Operator {
	n := len(g.Seeds)
	type pair struct{ from, to int32 }
	type flux struct{ along, total float64 }
	fluxes, neighbors := map[pair]*flux{}, make([][]int32, n)
	edge, step := make([]float64, g.fine.Ambient), make([]float64, g.fine.Ambient)
	for i, from := range g.cell {
		cols, vals := op.Weights.Row(i)
		for k, j := range cols {
			if int(j) >= len(g.cell) || g.cell[j] <= from {
				continue
			}
			to := g.cell[j]
			f := fluxes[pair{from, to}]
			if f == nil {
				f = new(flux)
				fluxes[pair{from, to}] = f
				neighbors[from], neighbors[to] = append(neighbors[from], to), append(neighbors[to], from)
			}
			floats.SubTo(edge, g.at(j), g.at(int32(i)))
			floats.SubTo(step, g.at(g.Seeds[to]), g.at(g.Seeds[from]))
			f.along += vals[k] * floats.Dot(edge, step) / floats.Dot(step, step)
			f.total += vals[k] * floats.Norm(edge, 2) / floats.Norm(step, 2)
		}
	}
	b := sparse.NewBuilder(n, 2*len(fluxes))
	for from := range int32(n) {
		for _, to := range neighbors[from] {
			f := fluxes[pair{min(from, to), max(from, to)}]
			b.Add(to, max(f.along, f.total/20))
		}
		b.EndRow()
	}
	return &operator.Operator{Weights: b.CSR(), Mass: g.Sum(op.Mass)}
}

// Sum adds up a value of the nodes in each cell.
func (g *Grid) Sum(values []float64) []float64 {
	sums := make([]float64, len(g.Seeds))
	for node, cell := range g.cell {
		sums[cell] += values[node]
	}
	return sums
}
