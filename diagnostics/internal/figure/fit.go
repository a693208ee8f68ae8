package figure

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// Agreement shows readings against what the model predicts for them.
type Agreement struct {
	Title               string
	Predicted, Readings []float64
}

func (Agreement) height(width vg.Length) vg.Length { return min(width, 220) }

func (p Agreement) draw(c canvas) {
	ch := newChart(p.Title, "posterior mean of u", "reading")
	low, high := padded(p.Predicted, p.Readings)
	ch.X.Min, ch.X.Max, ch.Y.Min, ch.Y.Max = low, high, low, high
	a := ch.paint(c)
	a.scatter(dots(blue, len(p.Readings)), a.points(p.Predicted, p.Readings))
	a.line(solid(ink, 0.5), []float64{low, high}, []float64{low, high})
}

const residualLabel = "residual / noise sd"

// Residuals shows residuals, in units of the noise's standard deviation, against any other variable. Noise alone
// leaves 95% of them between the dashed lines.
type Residuals struct {
	Title, Label string // Label names X
	X, Residuals []float64
}

func (Residuals) height(width vg.Length) vg.Length { return min(width, 160) }

func (p Residuals) draw(c canvas) {
	ch := newChart(p.Title, p.Label, residualLabel)
	ch.X.Min, ch.X.Max = padded(p.X)
	ch.Y.Max = residualReach(p.Residuals)
	ch.Y.Min = -ch.Y.Max
	a := ch.paint(c)
	a.scatter(dots(blue, len(p.X)), a.points(p.X, p.Residuals))
	a.level(solid(ink, 0.5), 0)
	a.level(dashed(ink, 0.5), distuv.UnitNormal.Quantile(0.025))
	a.level(dashed(ink, 0.5), distuv.UnitNormal.Quantile(0.975))
}

func residualReach(residuals []float64) float64 {
	low, high := bounds(residuals)
	return 1.05 * max(-low, high, 3.5)
}

// Histogram compares residuals, in units of the noise's standard deviation, with the standard normal density.
type Histogram struct {
	Title     string
	Residuals []float64
}

func (Histogram) height(width vg.Length) vg.Length { return min(width, 160) }

func (p Histogram) draw(c canvas) {
	n, reach := float64(len(p.Residuals)), residualReach(p.Residuals)
	density := make([]float64, int(min(max(3*math.Cbrt(n), 9), 61))|1)
	width := 2 * reach / float64(len(density))
	for _, r := range p.Residuals {
		if finite(r) {
			density[int((r+reach)/width)] += 1 / (n * width)
		}
	}
	x, normal := []float64{-reach}, []float64{0}
	for i := -70; i <= 70; i++ {
		x, normal = append(x, float64(i)/20), append(normal, distuv.UnitNormal.Prob(float64(i)/20))
	}
	x, normal = append(x, reach), append(normal, 0)

	ch := newChart(p.Title, residualLabel, "density")
	ch.keys = []key{{name: "noise", line: solid(orange, 1)}}
	_, top := padded(density, normal)
	ch.X.Min, ch.X.Max, ch.Y.Min, ch.Y.Max = -reach, reach, 0, top
	ch.X.Tick.Marker = plot.TickerFunc(wholeTicks)
	a := ch.paint(c)
	for i, d := range density {
		if left := -reach + float64(i)*width; d > 0 {
			a.FillPolygon(faded(blue, 0.55), box(a.x(left+width/20), a.y(0), a.x(left+width*19/20), a.y(d)))
		}
	}
	a.line(ch.keys[0].line, x, normal)
}
