// Package shapes samples curves and surfaces whose answers are known, for tests.
package shapes

import (
	"math"
	"math/rand/v2"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// Shape is a cloud, with what is known about it.
type Shape struct {
	Dim      int // coordinates per point
	Coords   []float64
	Faces    [][]int   // nil unless the shape is a grid
	Boundary []int     // rows
	A, B     []float64 // each point's parameters
}

// Len is the number of points.
func (s Shape) Len() int { return len(s.Coords) / s.Dim }

// At returns the coordinates of point i.
func (s Shape) At(i int) []float64 { return s.Coords[i*s.Dim : (i+1)*s.Dim] }

// Field evaluates f at each point's parameters.
func (s Shape) Field(f func(a, b float64) float64) []float64 {
	values := make([]float64, s.Len())
	for i := range values {
		values[i] = f(s.A[i], s.B[i])
	}
	return values
}

// Add appends a point with the parameters a and b.
func (s *Shape) Add(a, b float64, point ...float64) {
	s.Dim, s.Coords, s.A, s.B = len(point), append(s.Coords, point...), append(s.A, a), append(s.B, b)
}

// SemiEllipse is (cos a, 3 sin a) at n even steps of a from 0 to pi.
func SemiEllipse(n int) (s Shape) {
	for i := range n {
		a := math.Pi * float64(i) / float64(n-1)
		s.Add(a, 0, math.Cos(a), 3*math.Sin(a))
	}
	s.Boundary = []int{0, n - 1}
	return s
}

// Circle is (cos a, sin a) at n even steps.
func Circle(n int) (s Shape) {
	for i := range n {
		a := 2 * math.Pi * float64(i) / float64(n)
		s.Add(a, 0, math.Cos(a), math.Sin(a))
	}
	return s
}

// Grid is at(a, b) for na x nb even steps of a and b from 0 to 1, with a running fastest and quadrilateral faces.
// If periodic, a stops short of 1 and wraps round.
func Grid(na, nb int, periodic bool, at func(a, b float64) []float64) (s Shape) {
	steps := na - 1
	if periodic {
		steps = na
	}
	for j := range nb {
		for i := range na {
			if j == 0 || j == nb-1 || !periodic && (i == 0 || i == na-1) {
				s.Boundary = append(s.Boundary, j*na+i)
			}
			if next := (i + 1) % na; j < nb-1 && i < steps {
				s.Faces = append(s.Faces, []int{j*na + i, j*na + next, (j+1)*na + next, (j+1)*na + i})
			}
			a, b := float64(i)/float64(steps), float64(j)/float64(nb-1)
			s.Add(a, b, at(a, b)...)
		}
	}
	return s
}

// Square is the n x n grid (a, b, 0) on the unit square.
func Square(n int) Shape {
	return Grid(n, n, false, func(a, b float64) []float64 { return []float64{a, b, 0} })
}

// SemiTorus is the n x n grid ((2 + cos a) cos b, (2 + cos a) sin b, sin a), with a all round and b from 0 to pi.
func SemiTorus(n int) Shape {
	s := Grid(n, n, true, func(a, b float64) []float64 {
		a, b = 2*math.Pi*a, math.Pi*b
		return []float64{(2 + math.Cos(a)) * math.Cos(b), (2 + math.Cos(a)) * math.Sin(b), math.Sin(a)}
	})
	for i := range s.A {
		s.A[i], s.B[i] = 2*math.Pi*s.A[i], math.Pi*s.B[i]
	}
	return s
}

func (s *Shape) addOnSphere(turn, z float64) {
	r := math.Sqrt(1 - z*z)
	s.Add(turn, z, r*math.Cos(turn), r*math.Sin(turn), z)
}

// Sphere is the Fibonacci lattice of n points on the unit sphere. A is the longitude and B is z.
func Sphere(n int) (s Shape) {
	for i := range n {
		s.addOnSphere(float64(i)*math.Pi*(3-math.Sqrt(5)), 1-float64(2*i+1)/float64(n))
	}
	return s
}

// RandomHemisphere is n uniform random points with z > 0, and then an even rim. A is the longitude and B is z.
// -Laplace u = 1 with u = 0 on the rim gives u = log(1 + z).
func RandomHemisphere(n int, seed uint64) (s Shape) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for range n {
		s.addOnSphere(2*math.Pi*rng.Float64(), rng.Float64())
	}
	rim := int(2.5 * math.Sqrt(float64(n)))
	for i := range rim {
		s.Boundary = append(s.Boundary, n+i)
		s.addOnSphere(2*math.Pi*float64(i)/float64(rim), 0)
	}
	return s
}

