package figure

import (
	"image/color"
	"math"
	"sync"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"

	"github.com/graphpcn/graphpcn/internal/base/slice"
)

// Palette is a perceptually uniform run of colours.
type Palette int

const (
	Values Palette = iota // indigo through green to pale yellow, with CIELAB lightness rising at an even rate
	Spread                // violet through red to pale orange, likewise; for standard deviations and widths
	Signed                // blue through grey to red, for errors about zero
)

// Table is a palette's colours from low to high.
type Table [256]color.NRGBA

// Table returns the palette's colours, which callers share.
func (p Palette) Table() *Table { return tables()[p] }

var tables = sync.OnceValue(func() [3]*Table {
	return [3]*Table{
		Values: tabulate(rising(0x2c1362, 0x38478f, 0x27788f, 0x2ba383, 0x7fc95a, 0xf3ea6b)),
		Spread: tabulate(rising(0x241250, 0x6a2380, 0xb43c74, 0xe86a56, 0xf9a95d, 0xfbeaa6)),
		Signed: tabulate(moreland.SmoothBlueRed()),
	}
})

func rising(controls ...uint32) palette.ColorMap {
	colors := slice.Map(controls, func(c uint32) color.Color { return rgb(c) })
	m, err := moreland.NewLuminance(colors)
	if err != nil {
		panic(err) // the constants above are out of order
	}
	return m
}

func tabulate(m palette.ColorMap) *Table {
	var t Table
	m.SetMin(0)
	m.SetMax(float64(len(t) - 1))
	for i := range t {
		c, err := m.At(float64(i))
		if err != nil {
			panic(err) // i is within the range just set
		}
		t[i] = color.NRGBAModel.Convert(c).(color.NRGBA)
	}
	return &t
}

// at returns the colour a share t of the way up, and grey for NaN.
func (t *Table) at(share float64) color.NRGBA {
	if math.IsNaN(share) {
		return undefined
	}
	return t[int(min(max(share, 0), 1)*float64(len(t)-1)+0.5)]
}

// Scale maps values to colours.
type Scale struct {
	Palette  Palette
	Min, Max float64
}

// Spanning returns the scale that covers all finite values of some fields. A Signed scale has zero in the middle.
func (p Palette) Spanning(fields ...[]float64) Scale {
	low, high := bounds(fields...)
	if p == Signed {
		high = max(high, -low)
		low = -high
	}
	low, high = widen(low, high)
	return Scale{p, low, high}
}

func (s Scale) share(value float64) float64 { return (value - s.Min) / (s.Max - s.Min) }

func rgb(c uint32) color.NRGBA { return color.NRGBA{uint8(c >> 16), uint8(c >> 8), uint8(c), 255} }

func faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(255 * opacity)
	return c
}

var (
	ink       = rgb(0x1f2430)
	muted     = rgb(0x6b7280)
	rule      = rgb(0xe6e8ec)
	undefined = rgb(0x9a9a9a)
	paper     = rgb(0xffffff)
	blue      = rgb(0x1f63a8)
	paleBlue  = rgb(0xc3daf0)
	orange    = rgb(0xd9620f)

	// The first four differ in lightness too, for readers who cannot tell red from green.
	chainColors = []color.NRGBA{blue, rgb(0xf0a020), rgb(0x1f9e84), rgb(0xa82a5e), rgb(0x6fbbe8), rgb(0x4a3f8f), orange, muted}
)

func chainColor(chain int) color.NRGBA { return chainColors[chain%len(chainColors)] }
