package examples

import (
	"math"
	"math/rand/v2"
)

// terrain is a hilly island with three lakes, as a mesh of uneven triangles.
func terrain() shape { return shape{sample: meshIsland} }

// inland is about the distance from the nearest shore, and negative on water.
func inland(x, y float64) float64 {
	turn := math.Atan2(y, x)
	depth := 5 + 0.6*math.Sin(3*turn) + 0.4*math.Cos(2*turn+1) - math.Hypot(x, y)
	for _, lake := range [][3]float64{{-2, 1.2, 0.9}, {2.1, 1, 0.7}, {0.2, -2, 0.8}} {
		depth = min(depth, math.Hypot(x-lake[0], y-lake[1])-lake[2])
	}
	return depth
}

func height(x, y float64) float64 {
	return 1.6*math.Exp(-(x*x+(y-0.8)*(y-0.8))/5) + 0.35*math.Sin(0.9*x+1)*math.Cos(0.7*y)
}

// meshIsland cuts the island from a triangular lattice. Vertices within half an edge of a shore move onto it, so that
// no edge crosses one, and those far from it are shaken.
func meshIsland() *Data {
	const edge, side = 0.2, 71
	random := rand.New(rand.NewPCG(seed, 1))
	lattice := make([][2]float64, side*side)
	for i := range lattice {
		row, column := i/side, i%side
		x, y := edge*(float64(column-side/2)+float64(row%2)/2), edge*float64(row-side/2)*math.Sqrt(3)/2
		if depth := inland(x, y); depth > edge {
			x, y = x+0.4*edge*(random.Float64()-0.5), y+0.4*edge*(random.Float64()-0.5)
		} else if math.Abs(depth) < 0.55*edge {
			for range 5 { // Newton's method
				dx, dy := slope(inland, x, y, 1, 0), slope(inland, x, y, 0, 1)
				step := inland(x, y) / (dx*dx + dy*dy)
				x, y = x-step*dx, y-step*dy
			}
		}
		lattice[i] = [2]float64{round(x, 5), round(y, 5)}
	}

	d, vertexOf := &Data{}, map[int]int{}
	addIfOnLand := func(corners ...int) {
		var sum float64
		for _, c := range corners {
			depth := inland(lattice[c][0], lattice[c][1])
			if sum += depth; depth < -1e-3 {
				return
			}
		}
		if sum < 1e-3 { // all three are on a shore
			return
		}
		for k, c := range corners {
			if _, ok := vertexOf[c]; !ok {
				x, y := lattice[c][0], lattice[c][1]
				vertexOf[c] = len(d.Angles)
				d.add(x, y, x, y, round(height(x, y), 5))
			}
			corners[k] = vertexOf[c]
		}
		d.Cloud.Faces = append(d.Cloud.Faces, corners)
	}
	for row := range side - 1 {
		for column := range side - 1 {
			at, odd := row*side+column, row%2
			addIfOnLand(at, at+1, at+side+odd)
			addIfOnLand(at+1-odd, at+side+1, at+side)
		}
	}
	return d
}
