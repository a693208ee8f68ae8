package geometry

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
)

func bare(s shapes.Shape) Input { return Input{Ambient: s.Dim, Coords: s.Coords} }

func meshed(s shapes.Shape) Input { return Input{Ambient: s.Dim, Coords: s.Coords, Faces: s.Faces} }

func must(t *testing.T, in Input) *Manifold {
	t.Helper()
	m, err := New(in)
	if err != nil {
		t.Fatal(err)
	}
	if err := m.Validate(); err != nil {
		t.Fatal(err)
	}
	return m
}

func mentions(texts []string, part string) bool {
	return strings.Contains(strings.Join(texts, "\n"), part)
}

// sampled is n points at(u, v, w), for uniform random u, v and w.
func sampled(n int, seed uint64, at func(u, v, w float64) []float64) (s shapes.Shape) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for range n {
		u, v := rng.Float64(), rng.Float64()
		s.Add(u, v, at(u, v, rng.Float64())...)
	}
	return s
}

// traced is at(a) for n even steps of a from 0 to 1.
func traced(n int, at func(a float64) []float64) (s shapes.Shape) {
	for i := range n {
		a := float64(i) / float64(n-1)
		s.Add(a, 0, at(a)...)
	}
	return s
}

func onSphere(u, v, _ float64) []float64 {
	r := 2 * math.Sqrt(v*(1-v))
	return []float64{r * math.Cos(2*math.Pi*u), r * math.Sin(2*math.Pi*u), 2*v - 1}
}

func shuffled(s shapes.Shape) shapes.Shape { return s.Pick(rand.New(rand.NewPCG(1, 1)).Perm(s.Len())) }

func TestDimensionAndLoopsOfBarePoints(t *testing.T) {
	const tau = 2 * math.Pi
	plane := sampled(3000, 1, func(u, v, _ float64) []float64 { return []float64{u, v, u * v} })
	grid := shapes.Square(30)
	holes := func(a, b float64) bool { return math.Hypot(a-0.28, b-0.3) > 0.13 && math.Hypot(a-0.7, b-0.68) > 0.13 }
	for name, c := range map[string]struct {
		shape            shapes.Shape
		dimension, loops int
		measure          float64 // 0 if unknown
	}{
		"three points":    {traced(3, func(a float64) []float64 { return []float64{a, 2 * a, 2 * a} }), 1, 2, 3},
		"one coordinate":  {traced(50, func(a float64) []float64 { return []float64{a * a} }), 1, 2, 1},
		"shuffled arc":    {shuffled(shapes.SemiEllipse(200)), 1, 2, 6.6824},
		"shuffled circle": {shuffled(shapes.Circle(200)), 1, 0, tau},
		"coarse circle":   {shapes.Circle(12), 1, 0, 6.2117},
		"random circle":   {sampled(3000, 1, func(u, _, _ float64) []float64 { return []float64{math.Cos(tau * u), math.Sin(tau * u)} }), 1, 0, tau},
		"random arc":      {sampled(3000, 1, func(u, _, _ float64) []float64 { return []float64{math.Cos(5 * u), math.Sin(5 * u)} }), 1, 2, 5},
		"noisy circle": {sampled(600, 1, func(u, v, _ float64) []float64 {
			return []float64{(0.997 + 0.006*v) * math.Cos(tau*u), (0.997 + 0.006*v) * math.Sin(tau*u)}
		}), 1, 0, tau},
		"circle with a gap": {traced(100, func(a float64) []float64 { return []float64{math.Cos(6 * a), math.Sin(6 * a)} }), 1, 2, 6},
		"tight helix":       {traced(900, func(a float64) []float64 { return []float64{math.Cos(60 * a), math.Sin(60 * a), 3 * a} }), 1, 2, math.Hypot(60, 3)},
		"small grid":        {shapes.Square(4), 2, 1, 1},
		"narrow strip":      {shapes.Grid(60, 3, false, func(a, b float64) []float64 { return []float64{59 * a, 2 * b} }), 2, 1, 118},
		"semi-torus":        {shuffled(shapes.SemiTorus(30)), 2, 2, tau * tau},
		"random sphere":     {sampled(10_000, 1, onSphere), 2, 0, 2 * tau},
		"coarse sphere":     {shapes.Sphere(30), 2, 0, 0},
		"grid with holes":   {grid.Pick(grid.Where(holes)), 2, 3, 0},
		"random with holes": {plane.Pick(plane.Where(holes)), 2, 3, 0},
		"flat torus in four dimensions": {sampled(3000, 1, func(u, v, _ float64) []float64 {
			return []float64{math.Cos(tau * u), math.Sin(tau * u), math.Cos(tau * v), math.Sin(tau * v)}
		}), 2, 0, tau * tau},
		"three-sphere": {sampled(1500, 1, func(u, v, w float64) []float64 {
			a, b := math.Sqrt(w), math.Sqrt(1-w)
			return []float64{a * math.Cos(tau*u), a * math.Sin(tau*u), b * math.Cos(tau*v), b * math.Sin(tau*v)}
		}), 3, 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			m := must(t, bare(c.shape))
			if m.Dimension != c.dimension || len(m.Loops) != c.loops || c.measure > 0 && !near.Equal(m.Measure()/c.measure, 1, 0.005) {
				t.Errorf("dimension %d, %d loops, measure %.5g; want %d, %d, %.5g", m.Dimension, len(m.Loops), m.Measure(), c.dimension, c.loops, c.measure)
			}
		})
	}
}

