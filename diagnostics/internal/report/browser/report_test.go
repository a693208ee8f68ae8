//go:build external

package browser

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/graphpcn/graphpcn/diagnostics/internal/figure"
	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
	"github.com/graphpcn/graphpcn/diagnostics/internal/report"
	"github.com/graphpcn/graphpcn/diagnostics/internal/report/reporttest"
	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/testkit/near"
)

func TestEveryKindOfPageLoadsCleanly(t *testing.T) {
	dots := reporttest.Torus(30)
	dots.Faces, dots.Dimension = nil, 3
	unconverged := reporttest.Data(reporttest.Torus(30), 50)
	unconverged.Verdict.Converged, unconverged.Verdict.MaxRhat = false, math.NaN()
	for v := range unconverged.Fields[0].Mean {
		unconverged.Fields[0].Mean[v] = math.NaN()
	}
	empty, err := report.Gather(context.Background(), store.Info{}, posterior.Run{}, report.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		data     *report.Data
		pictures int
		viewer   bool
	}{
		"curve":         {reporttest.Data(reporttest.Arc(100), 30), 7, false},
		"large mesh":    {reporttest.Data(reporttest.Torus(317), 2000), 4, true},
		"dots":          {reporttest.Data(dots, 50), 4, true},
		"not converged": {unconverged, 4, true},
		"no draws":      {empty, 0, false},
	} {
		t.Run(name, func(t *testing.T) {
			p := open(t, c.data)
			if n := eval[int](p, `[...document.images].filter((image) => image.naturalWidth > 0).length`); n != c.pictures {
				t.Errorf("%d pictures load, want %d", n, c.pictures)
			}
			if c.viewer && !near.AtLeast(p.shot().Covered, 50_000) {
				t.Errorf("the viewer shows %+v", p.shot())
			}
			p.do(chromedp.EmulateViewport(380, 700))
			if width := eval[int](p, `document.documentElement.scrollWidth`); width > 380 {
				t.Errorf("on a phone the page is %d pixels wide", width)
			}
		})
	}
}

func TestTheFieldSelectorOfACurve(t *testing.T) {
	p := open(t, reporttest.Data(reporttest.Arc(100), 30))
	for _, key := range []string{"kappa", "u", "theta"} {
		p.click(`#quantity [value=` + key + `]`)
		shown := eval[string](p, `[...document.querySelectorAll("[data-quantity]")].filter((e) => e.checkVisibility()).map((e) => e.dataset.quantity).join()`)
		if shown != key+","+key {
			t.Errorf("with %s chosen, the page shows %s", key, shown)
		}
	}
}

func TestEveryLayerHasItsOwnPictureAndBar(t *testing.T) {
	d := reporttest.Data(reporttest.Torus(30), 50)
	d.Fields[2].Truth = nil
	p := open(t, d)
	seen := map[string]bool{}
	for _, key := range []string{"mean", "sd", "lower", "upper", "width", "truth", "error"} {
		p.click(`#layer [value=` + key + `]`)
		seen[p.text("#title")], seen[fmt.Sprint(p.shot().Digest, p.text("#ticks"))] = true, true
	}
	if len(seen) != 14 || p.text("#ticks") != "−0.2−0.100.10.2" {
		t.Errorf("seven layers show %v, the last with the ticks %s", seen, p.text("#ticks"))
	}
	p.click(`#quantity [value=kappa]`)
	if got := p.text("#title"); !strings.HasPrefix(got, "Error of κ") {
		t.Errorf("another field shows %q, want the same layer", got)
	}
	p.click(`#quantity [value=u]`)
	if got := p.text("#title"); got != "Posterior mean of u" {
		t.Errorf("a field without a truth shows %q, want its mean", got)
	}
	before := p.shot()
	p.click("#sensors")
	if after := p.shot(); !near.AtLeast(before.White, 500) || after.White > 0 {
		t.Errorf("the sensors cover %g pixels, and %g when switched off", before.White, after.White)
	}
}

// The torus is seen from above, so the place of the pointer fixes the row, the value and the colour.
func TestThePointerReadsTheTrueValue(t *testing.T) {
	const side = 120
	in := reporttest.Torus(side)
	in.Up = 3
	d := reporttest.Data(in, 1)
	d.Scene.View.Azimuth, d.Scene.View.Elevation = 0, 90
	p := open(t, d)
	p.click(`#quantity [value=kappa]`)
	p.click("#shading")
	x, y := p.middle("#surface")
	scale := figure.Values.Spanning(d.Fields[1].Mean, d.Fields[1].Truth)
	for _, offset := range [][2]float64{{170, 0}, {0, 170}, {-120, -120}} {
		p.do(mouse("mouseMoved", x+offset[0], y-offset[1]))
		probe := strings.ReplaceAll(p.text("#probe"), "−", "-")
		var value float64
		var row int
		if _, err := fmt.Sscanf(probe+"\n", "Mean: %g\n", &value); err != nil {
			t.Fatalf("the pointer shows %q", probe)
		}
		if _, err := fmt.Sscanf(probe[strings.LastIndex(probe, "\n")+1:], "κ at row %d", &row); err != nil {
			t.Fatalf("the pointer shows %q", probe)
		}
		at := in.Coords[3*row:]
		if turn := math.Atan2(at[1], at[0]) - math.Atan2(offset[1], offset[0]); !near.Equal(turn, 0, 0.05) || !near.AtLeast(at[2], 0) || !near.Equal(value-at[0], 10, 0.006) {
			t.Errorf("at %v the pointer shows %q, but that row is at %v", offset, probe, at[:3])
		}
		got := eval[[]int](p, `{
			const surface = document.getElementById("surface"), copy = new OffscreenCanvas(1, 1).getContext("2d");
			const density = surface.width / surface.clientWidth;
			copy.drawImage(surface, Math.round(-surface.width / 2 - density * %g), Math.round(-surface.height / 2 + density * %g));
			[...copy.getImageData(0, 0, 1, 1).data]
		}`, offset[0], offset[1])
		want := figure.Values.Table()[int(255*(value-scale.Min)/(scale.Max-scale.Min))]
		if !near.Equal(float64(got[0]-int(want.R)), 0, 8) || !near.Equal(float64(got[1]-int(want.G)), 0, 8) || !near.Equal(float64(got[2]-int(want.B)), 0, 8) {
			t.Errorf("at %v the colour is %v, want %v", offset, got, want)
		}
	}
	p.do(mouse("mouseMoved", x, y))
	if !eval[bool](p, `document.getElementById("probe").hidden`) {
		t.Error("the pointer shows a value in the torus's hole")
	}
}

