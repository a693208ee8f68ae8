//go:build external

package browser

import (
	"bytes"
	"encoding/base64"
	"testing"

	"github.com/graphpcn/graphpcn/diagnostics/internal/figure"
	"github.com/graphpcn/graphpcn/diagnostics/internal/report"
	"github.com/graphpcn/graphpcn/diagnostics/internal/report/reporttest"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
	"github.com/graphpcn/graphpcn/numerics"
)

// Greys are left out of the comparison, as the browser may set the text in another font.
func TestTheBrowserDrawsAnSVGAsThePNGIsDrawn(t *testing.T) {
	curve := reporttest.Data(reporttest.Arc(100), 30)
	p := open(t, curve)
	for name, c := range map[string]struct {
		data    *report.Data
		picture report.Picture
	}{
		"curve":   {curve, report.PictureMean},
		"band":    {curve, report.PictureBand},
		"surface": {reporttest.Data(reporttest.Torus(30), 40), report.PictureField},
		"scatter": {reporttest.Data(reporttest.Torus(30), 3000), report.PictureFit},
	} {
		f, err := c.data.Figure(c.picture, numerics.Theta, report.Style{})
		p.must(err)
		f.DPI = 144
		var svg, png bytes.Buffer
		p.must(f.Write(&svg, figure.SVG))
		p.must(f.Write(&png, figure.PNG))
		counts := eval[[]float64](p, `(async () => {
			const images = ["data:image/png;base64,%s", "data:image/svg+xml;base64,%s"].map((src) => Object.assign(new Image(), {src}));
			await Promise.all(images.map((image) => image.decode()));
			const {width, height} = images[0];
			const [a, b] = images.map((image) => {
				const context = new OffscreenCanvas(width, height).getContext("2d");
				context.drawImage(image, 0, 0, width, height);
				return context.getImageData(0, 0, width, height).data;
			});
			let coloured = 0, different = 0;
			for (let i = 0; i < a.length; i += 4) {
				if (![a, b].some((c) => Math.max(c[i], c[i + 1], c[i + 2]) - Math.min(c[i], c[i + 1], c[i + 2]) > 30)) continue;
				coloured++;
				different += [i, i + 1, i + 2].some((k) => Math.abs(a[k] - b[k]) > 100);
			}
			return [coloured, different];
		})()`, base64.StdEncoding.EncodeToString(png.Bytes()), base64.StdEncoding.EncodeToString(svg.Bytes()))
		if !near.AtLeast(counts[0], 2000) || !near.AtMost(counts[1], 0.02*counts[0]) {
			t.Errorf("%s: %g of %g coloured pixels differ", name, counts[1], counts[0])
		}
	}
}
