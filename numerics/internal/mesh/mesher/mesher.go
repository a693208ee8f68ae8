// Package mesher fills an interval, a disc or a polygon with holes with well-shaped cells, graded around point sources
// and sensors. The same input gives the same mesh.
//
// Its errors are input errors without a key. Their rows count an outline's points through all its rings.
package mesher

import (
	"errors"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// MaxNodes bounds a mesh.
const MaxNodes = 1_000_000

// ErrTooLarge tells that a mesh would pass MaxNodes.
var ErrTooLarge = errors.New("the mesh would have more than a million points")

// Options say how fine a mesh is.
type Options struct {
	Spacing float64 // the longest edge; 0 chooses it
	Finer   float64 // divides the length of every edge, if above 1
	// Sources become nodes, and Sensors too where there is room. Those outside the region are passed over.
	Sources, Sensors []Point
}

// Mesh is a set of segments, or of counter-clockwise triangles.
type Mesh struct {
	Points []Point
	Cells  [][]int
}

// Interval divides the interval from low to high.
func Interval(low, high float64, o Options) (Mesh, error) {
	ends := []Point{{low}, {high}}
	if err := checkRange(ends); err != nil {
		return Mesh{}, err
	}
	s := newSizes(o, ends, lineSlope, func(sensors int) float64 { return (high - low) / float64(min(max(150, 2*sensors), 2000)) })
	if s.tooMany(high-low, 1) {
		return Mesh{}, ErrTooLarge
	}
	inner := slices.DeleteFunc(slices.Clone(s.pins(ends)), func(p Point) bool { return p[0] <= low+s.least || p[0] >= high-s.least })
	stops := slice.Map(slices.Concat(ends, inner), func(p Point) float64 { return p[0] })
	slices.Sort(stops)
	var m Mesh
	for k, end := range stops[1:] {
		p, q := Point{stops[k]}, Point{end}
		if m.Points = append(m.Points, s.divide(func(x float64) Point { return p.toward(q, x) }, p.dist(q), high-low)...); len(m.Points) >= MaxNodes {
			return Mesh{}, ErrTooLarge
		}
	}
	for i := range m.Points {
		m.Cells = append(m.Cells, []int{i, i + 1})
	}
	m.Points = append(m.Points, ends[1])
	return m, nil
}

// Polygon fills the largest of some rings, less the others. A ring may run either way, and may repeat points.
func Polygon(rings [][]Point, o Options) (Mesh, error) {
	corners := slices.Concat(rings...)
	if err := checkRange(corners); err != nil {
		return Mesh{}, err
	}
	low, high := bounds(corners)
	sides, area, err := newOutline(rings, resolution*low.dist(high))
	if err != nil {
		return Mesh{}, err
	}
	// The outline is tried as it is first, so that a fault is found however fine the mesh.
	starts := slice.Map(sides, func(s side) Point { return s.a })
	if _, err := sides.triangulate(starts, slice.Span[int32](0, len(sides)), nil); err != nil {
		return Mesh{}, err
	}
	s := newSizes(o, corners, planeSlope, planeSpacing(area))
	if s.tooMany(area, 2) {
		return Mesh{}, ErrTooLarge
	}
	nodes, on := sides.divide(s)
	r, err := fill(sides, nodes, on, s)
	if err != nil {
		return Mesh{}, err
	}
	return r.mesh(), nil
}

// Disc fills a disc. The nodes of its rim lie on the circle.
func Disc(centre Point, radius float64, o Options) (Mesh, error) {
	corners := []Point{{centre[0] - radius, centre[1] - radius}, {centre[0] + radius, centre[1] + radius}}
	if err := checkRange(corners); err != nil {
		return Mesh{}, err
	}
	s := newSizes(o, corners, planeSlope, planeSpacing(math.Pi*radius*radius))
	if s.tooMany(math.Pi*radius*radius, 2) {
		return Mesh{}, ErrTooLarge
	}
	at := func(angle float64) Point {
		return Point{centre[0] + radius*math.Cos(angle), centre[1] + radius*math.Sin(angle)}
	}
	angle := func(p Point) float64 {
		return math.Mod(math.Atan2(p[1]-centre[1], p[0]-centre[0])+2*math.Pi, 2*math.Pi)
	}
	stops := []float64{0, math.Pi / 2, math.Pi, 3 * math.Pi / 2, 2 * math.Pi}
	for _, p := range s.sources.at {
		if p.dist(centre) > radius-s.least {
			stops = append(stops, angle(p))
		}
	}
	slices.Sort(stops)
	var rim []Point
	for k, end := range stops[1:] {
		rim = append(rim, s.divide(func(x float64) Point { return at(stops[k] + x*(end-stops[k])) }, radius*(end-stops[k]), radius/8)...)
	}
	// Refinement cuts chords. Their new points are moved out to the circle, and the mesh is made again.
	for tries := 1; ; tries++ {
		sides, _, err := newOutline([][]Point{rim}, s.least/8)
		if err != nil {
			return Mesh{}, err
		}
		r, err := fill(sides, slice.Map(sides, func(s side) Point { return s.a }), slice.Span[int32](0, len(sides)), s)
		if err != nil {
			return Mesh{}, err
		}
		var angles []float64
		for h, e := range r.edges {
			if e.side != none {
				angles = append(angles, angle(r.tail(int32(h))))
			}
		}
		if len(angles) == len(sides) || tries == 8 {
			return r.mesh(), nil
		}
		slices.Sort(angles)
		rim = slice.Map(angles, at)
	}
}

// planeSpacing gives about 1,500 nodes, or four for each sensor, up to 20,000.
func planeSpacing(area float64) func(sensors int) float64 {
	return func(sensors int) float64 { return math.Sqrt(area / float64(min(max(625, 2*sensors), 9000))) }
}

// checkRange refuses places whose differences rounding would spoil.
func checkRange(points []Point) error {
	if row := slices.IndexFunc(points, func(p Point) bool { return !(math.Abs(p[0]) < 1e30 && math.Abs(p[1]) < 1e30) }); row >= 0 {
		return fault.Rowf("", row, "%v is no place: give finite coordinates, below 1e30", points[row])
	}
	if len(points) == 0 {
		return fault.Inputf("there are no points: give at least 3")
	}
	low, high := bounds(points)
	if extent := low.dist(high); extent < 1e-30 || extent < 1e-7*low.dist(Point{}) {
		return fault.Inputf("the region is %.3g across and lies at %.10g: give it an extent, or move the origin nearer to it", extent, low)
	}
	return nil
}

// fill triangulates an outline, given its nodes and their sides, and refines the triangles.
func fill(o outline, nodes []Point, sides []int32, s *sizes) (*refiner, error) {
	if len(nodes) > MaxNodes {
		return nil, ErrTooLarge
	}
	t, err := o.triangulate(nodes, sides, o.clear(s.pins(nodes), s.least))
	if err != nil {
		return nil, err
	}
	r := &refiner{triangulation: t, outline: o, sizes: s, sideOf: slices.Concat(sides, slices.Repeat([]int32{none}, len(t.points)-len(sides)))}
	if !r.run() {
		return nil, ErrTooLarge
	}
	return r, nil
}

// mesh returns the triangles, and the points that they use.
func (t *triangulation) mesh() (m Mesh) {
	number := make([]int, len(t.points))
	for v, used := range slice.Mark(len(t.points), slice.Map(t.edges, func(e halfEdge) int32 { return e.from })) {
		if used {
			number[v], m.Points = len(m.Points), append(m.Points, t.points[v])
		}
	}
	m.Cells = slices.Collect(slices.Chunk(slice.Map(t.edges, func(e halfEdge) int { return number[e.from] }), 3))
	return m
}
