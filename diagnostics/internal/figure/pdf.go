package figure

import (
	"image"
	"image/color"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// pdfPage mends three faults of vgpdf: it has no Greek letters, darkens translucent colours, and turns images upside
// down, which would reverse a colour bar.
type pdfPage struct{ *vgpdf.Canvas }

// straight is a colour whose channels are not multiplied by its opacity, which is how vgpdf reads them.
type straight color.NRGBA

func (c straight) RGBA() (r, g, b, a uint32) { return color.RGBA(c).RGBA() }

func (p pdfPage) SetColor(c color.Color) {
	if c != nil {
		c = straight(color.NRGBAModel.Convert(c).(color.NRGBA))
	}
	p.Canvas.SetColor(c)
}

func (p pdfPage) DrawImage(frame vg.Rectangle, img image.Image) {
	p.Push()
	defer p.Pop()
	p.SetColor(color.Black) // the last colour's opacity would apply to the image
	p.Translate(vg.Point{X: frame.Min.X, Y: frame.Max.Y})
	p.Scale(1, -1)
	p.Canvas.DrawImage(vg.Rectangle{Max: frame.Size()}, img)
}

// FillString draws the letters' outlines, so the file needs no font.
func (p pdfPage) FillString(face font.Face, at vg.Point, text string) {
	const em = 1024
	var buffer sfnt.Buffer
	var path vg.Path
	for i, r := range text {
		glyph, err := face.Face.GlyphIndex(&buffer, r)
		if err != nil {
			continue
		}
		segments, err := face.Face.LoadGlyph(&buffer, glyph, fixed.I(em), nil)
		if err != nil {
			continue
		}
		origin := at.Add(vg.Point{X: face.Width(text[:i])})
		place := func(q fixed.Point26_6) vg.Point {
			return origin.Add(vg.Point{X: vg.Length(q.X), Y: vg.Length(-q.Y)}.Scale(face.Font.Size / (64 * em)))
		}
		var pen vg.Point
		for _, s := range segments {
			a, b, c := place(s.Args[0]), place(s.Args[1]), place(s.Args[2])
			switch s.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(a)
				pen = a
			case sfnt.SegmentOpLineTo:
				path.Line(a)
				pen = a
			case sfnt.SegmentOpQuadTo: // PDF has cubic curves only
				path.CubeTo(between(pen, a, 2.0/3), between(b, a, 2.0/3), b)
				pen = b
			case sfnt.SegmentOpCubeTo:
				path.CubeTo(a, b, c)
				pen = c
			}
		}
	}
	if len(path) > 0 {
		p.Fill(path)
	}
}

func between(a, b vg.Point, t vg.Length) vg.Point { return a.Add(b.Sub(a).Scale(t)) }
