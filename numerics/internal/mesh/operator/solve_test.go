package operator

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
)

type (
	field  = func(a, b float64) float64
	method = func(*geometry.Manifold) (*Operator, error)
)

// fataler is what testing.T and rapid.T share.
type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

func constant(c float64) field { return func(_, _ float64) float64 { return c } }

func automaticGPDM(m *geometry.Manifold) (*Operator, error) { return GPDM(m, GPDMOptions{}) }

func bare(s shapes.Shape) geometry.Input { return geometry.Input{Ambient: s.Dim, Coords: s.Coords} }

func listed(s shapes.Shape) geometry.Input {
	return geometry.Input{Ambient: s.Dim, Coords: s.Coords, Boundary: s.Boundary}
}

func meshed(s shapes.Shape) geometry.Input {
	return geometry.Input{Ambient: s.Dim, Coords: s.Coords, Faces: s.Faces}
}

func manifold(t fataler, in geometry.Input) *geometry.Manifold {
	t.Helper()
	m, err := geometry.New(in)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return m
}

// build makes an operator and checks what every operator promises.
func build(t fataler, in geometry.Input, make method) (*geometry.Manifold, *Operator) {
	t.Helper()
	m := manifold(t, in)
	op, err := make(m)
	if err != nil {
		t.Fatalf("%v", err)
	}
	checkOperator(t, m, op)
	return m, op
}

func checkOperator(t fataler, m *geometry.Manifold, op *Operator) {
	t.Helper()
	w := op.Weights
	if err := w.Validate(); err != nil || w.Rows != m.Len() || w.Cols != m.Len()+len(op.Ghosts) {
		t.Fatalf("weights are %d x %d for %d nodes and %d ghosts: %v", w.Rows, w.Cols, m.Len(), len(op.Ghosts), err)
	}
	for i := range w.Rows {
		cols, vals := w.Row(i)
		for k, j := range cols {
			if int(j) == i || !(vals[k] > 0) || int(j) < w.Rows && (w.Find(int(j), i) < 0 || w.Val[w.Find(int(j), i)] != vals[k]) {
				t.Fatalf("weight (%d, %d) = %g is not positive, symmetric and off the diagonal", i, j, vals[k])
			}
		}
	}
	if total := floats.Sum(op.Mass); !(slices.Min(op.Mass) > 0) || m.Dimension <= 2 && !near.Equal(total/m.Measure(), 1, 1e-3) {
		t.Fatalf("masses from %g sum to %g, not %g", slices.Min(op.Mass), total, m.Measure())
	}
}

// solve returns, by input row, the solution of -div(kappa grad u) = source with the given boundary values.
func solve(t fataler, m *geometry.Manifold, op *Operator, kappa, source, values []float64) []float64 {
	t.Helper()
	n, held := m.Len(), m.OnBoundary()
	rows, x := make([]map[int32]float64, n), make([]float64, n)
	for i := range rows {
		rows[i] = map[int32]float64{}
	}
	for i := range int32(n) {
		if held[i] {
			rows[i][i], x[i] = 1, values[m.RowOf[i]]
			continue
		}
		x[i] = source[m.RowOf[i]]
		cols, weights := op.Weights.Row(int(i))
		for k, j := range cols {
			g := Ghost{j, j, 0}
			if int(j) >= n {
				g = op.Ghosts[int(j)-n]
			}
			there := math.Pow(kappa[m.RowOf[g.Boundary]], 1+g.K) / math.Pow(kappa[m.RowOf[g.Inward]], g.K)
			w := weights[k] * math.Sqrt(kappa[m.RowOf[i]]*there) / op.Mass[i]
			rows[i][i] += w
			rows[i][g.Boundary] -= (1 + g.K) * w
			rows[i][g.Inward] += g.K * w
			rows[g.Boundary][i] += 0 // the pattern must be symmetric
			rows[g.Inward][i] += 0
		}
	}
	b := sparse.NewBuilder(n, 0)
	for _, row := range rows {
		for j, v := range row {
			b.Add(j, v)
		}
		b.EndRow()
	}
	order := sparse.Order(b.CSR())
	a, y := b.CSR().Permute(order), make([]float64, n)
	factor := sparse.Analyze(a).NewFactor(false)
	if err := factor.Factorize(a.Val); err != nil {
		t.Fatalf("%v", err)
	}
	for k, i := range order {
		y[k] = x[i]
	}
	factor.Solve(y)
	for k, i := range order {
		x[i] = y[k]
	}
	u := make([]float64, len(m.NodeOf))
	for row, node := range m.NodeOf {
		u[row] = x[node]
	}
	return u
}

// exact is a problem on a shape's parameters with a known solution.
type exact struct{ kappa, source, u field }

// miss solves the problem and returns the relative error in the 2-norm.
func (e exact) miss(t fataler, s shapes.Shape, in geometry.Input, make method) float64 {
	t.Helper()
	m, op := build(t, in, make)
	want := s.Field(e.u)
	return relative(solve(t, m, op, s.Field(e.kappa), s.Field(e.source), want), want)
}

// torsion solves -Laplace u = 1 with u = 0 on the boundary.
func torsion(t fataler, in geometry.Input, make method) []float64 {
	t.Helper()
	m, op := build(t, in, make)
	ones := slices.Repeat([]float64{1}, len(m.NodeOf))
	return solve(t, m, op, ones, ones, slices.Repeat([]float64{0}, len(ones)))
}

func relative(got, want []float64) float64 {
	return floats.Distance(got, want, 2) / floats.Norm(want, 2)
}

func below(t *testing.T, what string, got, bound float64) {
	t.Helper()
	if t.Logf("%s: %.3g", what, got); !(got <= bound) {
		t.Errorf("%s is %.3g, want at most %.3g", what, got, bound)
	}
}

func mentions(texts []string, part string) bool {
	return strings.Contains(strings.Join(texts, "\n"), part)
}

var (
	hemisphere = exact{constant(1), constant(1), func(_, z float64) float64 { return math.Log1p(z) }}
	ellipse    = onShape(shapes.EllipseSource, func(a, _ float64) float64 { return 2 + math.Cos(3*a) }, func(a, _ float64) float64 { return math.Sin(a) })
	torus      = onShape(shapes.TorusSource, func(a, b float64) float64 { return 10 + 8*math.Sin(a)*math.Cos(b) },
		func(a, b float64) float64 { return 10 * math.Sin(2*a) * math.Cos(b) })
)

func onShape(source func(kappa, u field) field, kappa, u field) exact {
	return exact{kappa, source(kappa, u), u}
}

// onRectangle is a problem with kappa = 1 on a sheet that unrolls to width x 1.
func onRectangle(width float64, u field) exact {
	return exact{constant(1), shapes.Source(constant(1), u, constant(width), constant(1)), u}
}

func bump(a, b float64) float64 { return math.Sin(math.Pi*a) * math.Sin(math.Pi*b) }
