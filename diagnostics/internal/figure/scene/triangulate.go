package scene

import (
	"math"
	"runtime"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// fanNeighbors is enough to reach the next row of a grid whose cells are ten times as long as wide.
const fanNeighbors = 28

// triangulate covers bare points with the Delaunay triangles around each vertex in its tangent plane. Neighbours may
// disagree, so that triangles overlap; a depth buffer hides that.
func (s *Scene) triangulate() [][3]int32 {
	all := s.index(nil)
	parts := make([][][3]int32, runtime.GOMAXPROCS(0))
	var group sync.WaitGroup
	for i := range parts {
		group.Go(func() {
			for v := i * len(s.Rows) / len(parts); v < (i+1)*len(s.Rows)/len(parts); v++ {
				// A vertex whose neighbours lie along one line looks further.
				for k, before := fanNeighbors, len(parts[i]); k < 8*fanNeighbors && len(parts[i]) == before; k *= 2 {
					parts[i] = fan(parts[i], int32(v), s.spokes(v, all.nearest(s.at(v), k+1)[1:]))
				}
			}
		})
	}
	group.Wait()
	return distinct(slices.Concat(parts...))
}

// spoke is a neighbour in a vertex's tangent plane, where the furthest neighbour is at distance 1.
type spoke struct {
	vertex int32
	x, y   float64
	lift   float64 // squared distance, less the neighbour's weight, plus the vertex's own
}

func (s *Scene) spokes(v int, near []int) []spoke {
	if len(near) < 2 {
		return nil
	}
	reach := floats.Distance(s.at(near[len(near)-1]), s.at(v), 2)
	offsets, store := make([][]float64, len(near)), make([]float64, len(near)*s.ambient)
	for i, w := range near {
		offsets[i] = floats.SubTo(store[i*s.ambient:(i+1)*s.ambient], s.at(w), s.at(v))
		floats.Scale(1/reach, offsets[i])
	}
	e1, e2 := tangents(offsets)
	spokes := make([]spoke, 0, len(near))
	for i, d := range offsets {
		x, y, square := floats.Dot(d, e1), floats.Dot(d, e2), floats.Dot(d, d)
		if x*x+y*y > 0.3*square { // a steeper neighbour lies on another sheet
			spokes = append(spokes, spoke{int32(near[i]), x, y, square + 1e-4*(weight(v)-weight(near[i]))})
		}
	}
	return spokes
}

// weight is a small bias that makes all four corners of a grid's cell choose the same diagonal.
func weight(v int) float64 { return float64(mix(uint64(v))>>11) / (1 << 53) }

// tangents returns the two leading directions of the offsets, the nearest counting most, by subspace iteration.
func tangents(offsets [][]float64) (e1, e2 []float64) {
	e1, e2 = slices.Clone(offsets[0]), slices.Clone(offsets[1])
	widest := math.Inf(1)
	for _, d := range offsets[1:] {
		if cos := math.Abs(floats.Dot(d, e1)) / floats.Norm(d, 2); cos < widest {
			widest = cos
			copy(e2, d)
		}
	}
	next1, next2 := make([]float64, len(e1)), make([]float64, len(e1))
	for round := 0; ; round++ {
		floats.Scale(1/floats.Norm(e1, 2), e1)
		floats.AddScaled(e2, -floats.Dot(e1, e2), e1)
		floats.Scale(1/floats.Norm(e2, 2), e2) // NaN on a straight line, which then yields no spokes
		if round == 4 {
			return e1, e2
		}
		clear(next1)
		clear(next2)
		for _, d := range offsets {
			w := 0.1 + floats.Dot(d, d)
			floats.AddScaled(next1, floats.Dot(d, e1)/(w*w), d)
			floats.AddScaled(next2, floats.Dot(d, e2)/(w*w), d)
		}
		e1, e2, next1, next2 = next1, next2, e1, e2
	}
}

// fan appends the triangles around v. It walks from the nearest neighbour until it is back there, or else in both
// directions as far as the surface's edge.
func fan(triangles [][3]int32, v int32, spokes []spoke) [][3]int32 {
	for _, turn := range []float64{1, -1} {
		angle := 0.0
		for at := 0; at < len(spokes); {
			next := nextSpoke(spokes, spokes[at], turn)
			if next < 0 {
				break
			}
			a, b := spokes[at], spokes[next]
			triangles = append(triangles, [3]int32{v, a.vertex, b.vertex})
			angle += math.Atan2(turn*(a.x*b.y-a.y*b.x), a.x*b.x+a.y*b.y)
			if at = next; angle > 2*math.Pi-1e-6 {
				return triangles
			}
		}
	}
	return triangles
}

// nextSpoke returns the spoke on one side of a whose circle through a and the origin holds no other, or -1 if that
// circle is too large to be anything but a hole or the outside.
func nextSpoke(spokes []spoke, a spoke, turn float64) int {
	best, lowest, radius := -1, math.Inf(1), 0.0
	for i, b := range spokes {
		det := a.x*b.y - a.y*b.x
		if turn*det < 1e-9 {
			continue
		}
		// The circle's centre c solves 2 a.c = a.lift and 2 b.c = b.lift.
		cx, cy := (a.lift*b.y-b.lift*a.y)/(2*det), (b.lift*a.x-a.lift*b.x)/(2*det)
		if side := turn * (a.x*cy - a.y*cx); side < lowest {
			best, lowest, radius = i, side, math.Hypot(cx, cy)
		}
	}
	if radius > 0.8 {
		return -1
	}
	return best
}
