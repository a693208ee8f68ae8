package numerics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry"
)

// subdivided returns the geometry and the equation on cells of half the size, with a field, given at the points, on
// them. Fields are linear between the nodes, but for the source, the held values and the coordinates: straightening
// those would pass for an error of the mesh.
func (d *discrete) subdivided(theta []float64) (finer Problem, _ []float64, err error) {
	m, e := d.Manifold, d.problem.Equation
	in, between := m.Subdivide()
	carry := func(values []float64) []float64 {
		if values == nil {
			return nil
		}
		values = d.atNodes(values)
		return slice.Map(between, func(ends [2]int32) float64 {
			a, b := values[ends[0]], values[ends[1]]
			if notFinite(a) { // a boundary's field need not be known where another holds the point
				return b
			} else if notFinite(b) {
				return a
			}
			return a/2 + b/2
		})
	}
	rim := []int32{}
	for _, i := range in.Boundary {
		if i >= m.Len() {
			rim = append(rim, between[i][:]...)
		}
	}
	curved := func(values []float64, segments []int32) []float64 {
		carried := carry(values)
		if carried != nil {
			floats.Add(carried, m.Bends(carried, between, segments))
		}
		return carried
	}
	for k := range m.Ambient {
		along := slice.Map(slice.Span[int](0, m.Len()), func(node int) float64 { return in.Coords[node*m.Ambient+k] })
		for i, bend := range m.Bends(along, between, nil) {
			in.Coords[i*m.Ambient+k] += bend
		}
	}
	e.Source, e.Dirichlet = curved(e.Source, nil), curved(e.Dirichlet, rim)
	for _, field := range []*[]float64{&e.Reaction, &e.Storage, &e.Initial} {
		*field = carry(*field)
	}
	e.Boundaries = slice.Map(e.Boundaries, func(b Boundary) Boundary {
		b.Value.Field, b.Transfer = curved(b.Value.Field, rim), carry(b.Transfer)
		b.Where, b.Edges = halveSelection(m, between, b)
		return b
	})
	if s := &e.PointSources; len(s.Rates) > 0 {
		_, placed, _, err := d.place("point sources", len(s.Rates), s.Index, s.Coords)
		if err != nil {
			return finer, nil, err
		}
		s.Index, s.Coords = nil, d.positions(placed)
	}
	g := Geometry{Cloud: Cloud{Dim: in.Ambient, Coords: in.Coords, Faces: in.Faces}, Boundary: in.Boundary, Closed: in.Closed, Slits: in.Slits}
	return Problem{Geometry: g, Equation: e}, carry(theta), nil
}

// halveSelection returns the Where and the Edges that select the same boundary on a subdivided manifold.
func halveSelection(m *geometry.Manifold, between [][2]int32, b Boundary) (where []bool, edges [][2]int) {
	if b.Where != nil {
		marked := make([]bool, m.Len())
		for row, node := range m.NodeOf {
			if node != geometry.Aside && b.Where[row] {
				marked[node] = true
			}
		}
		where = slice.Map(between, func(ends [2]int32) bool { return marked[ends[0]] && marked[ends[1]] })
	}
	listed := map[[2]int32]bool{}
	for _, pair := range b.Edges {
		i, j := m.NodeOf[pair[0]], m.NodeOf[pair[1]]
		listed[[2]int32{min(i, j), max(i, j)}] = true
	}
	for middle, ends := range between {
		if listed[ends] {
			edges = append(edges, [2]int{int(ends[0]), middle}, [2]int{middle, int(ends[1])})
		}
	}
	return where, edges
}

// positions returns where on the manifold some weights on the nodes put each row.
func (d *discrete) positions(placed *sparse.CSR) (coords []float64) {
	points := d.Manifold.Points()
	for i := range placed.Rows {
		nodes, weights := placed.Row(i)
		origin := points.At(nodes[0])
		position := slices.Clone(origin)
		for j, node := range nodes {
			for k, x := range points.At(node) {
				position[k] += weights[j] * (x - origin[k])
			}
		}
		coords = append(coords, position...)
	}
	return coords
}

// remade returns the problem on a new mesh whose edges are some times shorter than those of the first one. A place that
// lies outside goes where this mesh puts it, since a finer mesh would allow it less room.
func (d *discrete) remade(finer float64, r readings) (Problem, error) {
	p, err := d.problem.Remesh(finer)
	if err != nil {
		return p, err
	}
	p.Observations.Coords, p.Remesh = slices.Clone(r.Coords), d.problem.Remesh
	room := 0.002 * d.Manifold.Points().Size()
	for i, x := range d.positions(r.Nodes) {
		if math.Abs(x-r.Coords[i]) > room {
			p.Observations.Coords[i] = x
		}
	}
	return p, nil
}

// transfer interpolates a field, given at the points, at those of another mesh of the same region.
func (d *discrete) transfer(values []float64, to Cloud) ([]float64, error) {
	if slices.Min(values) == slices.Max(values) {
		return slices.Repeat(values[:1], to.Len()), nil
	}
	placed, _, err := d.interpolate(to, nil)
	if err != nil {
		return nil, err
	}
	out := make([]float64, to.Len())
	placed.MulVec(out, d.atNodes(values))
	return out, nil
}
