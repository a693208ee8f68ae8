//go:build external

package browser

import (
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/graphpcn/graphpcn/diagnostics/internal/figure/scene"
	"github.com/graphpcn/graphpcn/diagnostics/internal/report/reporttest"
	"github.com/graphpcn/graphpcn/numerics"
)

func TestMapsHaveAxesThatFollowTheView(t *testing.T) {
	square := func(height float64) scene.Input {
		return scene.Input{Dimension: 2, Cloud: numerics.Cloud{
			Dim: 3, Faces: [][]int{{0, 1, 2}, {0, 2, 3}}, Coords: []float64{100, 0, 0, 110, 0, height, 110, 10, 0, 100, 10, height},
		}}
	}
	const whole = "x: 100, 102, 104, 106, 108, 110; y: 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10"
	axes := func(p *tab) string {
		return eval[string](p, `document.getElementById("surface").ariaDescription ?? ""`)
	}

	p := open(t, reporttest.Data(square(0), 5))
	if got := axes(p); got != whole {
		t.Errorf("a flat mesh has the axes %q", got)
	}
	p.click("#surface")
	p.do(chromedp.KeyEvent(kb.ArrowDown + kb.ArrowDown + kb.ArrowDown))
	p.click("#sensors")
	if got, want := axes(p), "x: 100, 102, 104, 106, 108, 110; y: 2, 3, 4, 5, 6, 7, 8, 9, 10"; got != want {
		t.Errorf("moved down, it has the axes %q", got)
	}

	p = open(t, reporttest.Data(square(3), 5))
	before := axes(p)
	if p.click("#above"); before != "" || axes(p) != whole {
		t.Errorf("a terrain has the axes %q, and from above %q", before, axes(p))
	}
}
