//go:build external

package browser

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/graphpcn/graphpcn/diagnostics/internal/report"
	"github.com/graphpcn/graphpcn/internal/program/output"
)

var browser context.Context

func TestMain(m *testing.M) { os.Exit(run(m)) }

func run(m *testing.M) int {
	// The sandbox cannot start as root, which CI is, and these tests open only pages of their own.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.NoSandbox, chromedp.DisableGPU, chromedp.WSURLReadTimeout(time.Minute))
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	defer stop()
	browser, stop = chromedp.NewContext(allocator)
	defer stop()
	if err := chromedp.Do(browser); err != nil {
		fmt.Fprintln(os.Stderr, "these tests need Chromium or Chrome on the PATH:", err)
		return 1
	}
	return m.Run()
}

// tab is an open report. Its test fails if the page writes to the console, throws, or requests anything.
type tab struct {
	*testing.T
	ctx context.Context

	mu         sync.Mutex
	complaints []string
}

func open(t *testing.T, d *report.Data) *tab {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.html")
	if err := output.Write(path, nil, d.WriteHTML); err != nil {
		t.Fatal(err)
	}
	address := (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
	ctx, closeTab := chromedp.NewContext(browser)
	ctx, cancel := context.WithTimeout(ctx, 3*time.Minute)
	p := &tab{T: t, ctx: ctx}
	t.Cleanup(func() {
		if complaints := p.drain(); len(complaints) > 0 {
			t.Errorf("the browser complains: %q", complaints)
		}
		closeTab()
		cancel()
	})
	p.must(chromedp.Listen(ctx, func(event any) {
		p.mu.Lock()
		defer p.mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if e.Request.URL != address && !strings.HasPrefix(e.Request.URL, "data:") {
				p.complaints = append(p.complaints, "request for "+e.Request.URL)
			}
		case *runtime.EventConsoleAPICalled:
			p.complaints = append(p.complaints, fmt.Sprintf("console.%s: %s", e.Type, e.Args[0].Description))
		case *runtime.EventExceptionThrown:
			p.complaints = append(p.complaints, fmt.Sprintf("%s %+v", e.ExceptionDetails.Text, e.ExceptionDetails.Exception))
		case *log.EventEntryAdded:
			p.complaints = append(p.complaints, e.Entry.Text)
		}
	}))
	p.do(chromedp.EmulateViewport(1200, 900), chromedp.Navigate(address))
	return p
}

// drain returns what the browser has complained of since the last call.
func (p *tab) drain() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	complaints := p.complaints
	p.complaints = nil
	return complaints
}

func (p *tab) must(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

// do acts, and waits until the viewer, if there is one, is at rest.
func (p *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	p.must(chromedp.Do(p.ctx, steps...))
	eval[bool](p, `(async () => {
		const viewer = document.getElementById("viewer");
		do await new Promise(requestAnimationFrame); while (viewer && viewer.ariaBusy !== "false");
		return true;
	})()`)
}

func eval[T any](p *tab, format string, args ...any) T {
	p.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](fmt.Sprintf(format, args...), chromedp.EvalAwaitPromise))
	p.must(err)
	return value
}

func (p *tab) text(selector string) string {
	p.Helper()
	return eval[string](p, `document.querySelector(%q).textContent`, selector)
}

// middle scrolls to an element and returns its middle in the window.
func (p *tab) middle(selector string) (x, y float64) {
	p.Helper()
	at := eval[[]float64](p, `{
		const element = document.querySelector(%q);
		element.scrollIntoView({block: "center"});
		const box = element.getBoundingClientRect();
		[box.x + box.width / 2, box.y + box.height / 2]
	}`, selector)
	return at[0], at[1]
}

func (p *tab) click(selector string) {
	p.Helper()
	p.do(chromedp.MouseClickXY(p.middle(selector)))
}

func mouse(kind input.DispatchMouseEventType, x, y float64, options ...chromedp.MouseOption) chromedp.Action[chromedp.Void] {
	return chromedp.MouseEvent(kind, x, y, options...)
}

func (p *tab) drag(x, y, dx, dy float64, options ...chromedp.MouseOption) {
	p.Helper()
	options = append(options, chromedp.ButtonLeft, chromedp.ClickCount(1))
	p.do(mouse("mousePressed", x, y, options...), mouse("mouseMoved", x+dx, y+dy, options...), mouse("mouseReleased", x+dx, y+dy, options...))
}

// swipe puts fingers down at the first places and lifts them at the second.
func (p *tab) swipe(from, to []*input.TouchPoint) {
	p.Helper()
	for _, step := range []input.DispatchTouchEventParams{
		{Type: "touchStart", TouchPoints: from}, {Type: "touchMove", TouchPoints: to}, {Type: "touchEnd", TouchPoints: []*input.TouchPoint{}},
	} {
		_, err := chromedp.Call(p.ctx, input.DispatchTouchEvent, step)
		p.must(err)
		p.do()
	}
}

// shot describes what the viewer shows.
type shot struct {
	Covered, White float64 // pixels
	X, Y           float64 // the middle of those covered, on the canvas
	Digest         int
}

func (p *tab) shot() shot {
	p.Helper()
	return eval[shot](p, `{
		const surface = document.getElementById("surface"), {width, height} = surface;
		const copy = new OffscreenCanvas(width, height).getContext("2d");
		copy.drawImage(surface, 0, 0);
		const s = {Covered: 0, White: 0, X: 0, Y: 0, Digest: 0}, scale = surface.clientWidth / width;
		new Uint32Array(copy.getImageData(0, 0, width, height).data.buffer).forEach((pixel, i) => {
			s.Digest = (Math.imul(s.Digest, 31) + pixel) | 0;
			if (pixel === 0) return;
			s.Covered++;
			s.White += pixel === 0xffffffff;
			s.X += i %% width * scale;
			s.Y += i / width * scale;
		});
		({...s, X: s.X / (s.Covered || 1), Y: s.Y / (s.Covered || 1)})
	}`)
}
