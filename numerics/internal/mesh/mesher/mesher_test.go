package mesher

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/internal/base/fault"
)

var square = []Point{{0, 0}, {1, 0}, {1, 1}, {0, 1}}

type measures struct {
	area, perimeter, longest, leastAngle float64
	holes                                int
	rim                                  []Point
}

// measure fails unless the triangles are counter-clockwise, meet edge to edge, and give no edge a negative weight.
func measure(t *testing.T, m Mesh) measures {
	t.Helper()
	got, facing := measures{leastAngle: 180}, map[[2]int]float64{}
	for _, cell := range m.Cells {
		for k := range 3 {
			i, j := cell[k], cell[(k+1)%3]
			a, b, c := m.Points[i], m.Points[j], m.Points[cell[(k+2)%3]]
			u, v := a.minus(c), b.minus(c)
			if _, twice := facing[[2]int{i, j}]; twice || !(u.cross(v) > 0) {
				t.Fatalf("the triangle %v, %v, %v overlaps another", a, b, c)
			}
			angle := math.Atan2(u.cross(v), u.dot(v)) * 180 / math.Pi
			facing[[2]int{i, j}], got.area = angle, got.area+u.cross(v)/6
			got.longest, got.leastAngle = max(got.longest, a.dist(b)), min(got.leastAngle, angle)
		}
	}
	for e, angle := range facing {
		other, inner := facing[[2]int{e[1], e[0]}]
		if !inner {
			other, got.perimeter, got.rim = 90, got.perimeter+m.Points[e[0]].dist(m.Points[e[1]]), append(got.rim, m.Points[e[0]])
		}
		if angle+other > 180+1e-6 {
			t.Fatalf("the edge from %v to %v faces angles of %v and %v", m.Points[e[0]], m.Points[e[1]], angle, other)
		}
	}
	got.holes = 1 - len(m.Points) + (len(facing)+len(got.rim))/2 - len(m.Cells)
	return got
}

// fills checks a mesh against its outline, whose first ring is the outer one.
func fills(t *testing.T, rings [][]Point, o Options) (Mesh, measures) {
	t.Helper()
	m, err := Polygon(rings, o)
	if err != nil {
		t.Fatal(err)
	}
	area, perimeter := 0.0, 0.0
	for k, ring := range rings {
		own := 0.0
		for i, p := range ring {
			q := ring[(i+1)%len(ring)]
			own, perimeter = own+p.minus(ring[0]).cross(q.minus(ring[0]))/2, perimeter+p.dist(q)
		}
		area += math.Copysign(own, 0.5-float64(k))
	}
	got := measure(t, m)
	if !(math.Abs(got.area/area-1) < 1e-8 && math.Abs(got.perimeter/perimeter-1) < 1e-8) || got.holes != len(rings)-1 {
		t.Fatalf("area %v, perimeter %v and %d holes, want %v, %v and %d", got.area, got.perimeter, got.holes, area, perimeter, len(rings)-1)
	}
	if o.Spacing > 0 && got.longest > o.Spacing {
		t.Fatalf("an edge is %v long, at a spacing of %v", got.longest, o.Spacing)
	}
	return m, got
}

func star(random *rand.Rand, centre Point, n int, inner, outer float64) (ring []Point) {
	for i := range n {
		r, angle := inner+(outer-inner)*random.Float64(), 2*math.Pi*(float64(i)+0.8*random.Float64())/float64(n)
		ring = append(ring, Point{centre[0] + r*math.Cos(angle), centre[1] + r*math.Sin(angle)})
	}
	if random.IntN(2) == 0 {
		slices.Reverse(ring)
	}
	return ring
}

