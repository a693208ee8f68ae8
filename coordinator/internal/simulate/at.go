package simulate

import (
	"context"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/input/problem"
	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/numerics"
)

func (o Options) load() (*problem.File, error) {
	if o.At == "" {
		return problem.LoadForward(o.Problem)
	} else if !strings.EqualFold(filepath.Ext(o.Out), ".csv") {
		return nil, fault.Inputf("--at writes a table of readings: give --out a name that ends in .csv")
	}
	return problem.LoadAt(o.Problem, o.At)
}

func solveAt(ctx context.Context, p numerics.Problem, theta []float64) ([]float64, []string, error) {
	return numerics.SolveAt(ctx, p, theta, nil)
}

// writeReadings writes the observations' places, times and experiments with the values u.
func writeReadings(w io.Writer, frame problem.Frame, o numerics.Observations, u []float64) error {
	places, columns := numerics.Cloud{Coords: o.Coords}, []geofile.Column{{Name: "value", Values: u}}
	for _, row := range o.Index {
		places.Coords = append(places.Coords, frame.At(row)...)
	}
	if places.Dim = len(places.Coords) / len(u); o.Times != nil {
		columns = slices.Insert(columns, 0, geofile.Column{Name: "time", Values: o.Times})
	}
	var numbers strings.Builder
	if err := geofile.Write(&numbers, ".csv", places, append(columns, frame.LonLat(places)...)); err != nil {
		return err
	}
	lines := strings.Split(numbers.String(), "\n")
	if o.Experiments != nil {
		for i, name := range append([]string{"experiment"}, o.Experiments...) {
			lines[i] += "," + table.Cell(name)
		}
	}
	_, err := io.WriteString(w, strings.Join(lines, "\n"))
	return err
}