// inOrder reports whether each node of a loop is within reach of the next.
func inOrder(m *Manifold, loop int, reach float64) bool {
	nodes := m.Loops[loop]
	if m.Kinds[loop] == Ring {
		nodes = append(slices.Clone(nodes), nodes[0])
	}
	for k := 1; k < len(nodes); k++ {
		if !near.AtMost(m.Points().Dist(nodes[k-1], nodes[k]), reach) {
			return false
		}
	}
	return m.Kinds[loop] != Patch
}

func TestFoundAndListedLoopsAreTheSameAndInOrder(t *testing.T) {
	for _, s := range []shapes.Shape{shuffled(shapes.SemiTorus(30)), shuffled(shapes.RandomHemisphere(900, 1))} {
		found, given := must(t, meshed(s)), must(t, Input{Ambient: 3, Coords: s.Coords, Boundary: s.Boundary})
		if points := must(t, bare(s)); !reflect.DeepEqual(found.Loops, given.Loops) || !reflect.DeepEqual(points.Loops, given.Loops) {
			t.Errorf("loops %v from faces, %v from points, and %v when listed", found.Loops, points.Loops, given.Loops)
		}
		for l := range given.Loops {
			if given.Kinds[l] != Ring || !inOrder(given, l, 0.21) {
				t.Errorf("loop %v of kind %d is not a ring in order", given.Loops[l], given.Kinds[l])
			}
		}
		if len(given.Boundary()) != len(s.Boundary) || len(given.Warnings) > 0 {
			t.Errorf("%d of %d boundary nodes, warnings %q", len(given.Boundary()), len(s.Boundary), given.Warnings)
		}
	}
}

