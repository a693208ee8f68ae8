// Paper runs every example through the built programs, and writes the figures and the table of docs/paper.md.
// It fails if a run with the default sampler does not converge. `make paper` builds the programs and calls it.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
)

func main() {
	log.SetFlags(0)
	var l lab
	flag.StringVar(&l.bin, "bin", "bin", "`folder` of the built programs")
	flag.StringVar(&l.work, "work", filepath.Join("out", "paper"), "`folder` in which each run gets one of its own")
	flag.BoolVar(&l.reuse, "reuse", false, "take finished runs from the work folder, as when only a figure has changed")
	full := flag.Bool("full", false, "run the paper's settings on the elliptic torus for all their 150,000 steps")
	docs := flag.String("docs", "docs", "`folder` with paper.md and figures")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := reproduce(ctx, l, *full, *docs)
	if stop(); err != nil {
		log.Fatal(err)
	}
}

func reproduce(ctx context.Context, l lab, full bool, docs string) error {
	list, err := l.experiments(ctx, full)
	if err != nil {
		return err
	}
	var all results
	for _, e := range list {
		r, err := l.run(ctx, e)
		if err != nil {
			return fmt.Errorf("%s: %w", e.id(), err)
		}
		log.Print(r.row())
		all = append(all, r)
	}
	if err := all.unconverged(); err != nil {
		return err
	}
	page := filepath.Join(docs, "paper.md")
	if err := errors.Join(writeTable(page, all), l.writeFigures(ctx, filepath.Join(docs, "figures"), all)); err != nil {
		return err
	}
	log.Printf("Wrote the table and the figures of %s.", page)
	return nil
}
