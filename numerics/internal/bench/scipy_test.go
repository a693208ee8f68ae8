//go:build external && linux

package bench

import (
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/graphpcn/graphpcn/diagnostics"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/numerics"
	"github.com/graphpcn/graphpcn/numerics/internal/forward/elliptic"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/eigen"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/operator"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
	"github.com/graphpcn/graphpcn/shared"
)

func (p *problem) operator() (*geometry.Manifold, *operator.Operator) {
	m := must(geometry.New(geometry.Input{Ambient: 3, Coords: p.shape.Coords, Boundary: p.shape.Boundary}))
	if p.epsilon > 0 {
		return m, must(operator.GPDM(m, operator.GPDMOptions{Ghosts: new(6), Neighbors: 128, Epsilon: p.epsilon}))
	}
	return m, must(operator.Voronoi(m))
}

// sciPySolve times SciPy's best solve of the problem's system, in the order in which its points were given.
func (p *problem) sciPySolve(b *testing.B) (seconds float64, method string) {
	m, op := p.operator()
	graph := must(elliptic.NewGraph(op, m.Boundary()))
	equation, _, err := elliptic.Pose(graph, m, p.source, p.dirichlet)
	u, _, err := must(equation, err).Solve(b.Context(), p.theta)
	u = field.Gather(must(u, err), graph.Interior())
	extend := sparse.NewBuilder(m.Len(), 0)
	for _, g := range op.Ghosts {
		extend.Add(g.Boundary, 1+g.K)
		extend.Add(g.Inward, -g.K)
		extend.EndRow()
	}
	return sciPy(b, "solve", map[string]any{
		"Weights": op.Weights, "Extend": extend.CSR(), "Boundary": m.Boundary(), "Theta": p.theta, "Dirichlet": p.dirichlet,
		"Load": floats.MulTo(make([]float64, m.Len()), op.Mass, p.source),
	}, floats.Dot(u, u))
}

// scan is an inversion from 500 sensors on the points of a geometry file that has a boundary.
func scan(b *testing.B, path string) *problem {
	cloud := must(geofile.Read(path)).Cloud
	m := must(geometry.New(geometry.Input{Ambient: 3, Coords: cloud.Coords, Faces: cloud.Faces}))
	s := shapes.Shape{Dim: 3}
	// The sensors are the first points, so the nodes are taken in a stride that spreads them.
	row := make([]int, m.Len())
	for first := range m.Len() / 500 {
		for node := first; node < m.Len(); node += m.Len() / 500 {
			row[node] = s.Len()
			s.Add(0, 0, m.Points().At(int32(node))...)
		}
	}
	for _, node := range m.Boundary() {
		s.Boundary = append(s.Boundary, row[node])
	}
	p := &problem{shape: s, theta: make([]float64, s.Len()), source: slices.Repeat([]float64{1}, s.Len())}
	p.dirichlet = p.theta
	u, _, err := numerics.Solve(b.Context(), numerics.Problem{
		Geometry: numerics.Geometry{Cloud: numerics.Cloud{Dim: 3, Coords: s.Coords}, Boundary: s.Boundary},
		Equation: numerics.Equation{Kind: "elliptic", Source: p.source},
	}, p.theta)
	return p.save(b, must(u, err)[:500], 0.02*stat.StdDev(u, nil), "", "sd = 0.3\nmodes = 60")
}

// stepSeconds is the processor time that one more step adds to a run of the built program.
func (p *problem) stepSeconds(b *testing.B) float64 {
	thin := max(2, 200_000/p.shape.Len())
	if p.epsilon > 0 {
		thin = max(2, thin/4)
	}
	short, long := p.sample(b, fixedSteps(20, thin), "--workers=1"), p.sample(b, fixedSteps(320, thin), "--workers=1")
	return (long.processor - short.processor) / float64(4*300*thin)
}

