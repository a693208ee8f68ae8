package table

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/pack"
)

// CoordsWithGaps is Coords for all rows, but has NaN for a coordinate that is missing or infinite, as where a depth
// camera saw nothing. It fails if no row is whole.
func (t *Table) CoordsWithGaps(axes Axes) (coords []float64, dim int, err error) {
	if !slices.ContainsFunc(axes.Columns, func(c *Column) bool { return !pack.Finite(c.values) }) ||
		slices.ContainsFunc(axes.Columns, func(c *Column) bool { return c.values == nil }) {
		return t.Coords(axes, nil)
	}
	var whole []int
	for row := range t.Rows {
		if !slices.ContainsFunc(axes.Columns, func(c *Column) bool { return !pack.Finite(c.values[row : row+1]) }) {
			whole = append(whole, row)
		}
	}
	known, dim, err := t.Coords(axes, whole)
	if err != nil {
		return nil, 0, err
	}
	coords = slices.Repeat([]float64{math.NaN()}, t.Rows*dim)
	for k, c := range axes.Columns {
		for row, x := range c.values {
			if !axes.Degrees && !math.IsInf(x, 0) {
				coords[row*dim+k] = x
			}
		}
	}
	for i, row := range whole {
		copy(coords[row*dim:], known[i*dim:][:dim])
	}
	return coords, dim, nil
}
