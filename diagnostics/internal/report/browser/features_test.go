//go:build external

package browser

import (
	"image/color"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graphpcn/graphpcn/diagnostics/internal/figure"
	"github.com/graphpcn/graphpcn/diagnostics/internal/figure/scene"
	"github.com/graphpcn/graphpcn/diagnostics/internal/report/reporttest"
	"github.com/graphpcn/graphpcn/numerics"
)

func TestWellsAndConditionsAreMarked(t *testing.T) {
	d := reporttest.Data(scene.Input{Dimension: 2, Cloud: numerics.Cloud{
		Dim: 2, Faces: [][]int{{0, 1, 2}, {0, 2, 3}}, Coords: []float64{0, 0, 1, 0, 1, 1, 0, 1},
	}}, 5)
	d.Features = []figure.Feature{
		{Name: "flux", Color: color.NRGBA{255, 0, 1, 255}, Ends: d.Scene.Project([]float64{0, 0, 0, 1})},
		{Name: "point sources", Color: color.NRGBA{255, 0, 2, 255}, Ends: make([]r3.Vec, 2)},
	}
	p := open(t, d)
	if legend := p.text("#legend"); !strings.Contains(legend, "flux") || !strings.Contains(legend, "point sources") {
		t.Errorf("the legend is %q", legend)
	}
	const meanColumns = `(() => {
		const c = document.getElementById("surface"), d = c.getContext("2d").getImageData(0, 0, c.width, c.height).data;
		return [1, 2].map((blue) => {
			let sum = 0, n = 0;
			for (let i = 0; i < d.length; i += 4) if (d[i] === 255 && d[i + 1] === 0 && d[i + 2] === blue) { sum += i / 4 %% c.width; n++; }
			return n ? sum / n / c.width : -1;
		});
	})()`
	columns := eval[[]float64](p, meanColumns)
	if edge, well := columns[0], columns[1]; !(0 < edge && edge < 0.4 && 0.45 < well && well < 0.55) {
		t.Errorf("the left edge is drawn at %v of the width, and the well in the middle at %v", edge, well)
	}
}
