// Package examples makes problems whose answer is known: each experiment of Harlim, Jiang, Kim and Sanz-Alonso,
// "Graph-based Prior and Forward Models for Inverse Problems on Manifolds with Boundaries", a few that show the
// default settings, and three with wells, times and conditions on the boundary. All data are seeded.
package examples

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/graphpcn/graphpcn/coordinator/internal/simulate"
	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/input/text"
	"github.com/graphpcn/graphpcn/numerics"
)

const seed = 1

// Example is a problem with a known θ.
type Example struct {
	Name, Title string
	Paper       *Recipe // nil unless the example is one of the paper's

	study *study // if it is set, the rest is not

	equation
	shape   shape
	theta   function
	u       function // elliptic: the exact solution, from which the source follows; nil solves with a source of 1
	time    float64  // heat
	prior   numerics.Prior
	sensors int // 0 for a reading at every point
	noise   float64
}

// Settings chooses among the problem files of an example. Its points, truth and readings are the same in all.
type Settings int

// The settings.
const (
	Fixed     Settings = iota // the example's own prior and the true noise
	AsInPaper                 // those, with the paper's sampler and modes
	Learned                   // the prior's numbers and the noise are inferred
)

// learned returns the example without what a user would not know, and with the default operator and Laplacian.
func (e Example) learned() Example {
	p := numerics.Prior{Modes: e.shape.learnedModes}
	if e.equation == heat { // the Laplacian is part of the equation, and sets the unit of time
		p.Laplacian, p.Neighbors = e.prior.Laplacian, e.prior.Neighbors
	} else {
		e.shape.geometry = numerics.Geometry{}
	}
	e.prior = p
	return e
}

// equation is what an example's files need to know of its kind.
type equation struct {
	kind, comment string
	forced        bool // it takes a source and values on the boundary
}

// Recipe is how the paper sampled an experiment.
type Recipe struct {
	Step          float64 // ζ
	Warmup, Steps int     // before and after the burn-in ends
	Modes         int
}

// function is a field in a shape's own coordinates. On a curve b is 0.
type function func(a, b float64) float64

// Data is what an example is made of.
type Data struct {
	Cloud    numerics.Cloud
	Angles   [][2]float64 // each point's own coordinates: α and β as in the paper, longitude and latitude, or x and y
	Boundary []int        // nil if there is none, or if the faces give it
	Theta, U []float64    // the truth at each point; U is without noise
	Source   []float64    // elliptic
	Sensors  []int
	Readings []float64
}

// Find returns the example with a name.
func Find(name string) (Example, error) {
	var names []string
	for _, e := range All() {
		if names = append(names, e.Name); strings.EqualFold(e.Name, name) {
			return e, nil
		}
	}
	return Example{}, fault.Inputf("there is no example %s: choose one of %s", text.Quote(name), strings.Join(names, ", "))
}

// List writes a line about each example, or about each of the paper's.
func List(w io.Writer, paperOnly bool) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, e := range All() {
		if e.Paper != nil || !paperOnly {
			fmt.Fprintf(out, "%s\t%s\n", e.Name, e.Title)
		}
	}
	return out.Flush()
}

// Data computes the example's points, truth and readings.
func (e Example) Data(ctx context.Context) (*Data, error) {
	d := e.shape.sample()
	d.Theta = d.evaluate(e.theta)
	if e.u != nil {
		kappa := func(a, b float64) float64 { return math.Exp(e.theta(a, b)) }
		d.U, d.Source = d.evaluate(e.u), d.evaluate(e.shape.metric.source(kappa, e.u))
	} else {
		p := numerics.Problem{Geometry: e.shape.geometry, Equation: numerics.Equation{Kind: e.kind, Time: e.time}, Prior: e.prior}
		p.Geometry.Cloud, p.Geometry.Boundary = d.Cloud, d.Boundary
		if e.forced {
			d.Source = slices.Repeat([]float64{1}, d.Cloud.Len())
			p.Equation.Source = d.Source
		}
		var err error
		if d.U, _, err = numerics.Solve(ctx, p, d.Theta); err != nil {
			return nil, fmt.Errorf("simulating the readings of %s: %w", e.Name, err)
		}
	}

	d.Sensors = rand.New(rand.NewPCG(seed, 0)).Perm(d.Cloud.Len())
	if e.sensors > 0 {
		d.Sensors = d.Sensors[:e.sensors]
	}
	slices.Sort(d.Sensors)
	noisy := simulate.Noisy(d.U, e.noise, seed)
	d.Readings = rounded(slice.Pick(noisy, d.Sensors), 5)
	return d, nil
}

func (d *Data) evaluate(f function) []float64 {
	return slice.Map(d.Angles, func(at [2]float64) float64 { return f(at[0], at[1]) })
}

// round keeps so many decimals, which also hides the last bits, in which processors differ.
func round(x float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	if x = math.Round(x*scale) / scale; x == 0 {
		return 0 // without a sign
	}
	return x
}
