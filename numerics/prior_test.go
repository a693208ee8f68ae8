package numerics

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
)

// priorOf builds a prior, and returns its model and each point's row of the basis.
func priorOf(t *testing.T, g Geometry, p Prior) (*Model, [][]float64) {
	t.Helper()
	one := Observations{Index: []int{g.Cloud.Len() / 2}, Values: []float64{0}, SD: []float64{1}}
	m := build(t, Problem{Geometry: g, Equation: Equation{Kind: kindHeat}, Prior: p, Observations: one}, quick)
	d := m.Info().Coefficients
	identity := make([]float64, d*d)
	for k := range d {
		identity[k*d+k] = 1
	}
	return m, fields(t, m, Theta, identity)
}

// cylinder has radius 1 and height 2, so its Dirichlet eigenvalues are j² + (π k/2)².
func cylinder(n int) shapes.Shape {
	return shapes.Grid(3*n, n+1, true, func(a, b float64) []float64 {
		return []float64{math.Cos(2 * math.Pi * a), math.Sin(2 * math.Pi * a), 2 * b}
	})
}

func TestEigenvaluesConvergeUnderBothOperators(t *testing.T) {
	const q = math.Pi * math.Pi / 4
	want := []float64{q, q + 1, q + 1, q + 4, q + 4, 4 * q, 4*q + 1, 4*q + 1}
	for _, operator := range []string{operatorVoronoi, operatorGPDM} {
		var errors []float64
		for _, n := range []int{14, 28} {
			s := cylinder(n)
			m, _ := priorOf(t, Geometry{Cloud: cloudOf(s), Boundary: s.Boundary, Operator: operator}, Prior{Modes: len(want)})
			got := m.Info().Eigenvalues
			floats.Div(got, want)
			floats.AddConst(-1, got)
			errors = append(errors, floats.Norm(got, math.Inf(1)))
		}
		if !near.AtMost(errors[1], errors[0]/2.5) || !near.AtMost(errors[1], 0.04) {
			t.Errorf("%s: relative errors %v on halving the spacing", operator, errors)
		}
	}
}

func TestBeltramiPriorHasTheStatedVariances(t *testing.T) {
	s := cylinder(20)
	m, basis := priorOf(t, Geometry{Cloud: cloudOf(s)}, Prior{SD: 2, BoundarySD: new(0.5), Tau: 3, S: 2.5, Modes: 8, BoundaryModes: new(3)})
	info, areas := m.Info(), m.Areas()
	if info.Coefficients != 8+2*3 || len(info.Warnings) > 0 {
		t.Fatalf("%d coefficients, warnings %q", info.Coefficients, info.Warnings)
	}
	var weights []float64
	for _, value := range info.Eigenvalues {
		weights = append(weights, math.Pow(3+value, -2.5))
	}
	for n, w := range weights {
		meanSquare := 0.0
		for i, row := range basis {
			meanSquare += areas[i] * row[n] * row[n] / floats.Sum(areas)
		}
		if want := 4 * w / floats.Sum(weights); !near.Equal(meanSquare/want, 1, 1e-6) {
			t.Errorf("mode %d has mean square %v, want %v", n, meanSquare, want)
		}
	}
	// Each loop carries 1, √2 cos and √2 sin, with variance 1/3 each, extended as z/2 and sinh z / sinh 2.
	for i, row := range basis {
		want := 0.0
		for _, z := range []float64{s.At(i)[2], 2 - s.At(i)[2]} {
			want += 0.25 / 3 * (z*z/4 + 2*math.Pow(math.Sinh(z)/math.Sinh(2), 2))
		}
		if got := floats.Dot(row[8:], row[8:]); !near.Equal(got/want, 1, 0.005) {
			t.Fatalf("the boundary term has variance %v at %v, want %v", got, s.At(i), want)
		}
	}
}

