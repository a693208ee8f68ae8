package main

import (
	"cmp"
	"image"
	"image/color"
	"image/draw"
	"maps"
	"math"
	"slices"
)

// shade is a colour of a picture, weighted by the root of its number of pixels so that small marks keep their own.
type shade struct {
	rgb    [3]uint8
	weight float64
}

// box is a set of shades that share one entry of the palette.
type box struct {
	shades []shade
	mean   [3]float64
	axis   int     // the channel that varies most
	spread float64 // its weighted sum of squares
}

func newBox(shades []shade) box {
	b := box{shades: shades}
	for axis := range b.mean {
		var weight, sum, squares float64
		for _, s := range shades {
			x := float64(s.rgb[axis])
			weight, sum, squares = weight+s.weight, sum+s.weight*x, squares+s.weight*x*x
		}
		b.mean[axis] = sum / weight
		if spread := squares - sum*sum/weight; spread > b.spread && len(shades) > 1 {
			b.axis, b.spread = axis, spread
		}
	}
	return b
}

// split cuts the box at its mean.
func (b box) split() (low, high box) {
	var sides [2][]shade
	for _, s := range b.shades {
		side := 0
		if float64(s.rgb[b.axis]) > b.mean[b.axis] {
			side = 1
		}
		sides[side] = append(sides[side], s)
	}
	return newBox(sides[0]), newBox(sides[1])
}

// reduce gives an opaque picture 256 colours, which makes its PNG about a third of the size. White stays exact.
func reduce(picture image.Image) *image.Paletted {
	bounds, pixels := picture.Bounds(), map[[3]uint8]float64{}
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			c := color.RGBAModel.Convert(picture.At(x, y)).(color.RGBA)
			pixels[[3]uint8{c.R, c.G, c.B}]++
		}
	}
	var shades []shade
	for _, rgb := range slices.SortedFunc(maps.Keys(pixels), func(a, b [3]uint8) int { return slices.Compare(a[:], b[:]) }) {
		shades = append(shades, shade{rgb, math.Sqrt(pixels[rgb])})
	}

	boxes := []box{newBox(shades)}
	for len(boxes) < 255 && boxes[0].spread > 0 {
		low, high := boxes[0].split()
		boxes = append(boxes[1:], low, high)
		slices.SortStableFunc(boxes, func(a, b box) int { return cmp.Compare(b.spread, a.spread) })
	}
	palette := color.Palette{color.White}
	for _, b := range boxes {
		palette = append(palette, color.RGBA{uint8(b.mean[0] + 0.5), uint8(b.mean[1] + 0.5), uint8(b.mean[2] + 0.5), 255})
	}
	reduced := image.NewPaletted(bounds, palette)
	draw.Draw(reduced, bounds, picture, bounds.Min, draw.Src)
	return reduced
}
