package query

import (
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/input/globe"
	"github.com/graphpcn/graphpcn/internal/input/problem"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

// numbers reads the argument as so many numbers for each coordinate, and some more. It may have one coordinate fewer
// than the points: on a globe the two are longitude and latitude, and elsewhere the height is left out. Only a box may
// be unbounded.
func (s Selector) numbers(frame problem.Frame, each, more int, meaning string) (x []float64, fewer bool, err error) {
	for cell := range strings.SplitSeq(strings.Trim(s.Argument, "()[] "), ",") {
		v, ok := text.Number(strings.TrimSpace(cell))
		if !ok || math.IsNaN(v) || math.IsInf(v, 0) && s.Kind != Box {
			x = nil
			break
		}
		x = append(x, v)
	}
	n := each*frame.Dim + more
	if fewer = frame.Dim > 1 && len(x) == n-each; fewer || len(x) == n {
		return x, fewer, nil
	}
	if frame.Globe.Exists() {
		meaning += "; or " + text.Count(n-each, "number") + ", with lon and lat for the coordinates"
	}
	return nil, false, s.errorf("give %s with commas between them: %s", text.Count(n, "number"), meaning)
}

// centre reads a place, which it puts on the globe if it is a longitude and a latitude, and returns all the numbers too.
func (s Selector) centre(frame problem.Frame, more int, meaning string) (point, x []float64, err error) {
	x, fewer, err := s.numbers(frame, 1, more, meaning)
	switch {
	case err != nil:
		return nil, nil, err
	case !fewer || !frame.Globe.Exists():
		return x[:len(x)-more], x, nil
	case !globe.Holds(x[0], x[1]):
		return nil, nil, s.errorf("longitude %v, latitude %v is no place on a sphere: give degrees, the longitude first", x[0], x[1])
	}
	return frame.Globe.Point(x[0], x[1]), x, nil
}

// ball measures in a straight line; without heights, as on a map; and around a longitude and latitude, in degrees of arc.
func (s Selector) ball(frame problem.Frame) (region, error) {
	centre, x, err := s.centre(frame, 1, "the centre's coordinates and then the radius")
	if err != nil {
		return region{}, err
	}
	radius, dim := x[len(x)-1], len(centre)
	if len(x) == dim { // two angles became three coordinates
		from, chord := globe.Direction(x[0], x[1]), 2*math.Sin(max(min(radius+1e-10, 180), -1)*math.Pi/360)
		return region{holds: func(row int) bool {
			to := globe.Direction(frame.Globe.LonLat(frame.At(row)))
			return floats.Distance(from[:], to[:], 2) <= chord || radius >= 180
		}}, nil
	}
	return region{plan: dim < frame.Dim, holds: func(row int) bool { return floats.Distance(frame.At(row)[:dim], centre, 2) <= radius }}, nil
}

// box takes longitudes eastwards from the first to the second, in any convention.
func (s Selector) box(frame problem.Frame) (region, error) {
	x, fewer, err := s.numbers(frame, 2, 0, "the least and the greatest value of each coordinate in turn")
	if err != nil {
		return region{}, err
	}
	if fewer && frame.Globe.Exists() {
		west, east := x[0], x[1]
		if math.IsInf(west, -1) {
			west = min(frame.Globe.West, east)
		}
		if math.IsInf(east, 1) {
			east = max(frame.Globe.West+360, west)
		}
		if east < west {
			east += 360
		}
		return region{holds: func(row int) bool {
			const slack = 1e-10 // for the rounding of a turn
			lon, lat := frame.Globe.LonLat(frame.At(row))
			lon -= 360 * math.Floor((lon-west+slack)/360)
			return lon <= east+slack && lat >= x[2] && lat <= x[3]
		}}, nil
	}
	return region{plan: fewer, holds: func(row int) bool {
		for k, v := range frame.At(row)[:len(x)/2] {
			if v < x[2*k] || v > x[2*k+1] {
				return false
			}
		}
		return true
	}}, nil
}
