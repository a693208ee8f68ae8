package query

import (
	"math"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior/testrun"
	"github.com/graphpcn/graphpcn/internal/input/globe"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics"
)

// sheet is a run on a grid of a and b from 0 to 20, in which theta = a + 100 b for all purposes.
func sheet(t *testing.T, point func(a, b float64) []float64) posterior.Run {
	t.Helper()
	p := numerics.Problem{
		Geometry: numerics.Geometry{Cloud: numerics.Cloud{Dim: 3}}, Equation: numerics.Equation{Kind: "heat"}, Prior: numerics.Prior{Modes: 3, SD: 1e-6},
		Observations: numerics.Observations{Index: []int{0}, Values: []float64{0}, SD: []float64{1}},
	}
	cloud := &p.Geometry.Cloud
	for i := range 21 * 21 {
		a, b := float64(i%21), float64(i/21)
		cloud.Coords, p.Prior.Mean = append(cloud.Coords, point(a, b)...), append(p.Prior.Mean, a+100*b)
		if a < 20 && b < 20 {
			cloud.Faces = append(cloud.Faces, []int{i, i + 1, i + 22, i + 21})
		}
	}
	return testrun.Sample(t, p, 10)
}

type expected struct {
	mean   float64
	points int
}

func ask(t *testing.T, run posterior.Run, g globe.Globe, within float64, cases map[Selector]expected) {
	t.Helper()
	for selector, want := range cases {
		result, err := Request{Of: numerics.Theta, Selectors: []Selector{selector}, Globe: g}.Answer(t.Context(), run)
		if err != nil {
			t.Fatal(err)
		}
		if a := result.Answers[0]; !near.Equal(float64(a.Mean), want.mean, within) || a.Points != want.points {
			t.Errorf("%v: %v over %d points, want %v", selector, a.Mean, a.Points, want)
		}
	}
}

func TestSelectorsWithoutHeights(t *testing.T) {
	for _, slope := range []float64{0, 3} {
		ask(t, sheet(t, func(a, b float64) []float64 { return []float64{a, b, 50 + slope*a} }), globe.Globe{}, 1e-4, map[Selector]expected{
			{At, "2.5,7.25"}: {727.5, 0}, {Box, "2,4,5,9"}: {703, 15}, {Ball, "10,12,1"}: {1210, 5},
		})
	}
	fold := sheet(t, func(a, b float64) []float64 {
		return []float64{math.Sin(a * math.Pi / 20), b / 10, math.Cos(a * math.Pi / 20)}
	})
	for _, selector := range []Selector{{At, "0.5,1"}, {Box, "0.2,0.6,0,1"}, {Ball, "0.5,1,0.2"}} {
		_, err := Request{Of: numerics.Theta, Selectors: []Selector{selector}}.Answer(t.Context(), fold)
		if err == nil || !strings.Contains(err.Error(), "several heights") {
			t.Errorf("%v on a fold: %v", selector, err)
		}
	}
}

func TestSelectorsInDegrees(t *testing.T) {
	g := globe.Unit()
	run := sheet(t, func(a, b float64) []float64 { return g.Point(170+a, b-10) }) // across the date line
	ask(t, run, g, 0.02, map[Selector]expected{
		{At, "172.5,0"}: {1002.5, 0}, {At, "-175,3"}: {1315, 0}, {At, "185,3"}: {1315, 0},
		{Box, "178,-178,-1,1"}: {1010, 15}, {Box, "178,182,-1,1"}: {1010, 15}, {Box, "-inf,inf,0,0"}: {1010, 21},
		{Ball, "175,0,1"}: {1005, 5}, {Where, "172 <= lon <= 174 and abs(lat) <= 1"}: {1003, 9},
	})
	result, err := Request{Of: numerics.Theta, Selectors: []Selector{{Index, "15"}}, Globe: g}.Answer(t.Context(), run)
	if err != nil || *result.Answers[0].Lon != -175 || *result.Answers[0].Lat != -10 {
		t.Errorf("%+v, %v", result, err)
	}
	_, err = Request{Of: numerics.Theta, Selectors: []Selector{{At, "3,175"}}, Globe: g}.Answer(t.Context(), run)
	if err == nil || !strings.Contains(err.Error(), "the longitude first") {
		t.Errorf("swapped angles: %v", err)
	}
}