// The reference is the definition, in dense matrices: 2 ghosts past each end of an evenly spaced line.
func TestSelfTunedPriorFollowsItsDefinition(t *testing.T) {
	const n, modes = 30, 30
	var line shapes.Shape
	for i := range n {
		line.Add(0, 0, float64(i), 0)
	}
	for name, ghosts := range map[string]int{"self-tuned": 2, "self-tuned-plain": 0} {
		all := n + 2*ghosts
		sigma := func(i int) float64 { return 1 + float64(max(0, 1-i, i-all+2)) } // to the second neighbour
		w, degree := mat.NewDense(all, all, nil), make([]float64, all)
		for i := range all {
			for j := range all {
				w.Set(i, j, math.Exp(-float64((i-j)*(i-j))/(2*sigma(i)*sigma(j))))
				degree[i] += w.At(i, j)
			}
		}
		laplacian := mat.NewSymDense(n, nil)
		for i := range n {
			for j := i; j < n; j++ {
				laplacian.SetSym(i, j, float64(max(0, 1+i-j))-w.At(i+ghosts, j+ghosts)/math.Sqrt(degree[i+ghosts]*degree[j+ghosts]))
			}
			laplacian.SetSym(i, i, laplacian.At(i, i)+0.2)
		}
		var inverse, want mat.Dense
		if err := inverse.Inverse(laplacian); err != nil {
			t.Fatal(err)
		}
		want.Pow(&inverse, 4)
		want.Scale(n/mat.Trace(&want), &want)

		g := Geometry{Cloud: Cloud{Dim: 2, Coords: line.Coords}, Ghosts: new(2)}
		m, basis := priorOf(t, g, Prior{Laplacian: name, Neighbors: 2, Tau: 0.2, S: 4, Modes: modes})
		if got := m.Info().Coefficients; got != modes+ghosts {
			t.Errorf("%s: %d coefficients", name, got)
		}
		for i, a := range basis {
			for j, b := range basis {
				if got := floats.Dot(a[:modes], b[:modes]); !near.Equal(got, want.At(i, j), 1e-6) {
					t.Fatalf("%s: covariance %v at (%d, %d), want %v", name, got, i, j, want.At(i, j))
				}
			}
		}
	}
}

func TestKnownBoundaryValuesAreKept(t *testing.T) {
	s := cylinder(8)
	m, _ := priorOf(t, Geometry{Cloud: cloudOf(s)}, Prior{Mean: s.B, Modes: 5, BoundaryModes: new(0)})
	theta := fieldOf(t, m, Theta, normals(seeded(1), 5))
	for _, i := range s.Boundary {
		if theta[i] != s.B[i] || slices.Contains(m.Watched(), i) {
			t.Fatalf("theta is %v at boundary point %d, want %v and not watched", theta[i], i, s.B[i])
		}
	}
}

func TestClosedPriorStartsWithTheConstant(t *testing.T) {
	// The flat torus in four dimensions has eigenvalues j² + k².
	var s shapes.Shape
	for i := range 900 {
		a, b := 2*math.Pi*float64(i/30)/30, 2*math.Pi*float64(i%30)/30
		s.Add(a, b, math.Cos(a), math.Sin(a), math.Cos(b), math.Sin(b))
	}
	m, basis := priorOf(t, Geometry{Cloud: Cloud{Dim: 4, Coords: s.Coords}}, Prior{Modes: 7})
	info := m.Info()
	if !floats.EqualApprox(info.Eigenvalues, []float64{0, 1, 1, 1, 1, 2, 2}, 0.01) || !near.Equal(basis[0][0], basis[517][0], 1e-7) {
		t.Errorf("eigenvalues %v; first mode %v and %v", info.Eigenvalues, basis[0][0], basis[517][0])
	}
	if !strings.Contains(strings.Join(info.Warnings, " "), "cuts between equal eigenvalues") {
		t.Errorf("warnings: %q", info.Warnings)
	}
}

func TestPriorDoesNotDependOnUnitsOrOrder(t *testing.T) {
	s := shapes.RandomHemisphere(400, 1)
	order := seeded(1).Perm(s.Len())
	moved, boundary := Cloud{Dim: 3}, []int{}
	for row, i := range order {
		moved.Coords = append(moved.Coords, 1e-3*s.At(i)[2], 1e-3*s.At(i)[0]+5, -1e-3*s.At(i)[1])
		if slices.Contains(s.Boundary, i) {
			boundary = append(boundary, row)
		}
	}
	for _, name := range []string{"beltrami", "self-tuned-plain"} {
		_, want := priorOf(t, Geometry{Cloud: cloudOf(s), Boundary: s.Boundary}, Prior{Laplacian: name, Modes: 30})
		_, got := priorOf(t, Geometry{Cloud: moved, Boundary: boundary}, Prior{Laplacian: name, Modes: 30})
		for row, i := range order {
			if a, b := floats.Dot(got[row], got[0]), floats.Dot(want[i], want[order[0]]); !near.Equal(a, b, 1e-5) {
				t.Fatalf("%s: a covariance of %v became %v", name, b, a)
			}
		}
	}
}

func TestLengthMeansTheSameUnderASelfTunedPrior(t *testing.T) {
	g := Geometry{Cloud: cloudOf(shapes.Circle(200))}
	m, _ := priorOf(t, g, Prior{Laplacian: "self-tuned", Length: 0.5, Modes: 3})
	if got := m.Info().Tau / m.Info().Eigenvalues[1]; !near.Equal(got, 4, 0.05) { // the circle's own eigenvalue is 1
		t.Errorf("tau is %v first eigenvalues, want 4", got)
	}
}