func TestListedBoundaries(t *testing.T) {
	square, tube := shuffled(shapes.Square(21)), shuffled(shapes.SemiTorus(21))
	for name, c := range map[string]struct {
		shape shapes.Shape
		keep  func(a, b float64) bool
		kinds []LoopKind
	}{
		"two opposite sides": {square, func(a, _ float64) bool { return a == 0 || a == 1 }, []LoopKind{Arc, Arc}},
		"three sides":        {square, func(a, b float64) bool { return a == 0 || b == 0 || b == 1 }, []LoopKind{Arc}},
		"a line across":      {square, func(a, _ float64) bool { return a == 0.5 }, []LoopKind{Arc}},
		"a ring round":       {tube, func(_, b float64) bool { return b == math.Pi/2 }, []LoopKind{Ring}},
		"one point":          {square, func(a, b float64) bool { return a == 0.5 && b == 0.5 }, []LoopKind{Arc}},
		"nothing":            {square, func(_, _ float64) bool { return false }, nil},
	} {
		in := bare(c.shape)
		in.Boundary = c.shape.Where(c.keep)
		in.Closed = in.Boundary == nil
		m := must(t, in)
		if !slices.Equal(m.Kinds, c.kinds) || len(m.Boundary()) != len(in.Boundary) || mentions(m.Warnings, "insulated") == in.Closed {
			t.Errorf("%s: loops %v of kinds %v, warnings %q", name, m.Loops, m.Kinds, m.Warnings)
		}
		for l := range m.Loops {
			if !inOrder(m, l, 6.3/float64(21)) {
				t.Errorf("%s: loop %v is out of order", name, m.Loops[l])
			}
		}
	}
}

func TestListedReentrantCornerIsKept(t *testing.T) {
	s := shapes.Square(11)
	s = s.Pick(s.Where(func(a, b float64) bool { return a <= 0.5 || b <= 0.5 }))
	in := bare(s)
	in.Boundary = s.Where(func(a, b float64) bool { return min(a, b) == 0 || max(a, b) == 1 || min(a, b) == 0.5 })
	if m := must(t, in); !near.Equal(m.Measure(), 0.75, 1e-12) || !slices.Equal(m.Kinds, []LoopKind{Ring}) {
		t.Errorf("area %g and loops %v, want 0.75 and one ring", m.Measure(), m.Kinds)
	}
}

func TestRepeatedPointsMergeAndFineDetailStays(t *testing.T) {
	// A patch 2 cm wide in map coordinates, with a point every millimetre.
	s := shapes.Square(21).Map(func(p []float64) []float64 { return []float64{6e6 + 0.02*p[0], 5e5 + 0.02*p[1], 100} })
	n := s.Len()
	s.Add(0, 0, s.At(30)...)
	s.Add(0, 0, s.At(31)[0]+1e-8, s.At(31)[1], 100)
	m := must(t, bare(s))
	if m.Len() != n || m.NodeOf[n] != 30 || m.NodeOf[n+1] != 31 || !near.Equal(m.Measure()/4e-4, 1, 1e-6) || !mentions(m.Warnings, "1 repeated and 1 nearly") {
		t.Errorf("%d nodes, the last rows at %v, area %g, warnings %q", m.Len(), m.NodeOf[n:], m.Measure(), m.Warnings)
	}
}

func TestPointsOffTheSurfaceTakeTheNearestNode(t *testing.T) {
	s := shapes.Square(15)
	s.Add(0, 0, 0.5, 0.5, 3)
	s = shuffled(s)
	stray := slices.Index(s.Coords, 3) / 3
	for say, in := range map[string]Input{"1 points belong to no face": meshed(s), "1 points lie apart": bare(s)} {
		m := must(t, in)
		if at := m.Points().At(m.NodeOf[stray]); m.Len() != 225 || !slices.Equal(at, []float64{0.5, 0.5, 0}) || !mentions(m.Warnings, say) {
			t.Errorf("%d nodes, the stray at %v, warnings %q", m.Len(), at, m.Warnings)
		}
	}
}