func TestRandomPolygonsAreFilled(t *testing.T) {
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 1))
		centre := Point{5e5 * float64(seed%2), 4e6 * float64(seed%2)}
		rings := [][]Point{star(random, centre, 8+random.IntN(60), 50, 50+150*random.Float64())}
		if seed%3 == 0 {
			rings = append(rings, star(random, centre, 5+random.IntN(9), 5, 25))
		}
		o := Options{Spacing: 20 + 100*random.Float64(), Sources: star(random, centre, random.IntN(3), 26, 34), Sensors: star(random, centre, 10, 0, 150)}
		m, got := fills(t, rings, o)
		sides, _, _ := newOutline(rings, 0)
		blunt := true
		for i := range int32(len(sides)) {
			blunt = blunt && !sides.sharp(i)
		}
		if blunt && got.leastAngle < MinAngle-1e-6 {
			t.Errorf("seed %d: an angle of %v°", seed, got.leastAngle)
		}
		for _, p := range slices.Concat(o.Sources, rings[0]) {
			if !slices.Contains(m.Points, p) {
				t.Errorf("seed %d: %v is no node", seed, p)
			}
		}
	}
}

func TestSharpCornersCostFewNodes(t *testing.T) {
	for _, height := range []float64{0.5, 0.1, 1e-2, 1e-3, 1e-5} {
		for _, ring := range [][]Point{{{0, 0}, {1, 0}, {0.83, height}}, {{0, 0}, {1, 0}, {1, 1}, {0.7, 1}, {0.7, 0.7 * height}}} {
			if m, _ := fills(t, [][]Point{ring}, Options{Spacing: 0.1}); len(m.Points) > 800 {
				t.Errorf("%v takes %d nodes", ring, len(m.Points))
			}
		}
	}
}

func TestTheFormOfAnOutlineHasNoEffect(t *testing.T) {
	sensors := []Point{{0.3, 0.3}, {0.6, 0.2}, {0.5, 0}, {0.31, 0.3}, {1.01, 0.5}, {40, math.NaN()}}
	want, got := fills(t, [][]Point{square}, Options{Sensors: sensors})
	if n := len(want.Points); n < 1000 || n > 2000 || got.leastAngle < MinAngle || !slices.Contains(want.Points, sensors[1]) {
		t.Errorf("%d nodes, and an angle of %v°", n, got.leastAngle)
	}
	slices.Reverse(sensors)
	for _, ring := range [][]Point{{{0, 0}, {0, 1}, {1, 1}, {1, 0}}, {{0, 0}, {1, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 1e-12}, {0, 0}}} {
		if m, err := Polygon([][]Point{ring}, Options{Sensors: slices.Repeat(sensors, 2)}); err != nil || !reflect.DeepEqual(m, want) {
			t.Errorf("%v gives another mesh: %v", ring, err)
		}
	}
}

func TestFaultsNameTheirRow(t *testing.T) {
	inner := []Point{{0.4, 0.4}, {0.6, 0.4}, {0.5, 0.6}}
	for _, c := range []struct {
		rings [][]Point
		row   int
		says  string
	}{
		{[][]Point{{{0, 0}, {1, 1}, {1, 0}, {0, 1}}}, 2, "crosses"},
		{[][]Point{{{0, 0}, {1, 0}, {2, 0}}}, 2, "touches"},
		{[][]Point{{{0, 0}, {1, 0}, {0, 0}}}, 0, "2 distinct points"},
		{[][]Point{square, {{0.5, 0.5}, {0.6, 0.5}, {0.5, math.Inf(1)}}}, 6, "finite"},
		{[][]Point{square, {{2, 2}, {2, 3}, {3, 2}}}, 4, "outside the largest"},
		{[][]Point{square, {{0.1, 0.1}, {0.5, 0.9}, {0.9, 0.1}}, {inner[0], inner[2], inner[1]}}, 7, "inside a hole"},
		{[][]Point{square, {{0.5, 0}, {0.4, 0.4}, {0.6, 0.4}}}, 4, "touches"},
	} {
		_, err := Polygon(c.rings, Options{})
		if input, ok := errors.AsType[*fault.Input](err); !ok || input.Row != c.row || !strings.Contains(input.Msg, c.says) {
			t.Errorf("%v: got %#v, want row %d and %q", c.rings, err, c.row, c.says)
		}
	}
	if _, err := Polygon([][]Point{square}, Options{Spacing: 1e-4}); !errors.Is(err, ErrTooLarge) {
		t.Errorf("a tiny spacing gives %v", err)
	}
}

