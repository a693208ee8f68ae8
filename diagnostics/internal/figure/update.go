package figure

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// Update shows a number's prior beside the histogram of its posterior. Each is scaled to the panel's height, so that a
// sharp posterior does not flatten the prior. A positive number whose prior spans decades gets a logarithmic axis.
type Update struct {
	Title string
	Prior func(normal float64) float64 // the prior's quantile at a standard normal value
	Draws []float64
	Key   bool // whether it has the legend
}

func (Update) height(width vg.Length) vg.Length { return min(0.7*width, 130) }

func (p Update) draw(c canvas) {
	const reach, steps = 3.0, 120 // of the prior's curve, in standard normal values
	draws := slices.DeleteFunc(slices.Sorted(slices.Values(p.Draws)), func(x float64) bool { return !finite(x) })
	ch, place := newChart(p.Title, "", ""), func(x float64) float64 { return x }
	if low := p.Prior(-2 * reach); low > 0 && p.Prior(reach) > 20*p.Prior(-reach) && (len(draws) == 0 || draws[0] > 0) {
		place, ch.X.Tick.Marker = math.Log10, plot.TickerFunc(decadeTicks)
	}
	draws = slice.Map(draws, place)

	x, density := make([]float64, steps+1), make([]float64, steps+1)
	for i := range x {
		z := reach * (2*float64(i)/steps - 1)
		x[i], density[i] = place(p.Prior(z)), distuv.UnitNormal.Prob(z)/(place(p.Prior(z+0.01))-place(p.Prior(z-0.01)))
	}
	peak := slices.Max(density)
	line, fill := dashed(ink, 0.7), faded(blue, 0.7)
	if p.Key {
		ch.keys = []key{{name: "prior", line: line}, {name: "posterior", patch: fill}}
	}
	ch.X.Min, ch.X.Max = padded(x, draws)
	ch.Y.Min, ch.Y.Max = 0, 1.08
	ch.HideY()
	a := ch.paint(c)
	if len(draws) > 0 {
		width := max((draws[len(draws)-1]-draws[0])/24, (ch.X.Max-ch.X.Min)/150) // a bar that can be seen
		counts := make([]float64, 25)
		for _, v := range draws {
			counts[int((v-draws[0])/width+0.5)]++
		}
		for i, count := range counts {
			if left := draws[0] + (float64(i)-0.5)*width; count > 0 {
				a.FillPolygon(fill, box(a.x(left), a.y(0), a.x(left+width), a.y(count/slices.Max(counts))))
			}
		}
	}
	a.line(line, x, slice.Map(density, func(d float64) float64 { return d / peak }))
}

// decadeTicks marks an axis of decimal logarithms with the numbers themselves.
func decadeTicks(low, high float64) (ticks []plot.Tick) {
	factors := []string{"1", "3"}
	if high-low > 3 {
		factors = factors[:1]
	}
	for power := math.Floor(low); power <= high; power += math.Ceil((high - low) / 6) {
		for _, factor := range factors {
			value, _ := strconv.ParseFloat(factor+"e"+strconv.Itoa(int(power)), 64)
			if at := math.Log10(value); low <= at && at <= high {
				ticks = append(ticks, plot.Tick{Value: at, Label: strconv.FormatFloat(value, 'g', -1, 64)})
			}
		}
	}
	return ticks
}
