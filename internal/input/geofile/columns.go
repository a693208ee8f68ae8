package geofile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/table"
)

var colourNames = []string{"red", "green", "blue"}

// namedAxes returns the columns x, y and, if it is there, z; or nil without the first two.
func namedAxes(columns []*table.Column) (axes []*table.Column) {
	for _, name := range table.AxisNames(3) {
		if i := slices.IndexFunc(columns, func(c *table.Column) bool { return strings.EqualFold(c.Name, name) }); i >= 0 {
			axes = append(axes, columns[i])
		} else if name != "z" {
			return nil
		}
	}
	return axes
}

// componentColumns splits an array of tuples into columns, named name_0, name_1 ... if there are several.
func componentColumns(name string, values []float64, components int) (columns []*table.Column) {
	for k, column := range unzip(values, components) {
		columns = append(columns, table.NewColumn(componentName(name, k, components), column))
	}
	return columns
}

func componentName(name string, k, components int) string {
	if components > 1 {
		return fmt.Sprint(name, "_", k)
	}
	return strings.Clone(name)
}

// numberRepeats renames the columns that share a name, as the steps of a series do: name_0, name_1 ...
func numberRepeats(columns []*table.Column) {
	byName := map[string][]*table.Column{}
	for _, c := range columns {
		byName[c.Name] = append(byName[c.Name], c)
	}
	for name, same := range byName {
		for k, c := range same {
			c.Name = componentName(name, k, len(same))
		}
	}
}

// unzip splits tuples into their components.
func unzip(values []float64, components int) [][]float64 {
	columns := make([][]float64, components)
	for k := range columns {
		columns[k] = make([]float64, len(values)/components)
		for i := range columns[k] {
			columns[k][i] = values[i*components+k]
		}
	}
	return columns
}