// Source returns -div(kappa grad u), by central differences, for parameters with the metric
// ds^2 = (speedA da)^2 + (speedB db)^2.
func Source(kappa, u, speedA, speedB func(a, b float64) float64) func(a, b float64) float64 {
	const h = 1e-4
	return func(a, b float64) float64 {
		fluxA := func(a float64) float64 { return kappa(a, b) * speedB(a, b) / speedA(a, b) * (u(a+h, b) - u(a-h, b)) }
		fluxB := func(b float64) float64 { return kappa(a, b) * speedA(a, b) / speedB(a, b) * (u(a, b+h) - u(a, b-h)) }
		return -(fluxA(a+h) - fluxA(a-h) + fluxB(b+h) - fluxB(b-h)) / (4 * h * h * speedA(a, b) * speedB(a, b))
	}
}

func unitSpeed(_, _ float64) float64 { return 1 }

// EllipseSource is Source on SemiEllipse.
func EllipseSource(kappa, u func(a, b float64) float64) func(a, b float64) float64 {
	return Source(kappa, u, func(a, _ float64) float64 { return math.Hypot(math.Sin(a), 3*math.Cos(a)) }, unitSpeed)
}

// TorusSource is Source on SemiTorus.
func TorusSource(kappa, u func(a, b float64) float64) func(a, b float64) float64 {
	return Source(kappa, u, unitSpeed, func(a, _ float64) float64 { return 2 + math.Cos(a) })
}

// Map returns the shape with each point moved by f.
func (s Shape) Map(f func(p []float64) []float64) Shape {
	moved := s
	moved.Coords = nil
	for i := range s.Len() {
		p := f(s.At(i))
		moved.Dim, moved.Coords = len(p), append(moved.Coords, p...)
	}
	return moved
}

// Pick returns the given rows, in that order, with the faces and boundary points that lie among them.
func (s Shape) Pick(rows []int) (picked Shape) {
	place := map[int]int{}
	for k, i := range rows {
		place[i] = k
		picked.Add(s.A[i], s.B[i], s.At(i)...)
	}
	renumber := func(list []int) (kept []int) {
		for _, i := range list {
			if k, ok := place[i]; ok {
				kept = append(kept, k)
			}
		}
		return kept
	}
	for _, face := range s.Faces {
		if kept := renumber(face); len(kept) == len(face) {
			picked.Faces = append(picked.Faces, kept)
		}
	}
	picked.Boundary = renumber(s.Boundary)
	return picked
}

// Where returns the rows whose parameters satisfy keep.
func (s Shape) Where(keep func(a, b float64) bool) (rows []int) {
	for i := range s.A {
		if keep(s.A[i], s.B[i]) {
			rows = append(rows, i)
		}
	}
	return rows
}

// Cube is the n x n x n grid on the unit cube. A and B are the first two coordinates.
func Cube(n int) (s Shape) {
	for i := range n * n * n {
		x, y, z := i%n, i/n%n, i/n/n
		if min(x, y, z) == 0 || max(x, y, z) == n-1 {
			s.Boundary = append(s.Boundary, i)
		}
		h := 1 / float64(n-1)
		s.Add(float64(x)*h, float64(y)*h, float64(x)*h, float64(y)*h, float64(z)*h)
	}
	return s
}

// Hairpin is a folded sheet: two unit squares, gap apart, joined by half a cylinder. B runs along the fold and
// A across it, both from 0 to 1, on an n x 2n grid whose interior points are moved by up to jitter steps.
func Hairpin(n int, gap, jitter float64) Shape {
	rng, radius := rand.New(rand.NewPCG(1, 1)), gap/2
	var moved Shape
	s := Grid(2*n, n, false, func(a, b float64) []float64 {
		if min(a, b) > 0 && max(a, b) < 1 {
			a, b = a+jitter*(2*rng.Float64()-1)/float64(2*n-1), b+jitter*(2*rng.Float64()-1)/float64(n-1)
		}
		moved.Add(a, b)
		along := a*(2+math.Pi*radius) - 1
		turn := max(0, min(math.Pi, along/radius))
		return []float64{min(along, 0) + radius*math.Sin(turn) - max(0, along-math.Pi*radius), b, -radius * math.Cos(turn)}
	})
	s.A, s.B = moved.A, moved.B
	return s
}

// Join returns the shapes as one, with their points one after another.
func Join(parts ...Shape) (s Shape) {
	for _, part := range parts {
		shift := func(rows []int) []int { return slice.Map(rows, func(row int) int { return row + len(s.A) }) }
		s.Faces, s.Boundary = append(s.Faces, slice.Map(part.Faces, shift)...), append(s.Boundary, shift(part.Boundary)...)
		s.Dim, s.Coords, s.A, s.B = part.Dim, append(s.Coords, part.Coords...), append(s.A, part.A...), append(s.B, part.B...)
	}
	return s
}
