package progress

import (
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/graphpcn/graphpcn/internal/store"
)

const (
	// Refresh is how often a display is drawn.
	Refresh = 200 * time.Millisecond
	// displayRows lets the display fit a terminal of 24 lines.
	displayRows = 7
	barSteps    = 1000
)

// Display is a live display at the foot of a terminal.
type Display struct {
	container *mpb.Progress
	bar       *mpb.Bar
	view      atomic.Pointer[View]
	restore   func()
}

// NewDisplay starts a display. Until Close, log's lines pass through it, and so appear above it.
func NewDisplay(terminal io.Writer, log hclog.Logger, first View) *Display {
	d := &Display{container: mpb.New(mpb.WithOutput(terminal), mpb.WithAutoRefresh(), mpb.WithRefreshRate(Refresh)), restore: func() {}}
	d.view.Store(&first)
	headline := decor.Any(func(decor.Statistics) string { return d.view.Load().Headline() })
	// The bar is never full, since mpb would then stop drawing it, and an estimate may fall again.
	d.bar = d.container.New(barSteps+1, mpb.BarStyle(), mpb.BarWidth(22), mpb.AppendDecorators(headline),
		mpb.BarBtmExtender(mpb.BarFillerFunc(d.details)))
	if resettable, ok := log.(hclog.OutputResettable); ok {
		_ = resettable.ResetOutput(&hclog.LoggerOptions{Output: d.container})
		d.restore = func() { _ = resettable.ResetOutput(&hclog.LoggerOptions{Output: terminal}) }
	}
	return d
}

// details cuts each line to the terminal's width, because one that wraps would never be erased.
func (d *Display) details(w io.Writer, stat decor.Statistics) error {
	for line := range strings.Lines(d.view.Load().Details(displayRows)) {
		runes := []rune(strings.TrimSuffix(line, "\n"))
		if _, err := io.WriteString(w, string(runes[:max(0, min(len(runes), stat.AvailableWidth-1))])+"\n"); err != nil {
			return err
		}
	}
	return nil
}

// Show replaces what is displayed.
func (d *Display) Show(v View) {
	d.view.Store(&v)
	d.bar.SetCurrent(int64(barSteps * min(1, v.Done)))
}

// Close erases the display.
func (d *Display) Close() {
	d.restore()
	d.bar.Abort(true)
	d.container.Wait()
}

// Follow shows a run on the terminal or, if that is nil, in log lines that grow rarer with time, until stop is called.
func Follow(terminal io.Writer, log hclog.Logger, snapshot func() store.Info) (stop func()) {
	var meter Meter
	show, pause, finish := func(v View) { v.Log(log) }, 2*time.Second, func() {}
	if first := meter.View(snapshot()); terminal != nil {
		display := NewDisplay(terminal, log, first)
		show, pause, finish = display.Show, Refresh, display.Close
	}
	quit := make(chan struct{})
	var done sync.WaitGroup
	done.Go(func() {
		for start := time.Now(); ; {
			select {
			case <-quit:
				return
			case <-time.After(pause):
				show(meter.View(snapshot()))
			}
			if terminal == nil {
				pause = min(max(pause, time.Since(start)/4), time.Minute)
			}
		}
	})
	return func() {
		close(quit)
		done.Wait()
		finish()
	}
}