func TestConcavePolygonAndSegments(t *testing.T) {
	u := Input{Ambient: 2, Coords: []float64{0, 0, 3, 0, 3, 3, 2, 3, 2, 1, 1, 1, 1, 3, 0, 3, 1.5, 0}, Closed: true}
	for start, face := 0, []int{0, 8, 1, 2, 3, 4, 5, 6, 7}; start < len(face); start++ {
		u.Faces = [][]int{slices.Concat(face[start:], face[:start])}
		if area := must(t, u).Measure(); !near.Equal(area, 7, 1e-12) {
			t.Errorf("face %v has area %g, want 7", u.Faces, area)
		}
	}
	zigzag := must(t, Input{Ambient: 2, Coords: []float64{0, 0, 9, 0, 0, 1, 9, 1}, Faces: [][]int{{0, 1}, {3, 2}, {1, 2}}})
	if !slices.Equal(zigzag.Boundary(), []int32{0, 3}) || zigzag.Dimension != 1 {
		t.Errorf("segments give dimension %d and the ends %v", zigzag.Dimension, zigzag.Loops)
	}
}

func TestBadInputNamesItsKeyAndCause(t *testing.T) {
	volume := sampled(1000, 1, func(u, v, w float64) []float64 { return []float64{u, v, w} })
	small := shapes.Sphere(40).Map(func(p []float64) []float64 { return []float64{p[0] + 5, p[1], p[2]} })
	arc, square := shapes.SemiEllipse(100), shapes.Square(4)
	tee := slices.Concat(traced(201, func(a float64) []float64 { return []float64{2*a - 1, 0} }).Coords,
		traced(100, func(a float64) []float64 { return []float64{0, 0.01 + a} }).Coords)
	for _, c := range []struct {
		in       Input
		key, say string
	}{
		{Input{Ambient: 3}, keyPoints, "no points"},
		{Input{Ambient: 1, Coords: []float64{1e59, 1e61, 2e59}}, keyPoints, "row 1"},
		{Input{Ambient: 1, Coords: []float64{math.NaN(), math.NaN()}}, keyPoints, "missing coordinates"},
		{Input{Ambient: 1, Coords: []float64{1, 1, 1, 1}}, keyPoints, "only 1 distinct"},
		{Input{Ambient: 1, Coords: []float64{0, 1e-300, 2e-300}}, keyPoints, ""},
		{Input{Ambient: 3, Coords: slices.Concat(shapes.Sphere(300).Coords, small.Coords)}, keyPoints, "2 separate components, of 300, 40 points"},
		{Input{Ambient: 2, Coords: slices.Concat(arc.Coords[:60], arc.Coords[120:])}, keyPoints, "of 40, 30 points"},
		{Input{Ambient: 3, Coords: square.Coords, Faces: [][]int{square.Faces[0], square.Faces[8]}}, keyPoints, "of 4, 4 points"},
		{Input{Ambient: 2, Coords: tee}, keyPoints, "branch or cross"},
		{Input{Ambient: 3, Coords: square.Coords, Faces: [][]int{{0, 1, 16}}}, keyPoints, "names point 16"},
		{Input{Ambient: 3, Coords: square.Coords, Faces: [][]int{{0, 1, 2}}}, keyPoints, "no area"},
		{Input{Ambient: 3, Coords: square.Coords, Faces: [][]int{make([]int, 2001)}}, keyPoints, "2001 corners"},
		{meshed(shapes.Square(2)), keyPoints, "no interior"},
		{Input{Ambient: 3, Coords: volume.Coords, Dimension: 2}, keyDimension, "fill 3 dimensions"},
		{Input{Ambient: 2, Coords: arc.Coords, Dimension: 3}, keyDimension, "between 1 and"},
		{Input{Ambient: 2, Coords: arc.Coords, Dimension: 2}, keyDimension, "fill only 1"},
		{Input{Ambient: 2, Coords: arc.Coords, Boundary: []int{1, 100}}, keyBoundary, "start at 0"},
	} {
		var input *fault.Input
		if _, err := New(c.in); !errors.As(err, &input) || input.Key != c.key || !strings.Contains(err.Error(), c.say) {
			t.Errorf("error %v, want %s and %q", err, c.key, c.say)
		} else if d := Describe(c.in); !mentions(d.Warnings, err.Error()) {
			t.Errorf("Describe warns %q, not of %v", d.Warnings, err)
		}
	}
	if m := must(t, bare(volume)); m.Dimension != 3 || !mentions(m.Warnings, "fill a volume") {
		t.Errorf("a volume has dimension %d and the warnings %q", m.Dimension, m.Warnings)
	}
}

