package figure

import (
	"bytes"
	"compress/zlib"
	"encoding/xml"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/diagnostics/internal/figure/scene"
	"github.com/graphpcn/graphpcn/numerics"
)

func render(t *testing.T, f Figure, format Format) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := f.Write(&file, format); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func picture(t *testing.T, p Panel) image.Image {
	t.Helper()
	img, err := png.Decode(bytes.NewReader(render(t, Figure{Panels: []Panel{p}, Width: 3, DPI: 150}, PNG)))
	if err != nil {
		t.Fatal(err)
	}
	return img
}

// find returns the pixels within a rectangle that are close to a colour, and the rectangle around them.
func find(img image.Image, within image.Rectangle, c color.NRGBA) (n int, around image.Rectangle) {
	near := func(a, b uint8) bool { return max(a, b)-min(a, b) <= 3 }
	for y := within.Min.Y; y < within.Max.Y; y++ {
		for x := within.Min.X; x < within.Max.X; x++ {
			if p := color.NRGBAModel.Convert(img.At(x, y)).(color.NRGBA); near(p.R, c.R) && near(p.G, c.G) && near(p.B, c.B) {
				n, around = n+1, around.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	return n, around
}

// sheets returns two unit squares, at z = 0 and z = 1.
func sheets() *scene.Scene {
	return scene.New(scene.Input{Dimension: 2, Up: 3, Cloud: numerics.Cloud{
		Dim: 3, Faces: [][]int{{0, 1, 2}, {0, 2, 3}, {4, 5, 6}, {4, 6, 7}},
		Coords: []float64{0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1},
	}})
}

func segment(n int) *scene.Scene {
	line := numerics.Cloud{Dim: 1, Coords: count(n)}
	for i := range max(n-1, 1) {
		line.Faces = append(line.Faces, []int{i, min(i+1, n-1)})
	}
	return scene.New(scene.Input{Cloud: line, Dimension: 1})
}

func TestMapAndBarAgreeOnWhichWayIsUp(t *testing.T) {
	s, table := sheets(), Values.Table()
	img := picture(t, Map{Scene: s, Values: s.Sample([]float64{0, 0, 1, 1, 0, 0, 1, 1}), View: &scene.View{Elevation: 90}})
	height := img.Bounds().Dy()
	for name, part := range map[string]image.Rectangle{"map": image.Rect(0, 0, 360, height), "bar": image.Rect(368, 0, 450, height)} {
		_, high := find(img, part, table[245])
		_, low := find(img, part, table[10])
		if high.Empty() || low.Empty() || high.Max.Y > height/3 || low.Min.Y < 2*height/3 {
			t.Errorf("%s: high values at %v and low ones at %v, want the top and the bottom of %d", name, high, low, height)
		}
	}
}

func TestTheNearerSheetHidesTheOtherAndItsSensors(t *testing.T) {
	s, table := sheets(), Values.Table()
	middle := image.Rect(90, 60, 340, 310) // clear of the axes
	for elevation, want := range map[float64]color.NRGBA{90: table[255], -90: table[0]} {
		img := picture(t, Map{
			Scene: s, Values: s.Sample([]float64{0, 0, 0, 0, 1, 1, 1, 1}), View: &scene.View{Elevation: elevation},
			Sensors: []float64{0.5, 0.5, 1},
		})
		shown, _ := find(img, middle, want)
		marked, _ := find(img, middle, paper)
		if shown < middle.Dx()*middle.Dy()-150 || (marked > 0) != (elevation > 0) {
			t.Errorf("from %g degrees: %d pixels of the near sheet and %d of the upper one's sensor", elevation, shown, marked)
		}
	}
}

func TestProfileDrawsTheMeanWithinItsBand(t *testing.T) {
	level := func(y float64) []float64 { return slices.Repeat([]float64{y}, 20) }
	img := picture(t, Profile{Scene: segment(20), Mean: level(1), Lower: level(0), Upper: level(4)})
	below := image.Rect(100, 45, 400, img.Bounds().Dy())
	_, mean := find(img, below, blue)
	_, band := find(img, below, paleBlue)
	if share := float64(band.Max.Y-(mean.Min.Y+mean.Max.Y)/2) / float64(band.Dy()); !(math.Abs(share-0.25) < 0.02) {
		t.Errorf("the mean %v is %g of the way up the band %v, want a quarter", mean, share, band)
	}
}

func everyPanel(values []float64) Figure {
	n, s := len(values), sheets()
	curve, chains := segment(n), [][]float64{values, values}
	return Figure{Columns: 2, DPI: 72, Panels: []Panel{
		Wide(Profile{Title: `θ <b style="x">&`, Scene: curve, Mean: values, Lower: values, Upper: values, Sensors: count(n), Readings: values}),
		Map{Scene: curve, Values: values, Sensors: count(n)}, Map{Scene: s, Values: values[:8], Scale: Scale{Palette: Signed}},
		Agreement{Predicted: values, Readings: values}, Residuals{X: count(n), Residuals: values}, Histogram{Residuals: values},
		Trace{Chains: chains}, Ranks{Chains: chains}, Modes{SD: values, Interior: n / 2},
	}}
}

func TestAwkwardValuesGiveSoundFiles(t *testing.T) {
	for name, values := range map[string][]float64{
		"constant":  {5, 5},
		"zero":      {0, 0},
		"rounding":  {1, 1 + 3e-16},
		"tiny":      {1e-310, 0},
		"enormous":  {-math.MaxFloat64, 9e299},
		"undefined": {math.NaN(), math.NaN()},
		"infinite":  {math.Inf(1), 1},
	} {
		f := everyPanel(slices.Repeat(values, 4))
		svg := render(t, f, SVG)
		var document struct {
			Text []string `xml:"g>text"`
		}
		if err := xml.Unmarshal(svg, &document); err != nil || !slices.Contains(document.Text, `θ <b style="x">&`) {
			t.Errorf("%s: the SVG has lost its title: %v", name, err)
		}
		for format, text := range map[Format]string{SVG: string(svg), PDF: pdfContent(t, render(t, f, PDF))} {
			for _, word := range strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(` ",`+"\n", r) }) {
				if len(word) < 20 && (strings.Contains(word, "NaN") || strings.Contains(word, "Inf")) {
					t.Fatalf("%s: the %s holds %q", name, format, word)
				}
			}
		}
		if size, err := png.DecodeConfig(bytes.NewReader(render(t, f, PNG))); err != nil || size.Width != 7*72 {
			t.Errorf("%s: the PNG is %d wide: %v", name, size.Width, err)
		}
	}
}

func TestVectorFilesStaySmall(t *testing.T) {
	random, values := rand.New(rand.NewPCG(1, 1)), make([]float64, 20_000)
	for i := range values {
		values[i] = random.Float64()
	}
	if size := len(render(t, everyPanel(values), SVG)); size > 500_000 {
		t.Errorf("the SVG takes %d bytes", size)
	}
}

// pdfContent returns the drawing operators of a PDF's page.
func pdfContent(t *testing.T, file []byte) string {
	t.Helper()
	_, stream, _ := bytes.Cut(file, []byte("\nstream\n"))
	r, err := zlib.NewReader(bytes.NewReader(stream))
	if err != nil {
		t.Fatal(err)
	}
	content, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// An image stands upright if the vertical scales of all transformations in force multiply to a positive number.
func TestImagesInAPDFStandUpright(t *testing.T) {
	s := sheets()
	words := strings.Fields(pdfContent(t, render(t, Figure{Panels: []Panel{Map{Scene: s, Values: count(8)}}, DPI: 50}, PDF)))
	scales, images := []float64{1}, 0
	for i, word := range words {
		switch last := len(scales) - 1; word {
		case "q":
			scales = append(scales, scales[last])
		case "Q":
			scales = scales[:last]
		case "cm":
			scale, _ := strconv.ParseFloat(words[i-3], 64)
			scales[last] *= scale
		case "Do":
			if images++; !(scales[last] > 0) {
				t.Errorf("image %d has the vertical scale %g", images, scales[last])
			}
		}
	}
	if images != 2 {
		t.Errorf("%d images, want the surface and its bar", images)
	}
}
