// Paper runs every example through the built programs, and writes the figures and the tables of docs/paper.md.
// It fails if a run with the default sampler does not converge. `make paper` builds the programs and calls it.
package main

import (
	"context"
	"errors"
	"flag"
	"log"
	"os"
	"os/signal"
	"path/filepath"
)

const page = "paper.md"

func main() {
	log.SetFlags(0)
	var l lab
	flag.StringVar(&l.bin, "bin", "bin", "`folder` of the built programs")
	flag.StringVar(&l.work, "work", filepath.Join("out", "paper"), "`folder` in which each run gets one of its own")
	flag.BoolVar(&l.reuse, "reuse", false, "take finished runs from the work folder, as when only a figure has changed")
	full := flag.Bool("full", false, "run the paper's settings on the elliptic torus for all their 150,000 steps")
	onlyLearned := flag.Bool("learned", false, "run only the experiments with a learned prior")
	docs := flag.String("docs", "docs", "`folder` with paper.md and figures")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := reproduceLearned(ctx, l, *docs)
	if err == nil && !*onlyLearned {
		err = reproduceFixed(ctx, l, *full, *docs)
	}
	if stop(); err != nil {
		log.Fatal(err)
	}
	log.Printf("Wrote the results into %s.", *docs)
}

// reproduceLearned writes the table of learned priors, and the README's figure.
func reproduceLearned(ctx context.Context, l lab, docs string) error {
	list, err := l.learnedExperiments(ctx)
	if err != nil {
		return err
	}
	all, err := l.runAll(ctx, list, learnedTable)
	if err != nil {
		return err
	}
	showcase := all.find(experiment{"terrain", learned}.id()).showcase()
	return errors.Join(learnedTable.write(filepath.Join(docs, page), all), writePNG(filepath.Join(docs, "figures", "readme.png"), showcase))
}

// reproduceFixed writes the table of fixed priors, and the page's figures.
func reproduceFixed(ctx context.Context, l lab, full bool, docs string) error {
	list, err := l.experiments(ctx, full)
	if err != nil {
		return err
	}
	all, err := l.runAll(ctx, list, fixedTable)
	if err != nil {
		return err
	}
	return errors.Join(fixedTable.write(filepath.Join(docs, page), all), l.writeFigures(ctx, filepath.Join(docs, "figures"), all))
}
