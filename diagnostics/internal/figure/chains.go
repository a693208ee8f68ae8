package figure

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// Trace shows a variable's draws in order, one line per chain.
type Trace struct {
	Title  string
	Chains [][]float64 // of equal length, not empty
}

func (Trace) height(vg.Length) vg.Length { return 108 }

func (p Trace) draw(c canvas) {
	ch := newChart(p.Title, "draw", "")
	n := len(p.Chains[0])
	ch.X.Min, ch.X.Max, ch.X.Tick.Marker = 0, float64(n+1), plot.TickerFunc(wholeTicks)
	ch.Y.Min, ch.Y.Max = padded(p.Chains...)
	a := ch.paint(c)
	x := count(n)
	for i, chain := range p.Chains[:min(len(p.Chains), maxChains)] {
		a.line(solid(faded(chainColor(i), 0.8), 0.5), x, chain)
		if n <= 30 {
			a.scatter(marker{fill: chainColor(i), radius: 1.2}, a.points(x, chain))
		}
	}
}

// maxChains is how many chains a panel draws. Ranks are still taken among all.
const maxChains = 16

// Ranks shows how each chain's draws rank among those of all chains. Chains that agree give level lines, about 95%
// of whose steps lie in the grey band if the draws are independent.
type Ranks struct {
	Title  string
	Chains [][]float64 // of equal length, not empty
}

func (Ranks) height(vg.Length) vg.Length { return 108 }

func (p Ranks) draw(c canvas) {
	n := len(p.Chains[0])
	bins := min(max(n/10, 2), 20)
	counts := rankCounts(p.Chains, bins)
	expected := float64(n) / float64(bins)
	// A count is hypergeometric, as every bin holds a fixed share of all draws.
	reach := 1.96 * math.Sqrt(expected*(1-1/float64(bins))*(1-1/float64(len(p.Chains))))

	ch := newChart(p.Title, "rank among all draws (%)", "draws")
	if len(p.Chains) <= len(chainColors) {
		for i := range p.Chains {
			ch.keys = append(ch.keys, key{name: strconv.Itoa(i + 1), line: solid(chainColor(i), 1.2)})
		}
	}
	_, top := bounds(counts...)
	ch.X.Min, ch.X.Max, ch.Y.Min, ch.Y.Max = 0, 100, 0, max(1.05*max(top, expected+reach), 2*expected)
	ch.Y.Tick.Marker = plot.TickerFunc(wholeTicks)
	a := ch.paint(c)
	a.FillPolygon(faded(muted, 0.18), box(a.Min.X, a.y(max(expected-reach, 0)), a.Max.X, a.y(expected+reach)))
	for i, heights := range counts[:min(len(counts), maxChains)] {
		var x, y []float64
		for b, h := range heights {
			x, y = append(x, 100*float64(b)/float64(bins), 100*float64(b+1)/float64(bins)), append(y, h, h)
		}
		a.line(solid(faded(chainColor(i), 0.9), 0.8), x, y)
	}
}

// rankCounts returns each chain's histogram of ranks. Equal draws share their ranks evenly.
func rankCounts(chains [][]float64, bins int) [][]float64 {
	type draw struct {
		value float64
		chain int
	}
	var all []draw
	counts := make([][]float64, len(chains))
	for i, chain := range chains {
		counts[i] = make([]float64, bins)
		for _, x := range chain {
			all = append(all, draw{x, i})
		}
	}
	slices.SortFunc(all, func(a, b draw) int { return cmp.Compare(a.value, b.value) })
	scale := float64(bins) / float64(len(all))
	for from, to := 0, 0; from < len(all); from = to {
		for to < len(all) && cmp.Compare(all[to].value, all[from].value) == 0 {
			to++
		}
		low, high := scale*float64(from), scale*float64(to)
		for b := int(low); b < bins && float64(b) < high; b++ {
			share := (min(high, float64(b+1)) - max(low, float64(b))) / (high - low)
			for _, d := range all[from:to] {
				counts[d.chain][b] += share
			}
		}
	}
	return counts
}
