package figure

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Format is a file format, named as its extension is.
type Format string

// The formats.
const (
	PNG Format = "png"
	SVG Format = "svg"
	PDF Format = "pdf"
)

// ParseFormat reads a format's name in any letter case.
func ParseFormat(name string) (Format, bool) {
	f := Format(strings.ToLower(name))
	return f, f == PNG || f == SVG || f == PDF
}

// FormatOf returns the format that a file's extension names.
func FormatOf(path string) (Format, bool) {
	return ParseFormat(strings.TrimPrefix(filepath.Ext(path), "."))
}

func (f Format) open(width, height vg.Length, dpi int) vg.CanvasWriterTo {
	switch f {
	case SVG:
		return svgPage{vgsvg.New(width, height)}
	case PDF:
		return pdfPage{vgpdf.New(width, height)}
	}
	return pngPage{vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))}
}

// pngPage records its resolution, so that a document takes the picture at its true size.
type pngPage struct{ *vgimg.Canvas }

func (p pngPage) WriteTo(w io.Writer) (int64, error) {
	var file bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: p.Canvas}).WriteTo(&file); err != nil {
		return 0, err
	}
	const afterHeader = 8 + 25 // the signature and the IHDR chunk
	perMetre := binary.BigEndian.AppendUint32(nil, uint32(math.Round(p.DPI()/0.0254)))
	chunk := slices.Concat([]byte("\x00\x00\x00\x09pHYs"), perMetre, perMetre, []byte{1})
	chunk = binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
	return bytes.NewReader(slices.Insert(file.Bytes(), afterHeader, chunk...)).WriteTo(w)
}

// svgPage mends vgsvg's output. That names a font with no substitutes, calls a PNG a JPEG, does not stretch an image
// to its frame, lets sharp corners of a line grow spikes, and uses style attributes, which a page's
// Content-Security-Policy may forbid.
type svgPage struct{ *vgsvg.Canvas }

var (
	svgStyle       = regexp.MustCompile(`style="[^"]*"`) // quotes in text are escaped
	svgDeclaration = strings.NewReplacer(
		`style="`, "", ":", `="`, ";", `" `, "Liberation Sans", "Liberation Sans,Arial,Helvetica,sans-serif")
)

func (p svgPage) WriteTo(w io.Writer) (int64, error) {
	var file strings.Builder
	if _, err := p.Canvas.WriteTo(&file); err != nil {
		return 0, err
	}
	text := svgStyle.ReplaceAllStringFunc(file.String(), svgDeclaration.Replace)
	text = strings.Replace(text, "<svg ", `<svg stroke-linejoin="round" `, 1)
	text = strings.ReplaceAll(text, `xlink:href="data:image/jpg;`, `preserveAspectRatio="none" xlink:href="data:image/png;`)
	return strings.NewReader(text).WriteTo(w)
}