func TestMouseKeysAndTouchTurnMoveAndZoom(t *testing.T) {
	p := open(t, reporttest.Data(reporttest.Torus(40), 1))
	p.do(chromedp.EmulateViewport(1200, 900, chromedp.EmulateTouch))
	first := p.shot()
	if view := p.text("#view"); view != "--azimuth 25 --elevation 45" {
		t.Fatalf("the first view is %q", view)
	}
	finger := func(id, x, y float64) *input.TouchPoint { return &input.TouchPoint{ID: &id, X: x, Y: y} }
	wheel := func(p *input.DispatchMouseEventParams) { p.DeltaX, p.DeltaY = 1, 100 }
	shift := chromedp.ButtonModifiers(chromedp.ModifierShift)
	for name, c := range map[string]struct {
		act        func(x, y float64)
		view       string
		zoom, move float64 // if the view does not turn
	}{
		"drag":   {func(x, y float64) { p.drag(x, y, 100, 50) }, "--azimuth -15 --elevation 65", 0, 0},
		"arrows": {func(_, _ float64) { p.do(chromedp.KeyEvent(kb.ArrowLeft + kb.ArrowUp)) }, "--azimuth 30 --elevation 40", 0, 0},
		"one finger": {func(x, y float64) {
			p.swipe([]*input.TouchPoint{finger(1, x, y)}, []*input.TouchPoint{finger(1, x-50, y)})
		}, "--azimuth 45 --elevation 45", 0, 0},
		"shift-drag": {func(x, y float64) { p.drag(x, y, 30, 0, shift) }, "", 1, 30},
		"minus key":  {func(_, _ float64) { p.do(chromedp.KeyEvent("-")) }, "", 0.8, 0},
		"buttons":    {func(_, _ float64) { p.click("#zoom-out"); p.click("#zoom-out"); p.click("#zoom-in") }, "", 0.8, 0},
		"wheel":      {func(x, y float64) { p.do(mouse("mouseWheel", x, y, wheel)) }, "", math.Exp(-0.2), 0},
		"pinch": {func(x, y float64) {
			p.swipe([]*input.TouchPoint{finger(1, x-100, y), finger(2, x+100, y)}, []*input.TouchPoint{finger(1, x-50, y), finger(2, x+50, y)})
		}, "", 0.5, 0},
	} {
		p.do(chromedp.Focus(chromedp.CSS("#surface")))
		c.act(p.middle("#surface"))
		got := p.shot()
		if c.view != "" && (p.text("#view") != c.view || got.Digest == first.Digest) {
			t.Errorf("%s: the view is %q, want %q and another picture", name, p.text("#view"), c.view)
		}
		if zoom, move := math.Sqrt(got.Covered/first.Covered), got.X-first.X; c.view == "" && (!near.Equal(zoom, c.zoom, 0.01) || !near.Equal(move, c.move, 2)) {
			t.Errorf("%s: zoomed by %.3f and moved by %.1f, want %.3f and %g", name, zoom, move, c.zoom, c.move)
		}
		if p.click("#reset"); p.shot() != first {
			t.Errorf("%s: a reset does not bring back the first picture", name)
		}
	}
}

func TestHostileNamesStayText(t *testing.T) {
	d := reporttest.Data(reporttest.Torus(20), 10)
	reporttest.Poison(d)
	p := open(t, d)
	for _, selector := range []string{"title", "h1", ".lede", ".headline", ".state", ".findings strong", ".note", "#mixing td", "#workers td", "dt", "dd", "#problem"} {
		if got := p.text(selector); !strings.Contains(got, reporttest.Hostile) {
			t.Errorf("%s reads %q", selector, got)
		}
	}
	if eval[bool](p, `"hacked" in window`) || p.shot().Covered == 0 {
		t.Error("the text ran as a script, became an element, or broke the viewer")
	}
}

// This also shows that the other tests would hear a complaint.
func TestThePolicyStopsForeignScriptsAndFiles(t *testing.T) {
	p := open(t, reporttest.Data(reporttest.Arc(20), 5))
	ran := eval[bool](p, `new Promise((resolve) => {
		document.body.append(Object.assign(document.createElement("script"), {textContent: "window.ran = true"}));
		Object.assign(new Image(), {src: "beside.png", onerror: () => resolve("ran" in window)});
	})`)
	p.do()
	if complaints := strings.Join(p.drain(), "\n"); ran || !strings.Contains(complaints, "script-src") || !strings.Contains(complaints, "img-src") {
		t.Errorf("the script ran: %t; the browser said %q", ran, complaints)
	}
}
