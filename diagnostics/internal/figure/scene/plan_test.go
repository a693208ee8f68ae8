package scene

import (
	"math"
	"testing"

	"github.com/graphpcn/graphpcn/internal/input/globe"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics"
)

// lattice joins columns by rows points into triangles, and the last column to the first if closed.
func lattice(columns, rows int, closed bool, point func(i, j float64) []float64) Input {
	in := Input{Cloud: numerics.Cloud{Dim: len(point(0, 0))}, Dimension: 2}
	for v := range columns * rows {
		i, j := v%columns, v/columns
		in.Coords = append(in.Coords, point(float64(i), float64(j))...)
		if next := j*columns + (i+1)%columns; j < rows-1 && (closed || i < columns-1) {
			in.Faces = append(in.Faces, []int{v, next, next + columns}, []int{v, next + columns, v + columns})
		}
	}
	return in
}

// read returns where a vertex stands on the rulers.
func read(s *Scene, v int32) (x, y float64) {
	return s.Rulers[0].Origin + s.Rulers[0].Scale*s.Points[v].X, s.Rulers[1].Origin + s.Rulers[1].Scale*s.Points[v].Y
}

func TestFlatDomainsAreMapsWithNorthUp(t *testing.T) {
	for names, point := range map[string]func(i, j float64) []float64{
		"xy":        func(i, j float64) []float64 { return []float64{512000 + i, 5101000 + 9*j} },
		"xy level":  func(i, j float64) []float64 { return []float64{i + j, 9 * j, 300} },
		"xy gentle": func(i, j float64) []float64 { return []float64{i + j, 9 * j, 0.05 * i} },
		"xz":        func(i, j float64) []float64 { return []float64{i, 7, -j} },
		"yz":        func(i, j float64) []float64 { return []float64{7, i, j} },
	} {
		in := lattice(8, 8, false, point)
		s := New(in)
		if s.View != Above || s.Rulers == nil || s.Rulers[0].Name+s.Rulers[1].Name != names[:2] || !near.AtLeast(min(s.Rulers[0].Scale, s.Rulers[1].Scale), 1) {
			t.Fatalf("%s: the view is %v, with the rulers %v", names, s.View, s.Rulers)
		}
		for v, row := range s.Rows {
			if x, y := read(s, int32(v)); !near.Equal(x, in.At(row)[names[0]-'x'], 1e-6) || !near.Equal(y, in.At(row)[names[1]-'x'], 1e-6) {
				t.Fatalf("%s: %v is drawn at %v, %v", names, in.At(row), x, y)
			}
		}
	}
}

func TestUnrolledSpheresCoverTheirDegreesOnce(t *testing.T) {
	g := globe.Unit()
	capped := lattice(12, 9, true, func(i, j float64) []float64 { return g.Point(30*i+7, 20*j-80) })
	capped.Coords = append(capped.Coords, 0, 0, -1)
	for i := range 12 { // the south pole is a vertex, and the north pole lies within the triangle 0, 4, 8 of the last row
		capped.Faces = append(capped.Faces, []int{108, i, (i + 1) % 12})
		if i%4 < 3 {
			capped.Faces = append(capped.Faces, []int{96 + i/4*4, 96 + i + 1, 96 + (i+2)%12})
		}
	}
	capped.Faces = append(capped.Faces, []int{96, 100, 104})
	for name, c := range map[string]struct {
		in                Input
		west, left, right float64
		area              float64
	}{
		"the world":           {capped, -180, -180, 180, 360 * 180},
		"a belt from 0":       {lattice(36, 5, true, func(i, j float64) []float64 { return g.Point(10*i, 10*j) }), 0, 0, 360, 360 * 40},
		"over the date line":  {lattice(5, 5, false, func(i, j float64) []float64 { return g.Point(160+10*i, 5*j-50) }), -180, 160, 200, 40 * 20},
		"over the meridian 0": {lattice(5, 5, false, func(i, j float64) []float64 { return g.Point(350+5*i, 5*j) }), 0, -10, 10, 20 * 20},
	} {
		s := New(c.in)
		s.Unroll(g.LonLat, c.west)
		area, left, right := 0.0, math.Inf(1), math.Inf(-1)
		for _, corners := range s.Triangles {
			var x, y [3]float64
			for k, v := range corners {
				x[k], y[k] = read(s, v)
				left, right = min(left, x[k]), max(right, x[k])
			}
			area += math.Abs((x[1]-x[0])*(y[2]-y[0])-(x[2]-x[0])*(y[1]-y[0])) / 2
		}
		if !near.Equal(area, c.area, 1e-6) || !near.Equal(left, c.left, 1e-9) || !near.Equal(right, c.right, 1e-9) {
			t.Errorf("%s: %v square degrees from %v to %v, want %v from %v to %v", name, area, left, right, c.area, c.left, c.right)
		}
		if p := s.Project(g.Point(c.left+3, 1))[0]; !near.Equal(s.Rulers[0].Origin+s.Rulers[0].Scale*p.X, c.left+3, 1e-9) {
			t.Errorf("%s: a sensor is drawn at %v", name, p)
		}
	}
}