// Points of a small lattice are collinear, cocircular and repeated in every way.
func TestLatticePolygonsAreFilledOrRefused(t *testing.T) {
	filled := 0
	for seed := range uint64(1500) {
		random := rand.New(rand.NewPCG(seed, 2))
		points := make([]Point, 6+random.IntN(4))
		for i := range points {
			points[i] = Point{float64(random.IntN(6)), float64(random.IntN(6))}
		}
		rings, o := [][]Point{points[3:]}, Options{Spacing: 4, Sources: points[:1], Sensors: points[:3]}
		if _, err := Polygon(rings, o); err == nil {
			fills(t, rings, o)
			filled++
		} else if _, input := errors.AsType[*fault.Input](err); !input {
			t.Fatalf("%v: %v", points, err)
		}
	}
	if filled < 300 {
		t.Errorf("only %d were filled", filled)
	}
}

func TestADiscIsGradedAroundAWell(t *testing.T) {
	const radius = 20000
	m, err := Disc(Point{}, radius, Options{Sources: []Point{{}, {0, radius}}, Sensors: []Point{{30, 0}, {90, 0}}})
	if err != nil {
		t.Fatal(err)
	}
	got := measure(t, m)
	if got.leastAngle < MinAngle || len(m.Points) > 2800 || !(math.Abs(got.area/(math.Pi*radius*radius)-1) < 1e-3) {
		t.Errorf("%d nodes, an angle of %v° and an area of %v", len(m.Points), got.leastAngle, got.area)
	}
	for _, p := range got.rim {
		if !(math.Abs(p.dist(Point{})-radius) < 1e-9) {
			t.Fatalf("%v is not on the circle", p)
		}
	}
	for _, cell := range m.Cells {
		if a, b := m.Points[cell[0]], m.Points[cell[1]]; a.dist(b) > 0.36*max(a.dist(Point{}), 15) {
			t.Fatalf("the edge from %v to %v is too long", a, b)
		}
	}
	if !slices.Contains(m.Points, Point{}) || !slices.Contains(m.Points, Point{30, 0}) {
		t.Error("the well or its nearest sensor is no node")
	}
}

func TestAnIntervalIsGraded(t *testing.T) {
	m, err := Interval(-1, 9, Options{Spacing: 0.5, Sources: []Point{{2}, {9}}, Sensors: []Point{{2.01}, {5}, {12}}})
	if err != nil {
		t.Fatal(err)
	}
	if n := len(m.Points); n > 250 || len(m.Cells) != n-1 || m.Points[0] != (Point{-1}) || m.Points[n-1] != (Point{9}) ||
		!slices.Contains(m.Points, Point{2}) || !slices.Contains(m.Points, Point{2.01}) || !slices.Contains(m.Points, Point{5}) {
		t.Fatalf("the nodes are %v", m.Points)
	}
	for i, p := range m.Points[1:] {
		if step := p[0] - m.Points[i][0]; !(step > 0 && step <= min(0.5, 0.11*max(math.Abs(p[0]-2), 0.005))) {
			t.Errorf("a step of %v before %v", step, p[0])
		}
	}
}

func TestPredicatesAreExact(t *testing.T) {
	const ulp = 0x1p-53
	for i := range 16 {
		for j := range 16 {
			turn := orient(Point{0.5 + float64(i)*ulp, 0.5 + float64(j)*ulp}, Point{12, 12}, Point{24, 24})
			if (turn > 0) != (j > i) || (turn == 0) != (i == j) {
				t.Errorf("%d and %d units off the diagonal give %v", i, j, turn)
			}
		}
	}
	for y, want := range map[float64]bool{1 - ulp: true, 1: false, 1 + 2*ulp: false} {
		if inCircle(square[0], square[1], square[2], Point{0, y}) != want {
			t.Errorf("(0, %v) is on the wrong side", y)
		}
	}
}

func BenchmarkPolygon(b *testing.B) {
	for name, spacing := range map[string]float64{"coarse": 0.02, "fine": 0.005} {
		b.Run(name, func(b *testing.B) {
			nodes := 0
			for b.Loop() {
				m, _ := Polygon([][]Point{square}, Options{Spacing: spacing})
				nodes += len(m.Points)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(nodes), "ns/node")
		})
	}
}