func TestDescribeTellsWhatItFound(t *testing.T) {
	square := shapes.Square(4)
	two := Input{Ambient: 3, Coords: square.Coords, Faces: [][]int{square.Faces[0], square.Faces[1], square.Faces[8]}}
	for _, c := range []struct {
		in   Input
		want Description
	}{
		{Input{Ambient: 3, Coords: []float64{1, 2, 3, 1, 2, 3}}, Description{1, 0, 1, nil, nil, nil, nil}},
		{meshed(shapes.Square(2)), Description{4, 2, 1, []int{4}, nil, nil, nil}},
		{two, Description{16, 2, 2, []int{6, 4}, nil, nil, nil}},
		{bare(shapes.SemiTorus(20)), Description{400, 2, 1, []int{20, 20}, nil, nil, nil}},
	} {
		got := Describe(c.in)
		if got.Warnings, got.Boundary = nil, nil; !reflect.DeepEqual(got, c.want) {
			t.Errorf("%+v, want %+v", got, c.want)
		}
	}
}

func TestManifoldSurvivesEncodingAndDamageIsCaught(t *testing.T) {
	m := must(t, bare(shapes.SemiTorus(14)))
	encoded, err := pack.Marshal(m)
	if err != nil {
		t.Fatal(err)
	}
	for k, damage := range []func(*Manifold){
		func(*Manifold) {},
		func(m *Manifold) { m.Coords = m.Coords[3:] },
		func(m *Manifold) { m.Smoothed = m.Coords[3:] },
		func(m *Manifold) { m.Triangles[5] = 196 },
		func(m *Manifold) { m.Dimension = 1 },
		func(m *Manifold) { m.NodeOf[0] = -1 },
		func(m *Manifold) { m.Loops[1] = nil },
		func(m *Manifold) { m.Kinds = nil },
	} {
		var decoded Manifold
		if err := pack.Unmarshal(encoded, &decoded); err != nil || decoded.Measure() != m.Measure() || !slices.Equal(decoded.Kinds, m.Kinds) {
			t.Fatalf("decoded area %g, want %g; error %v", decoded.Measure(), m.Measure(), err)
		}
		if damage(&decoded); (decoded.Validate() == nil) != (k == 0) {
			t.Errorf("damage %d: %v", k, decoded.Validate())
		}
	}
}

func TestSpreadHalvesTheGaps(t *testing.T) {
	m := must(t, bare(traced(17, func(a float64) []float64 { return []float64{a} })))
	if got := m.Spread(5); !slices.Equal(got, []int32{0, 16, 8, 4, 12}) {
		t.Errorf("Spread(5) = %v", got)
	}
	if got := slices.Compact(slices.Sorted(slices.Values(m.Spread(99)))); len(got) != 17 {
		t.Errorf("Spread(99) has the nodes %v", got)
	}
}

func TestAGapThatMayBeAHoleIsReported(t *testing.T) {
	for width, want := range map[float64]struct {
		loops int
		doubt bool
	}{2: {1, false}, 2.56: {1, true}, 3.2: {2, false}} {
		var s shapes.Shape
		for k := range 21 * 21 {
			x, y := float64(k%21-10), float64(k/21-10)
			besideGap := math.Abs(y) < 4
			if besideGap && x != 0 {
				x += math.Copysign(width/2-1, x)
			}
			if !besideGap || x != 0 {
				s.Add(0, 0, x, y)
			}
		}
		if m := must(t, bare(s)); len(m.Loops) != want.loops || mentions(m.Warnings, "if they are holes") != want.doubt {
			t.Errorf("a slit %g steps wide gives %d loops and the warnings %q", width, len(m.Loops), m.Warnings)
		}
	}
}
