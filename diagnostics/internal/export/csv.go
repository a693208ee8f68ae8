package export

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/graphpcn/graphpcn/diagnostics/internal/posterior"
)

func (e Export) writeCSV(ctx context.Context, w io.Writer) error {
	if err := e.writeHeader(w, "chain,draw,lp__"); err != nil {
		return err
	}
	return e.stream(ctx, func(b posterior.Batch) error {
		return writeRows(w, b, func(row []byte, draw int) []byte {
			return appendNumber(fmt.Appendf(row, "%d,%d,", b.Chain+1, draw+1), e.Run.Chains[b.Chain].LogDensity(draw))
		})
	})
}

// writeHeader writes the leading columns' names and then the vector's.
func (e Export) writeHeader(w io.Writer, leading string) error {
	name, size := e.vector()
	row := []byte(leading)
	for i := range size {
		row = append(append(row, ','), posterior.Name(name, i)...)
	}
	_, err := w.Write(append(row, '\n'))
	return err
}

// writeRows writes a row for each draw of a batch: the cells that lead appends, and then the values.
func writeRows(w io.Writer, b posterior.Batch, lead func(row []byte, draw int) []byte) error {
	var row []byte
	for i := range b.To - b.From {
		row = lead(row[:0], b.From+i)
		for k := i; k < len(b.Values); k += b.To - b.From {
			row = appendNumber(append(row, ','), b.Values[k])
		}
		row = append(row, '\n')
		if _, err := w.Write(row); err != nil {
			return err
		}
	}
	return nil
}

// appendNumber writes the fewest digits that read back as x.
func appendNumber(row []byte, x float64) []byte { return strconv.AppendFloat(row, x, 'g', -1, 64) }