func BenchmarkStep(b *testing.B) {
	measure := func(name string, make func(b *testing.B) *problem) {
		b.Run(name, func(b *testing.B) {
			p := make(b)
			ours := p.stepSeconds(b)
			theirs, method := p.sciPySolve(b)
			report(b, 1e3*ours, "ms/step", 1e3*theirs, "ms/"+method, theirs/ours, "times")
		})
	}
	for _, name := range []string{"gpdm", "voronoi"} {
		measure(name+"/torus-36", func(b *testing.B) *problem { return torus(b, name, 36, false) })
		measure(name+"/torus-36-shuffled", func(b *testing.B) *problem { return torus(b, name, 36, true) })
		measure(name+"/torus-72", func(b *testing.B) *problem { return torus(b, name, 72, false) })
	}
	measure("voronoi/torus-144", func(b *testing.B) *problem { return torus(b, "voronoi", 144, false) })
	measure("voronoi/dome-10000", func(b *testing.B) *problem { return dome(b, "elliptic", 10_000, 60) })
	if path := os.Getenv("SCAN"); path != "" {
		measure("voronoi/scan", func(b *testing.B) *problem { return scan(b, path) })
	}
}

// BenchmarkESS sets a whole default run, set-up included, against a bound on Algorithm 1 with SciPy's solver, which
// does not converge at the paper's step. A step moves a coefficient by ζ² in mean square at most, so one of
// posterior variance v has a lag-1 correlation of 1 - ζ²/2v or more, and a reversible chain then gives under
// ζ²/(4v - ζ²) effective draws a step.
func BenchmarkESS(b *testing.B) {
	const zeta = 0.001
	p := torus(b, "gpdm", 36, false)
	c := p.sample(b, "")
	run := must(shared.ReadStore(b.Context(), p.store()))
	v := diagnostics.NewRule(must(run.Model()), 400, 1.01).Assess(run.Chains, run.Chains[0].Len())
	ours, widest := math.Min(v.MinESSBulk, v.MinESSTail)/c.processor, 0.0
	for k := range run.Chains[0].Dim {
		var z []float64
		for _, chain := range run.Chains {
			for i := range chain.Len() {
				z = append(z, chain.At(i)[k])
			}
		}
		widest = max(widest, stat.Variance(z, nil))
	}
	seconds, _ := p.sciPySolve(b)
	theirs := zeta * zeta / (4*widest - zeta*zeta) / seconds
	report(b, c.wall, "s", c.processor, "processor-s", ours, "ESS/s", theirs, "baseline-ESS/s-at-most", ours/theirs, "times-at-least")
}

// BenchmarkSolvers takes the Dirichlet Laplacian of 100,000 random points, in their own order.
func BenchmarkSolvers(b *testing.B) {
	m, op := dome(b, "elliptic", 100_000, 60).operator()
	graph := must(elliptic.NewGraph(op, m.Boundary()))
	order, nodes := slice.Span[int32](0, len(graph.Interior())), graph.Interior()
	slices.SortFunc(order, func(i, j int32) int { return int(nodes[i] - nodes[j]) })
	a, mass := must(graph.Matrix()).Permute(order), field.Gather(op.Mass, slices.Sorted(slices.Values(nodes)))
	compare := func(task string, work func() (answer func() float64)) {
		b.Run(task, func(b *testing.B) {
			var answer func() float64
			ours := processor(func() { answer = work() })
			theirs, method := sciPy(b, task, map[string]any{"Matrix": a, "Mass": mass, "Pairs": 100}, answer())
			report(b, ours, "s", theirs, fmt.Sprint("s/", method), theirs/ours, "times")
		})
	}
	compare("factor", func() func() float64 {
		order := sparse.Order(a)
		permuted := a.Permute(order)
		factor := sparse.Analyze(permuted).NewFactor(true)
		must(0, factor.Factorize(permuted.Val))
		return func() float64 {
			x := make([]float64, len(order))
			for k, i := range order {
				x[k] = mass[i]
			}
			factor.Solve(x)
			return floats.Sum(x)
		}
	})
	compare("eigen", func() func() float64 {
		values, _, err := eigen.Lowest(b.Context(), a, mass, 100)
		return func() float64 { return floats.Sum(must(values, err)) }
	})
}
