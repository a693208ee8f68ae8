package geofile

import (
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/text"
)

// Outline is the rings of a region, as they are stored.
type Outline struct {
	Rings    [][]float64 // each x, y, x, y ...
	Degrees  bool        // x and y are longitude and latitude
	Names    []string    // of the two coordinates
	Warnings []string

	Place func(point int) string // in the file, of a point counted through all the rings
}

// ReadOutline reads GeoJSON, or a table of points in order, in which a column "ring" may tell rings apart.
func ReadOutline(path string) (*Outline, error) {
	data, err := text.ReadFile(path, text.MaxFile)
	if err != nil {
		return nil, err
	}
	if decoded := strings.TrimSpace(text.Unicode(data)); strings.HasPrefix(decoded, "{") {
		return parseGeoJSON(path, decoded)
	}
	c, err := readerFor(path, data, "")(path, data)
	if err != nil {
		return nil, err
	}
	t, o := c.table, &Outline{}
	if c.axes != nil {
		return nil, t.Errorf(-1, "this is a mesh or a scan: name it as points, or give a table of x and y, or GeoJSON, as the outline")
	}
	ring, err := t.Find("ring")
	if err != nil {
		return nil, err
	}
	axes, err := t.NamedAxes()
	if err == nil && len(axes.Columns) == 0 && ring == nil {
		var warning string
		if axes, warning, err = t.PointAxes(); warning != "" {
			o.Warnings = append(o.Warnings, warning)
		}
	}
	if err != nil {
		return nil, err
	}
	if len(axes.Columns) == 3 && t.Headed {
		axes.Columns, o.Warnings = axes.Columns[:2], append(o.Warnings, path+": an outline is flat, so its third coordinate is not used")
	}
	if len(axes.Columns) != 2 {
		return nil, t.Errorf(-1, "an outline needs two coordinates: %s; name them x and y, or lon and lat, in a header", t.Describe())
	}
	coords, err := t.Matrix(axes.Columns, nil)
	if err == nil && axes.Degrees {
		_, _, err = t.Coords(axes, nil)
	}
	if err != nil {
		return nil, err
	}
	labels := make([]string, t.Rows)
	if ring != nil {
		copy(labels, t.Texts(ring))
	}
	rows := byLabel(labels)
	for _, members := range rows {
		var points []float64
		for _, row := range members {
			points = append(points, coords[2*row:][:2]...)
		}
		o.Rings = append(o.Rings, points)
	}
	order, places := slices.Concat(rows...), t.Places()
	o.Place = func(point int) string { return places.Of(order[point]) }
	o.Degrees, o.Names = axes.Degrees, []string{axes.Columns[0].Name, axes.Columns[1].Name}
	return o, nil
}

// byLabel groups rows, in the order in which their labels first occur.
func byLabel(labels []string) (groups [][]int) {
	number := map[string]int{}
	for row, label := range labels {
		label = strings.TrimSpace(label)
		if _, known := number[label]; !known {
			number[label], groups = len(groups), append(groups, nil)
		}
		groups[number[label]] = append(groups[number[label]], row)
	}
	return groups
}
