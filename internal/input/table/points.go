package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/globe"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

// MaxAxes is the most coordinates that a point may have.
const MaxAxes = 4096

// Axes are the columns of a table that give places.
type Axes struct {
	Columns []*Column
	Degrees bool // the columns are longitude and latitude
}

// AxisNames returns the names under which coordinates are written: x, y, z, or x1 to xn for more than three.
func AxisNames(dim int) []string {
	if dim <= 3 {
		return []string{"x", "y", "z"}[:dim:dim]
	}
	names := make([]string, dim)
	for i := range names {
		names[i] = fmt.Sprint("x", i+1)
	}
	return names
}

// NamedAxes finds coordinates by name: x, y, z; x1, x2 ... or x0, x1 ...; ParaView's Points:0 ...; or lon and lat.
// It returns no columns if the table has none of these.
func (t *Table) NamedAxes() (Axes, error) {
	if !t.Headed {
		return Axes{}, nil
	}
	var found [5]*Column
	for i, names := range [][]string{{"x"}, {"y"}, {"z"}, {"lon", "longitude", "long", "lng"}, {"lat", "latitude"}} {
		var err error
		if found[i], err = t.Find(names...); err != nil {
			return Axes{}, err
		}
	}
	x, y, z, lon, lat := found[0], found[1], found[2], found[3], found[4]
	switch {
	case x != nil && y != nil && z != nil:
		return Axes{Columns: found[:3]}, nil
	case x != nil && y != nil:
		return Axes{Columns: found[:2]}, nil
	case lon != nil && lat != nil:
		return Axes{Columns: found[3:], Degrees: true}, nil
	}
	if numbered, err := t.numberedAxes(); numbered != nil || err != nil {
		return Axes{Columns: numbered}, err
	}
	switch {
	case x != nil && z == nil:
		return Axes{Columns: found[:1]}, nil
	case x != nil || y != nil && z != nil || lon != nil || lat != nil:
		return Axes{}, t.Errorf(-1, "a coordinate is missing: %s; name them x, y, z, or lon, lat", t.Describe())
	}
	return Axes{}, nil
}

var numberedAxis = regexp.MustCompile(`^(x|x_|points:|points_)\d{1,5}$`)

func (t *Table) numberedAxes() ([]*Column, error) {
	byName, prefix := map[string]*Column{}, ""
	for _, c := range t.Columns {
		if m := numberedAxis.FindStringSubmatch(plainName(c.Name)); m != nil && (prefix == "" || prefix == m[1]) {
			if byName[m[0]] != nil {
				return nil, t.Errorf(-1, "two columns go by the name %s: rename or remove one", m[0])
			}
			prefix, byName[m[0]] = m[1], c
		}
	}
	first := 1
	if byName[prefix+"0"] != nil {
		first = 0
	}
	var columns []*Column
	for i := range len(byName) {
		name := fmt.Sprint(prefix, first+i)
		if byName[name] == nil {
			return nil, t.Errorf(-1, "the coordinate %s is missing: %s", name, t.Describe())
		}
		columns = append(columns, byName[name])
	}
	return columns, nil
}

// attribute matches the names of columns that come with points and are no coordinates.
var attribute = regexp.MustCompile(`^(index|id|value|sd|n_?[xyz]|normal.*|red|green|blue|alpha|intensity|label|class)$`)

// meantAsNumbers also holds for a column in which every number is spoilt, as by brackets, a unit or grouped digits.
// Leaving it out as text would lose a coordinate.
func (c *Column) meantAsNumbers() bool {
	return c.values != nil || c.fault != nil && dressedNumber.MatchString(text.Narrow(c.fault.cell))
}

var dressedNumber = regexp.MustCompile(`^[\[({+-]*\d[\d.,' ]*([eE][+-]?\d+)?([\])},;-]*|[ckm]?m|°)$`)

// PointAxes finds the coordinates in a table of points. Where names do not settle them it takes the numeric columns,
// and the warning says which.
func (t *Table) PointAxes() (axes Axes, warning string, err error) {
	if axes, err = t.NamedAxes(); err != nil {
		return Axes{}, "", err
	}
	const advice = "; if that is wrong, name the coordinates x, y, z, or x1, x2, ... in a header"
	rgb := t.where(func(c *Column) bool { return slices.Contains([]string{"r", "g", "b"}, plainName(c.Name)) })
	others := slices.DeleteFunc(t.where((*Column).meantAsNumbers), func(c *Column) bool {
		return slices.Contains(axes.Columns, c) || attribute.MatchString(plainName(c.Name)) || len(rgb) == 3 && slices.Contains(rgb, c)
	})
	// Beside one other column, a station may be the distance along a profile.
	if rest := slices.DeleteFunc(slices.Clone(others), func(c *Column) bool { return c.NamedID() && Distinct(c.values) }); len(rest) > 1 || len(axes.Columns) > 0 {
		others = rest
	}
	switch n := len(axes.Columns); {
	case n == 0 && len(others) == 0:
		return Axes{}, "", t.Errorf(-1, "no coordinates were found: %s; name them x, y, z, or x1, x2, ...", t.Describe())
	case n == 0 && t.Headed:
		if len(others) > 2 && t.Rows > 3 && isCounter(others[0].values) {
			others = others[1:]
		} else {
			others, _ = withoutIDs(others)
		}
		axes.Columns, warning = others, fmt.Sprintf("the columns %s were taken as coordinates", t.List(others))
	case n == 0:
		if axes.Columns, warning, err = t.unnamedAxes(others); err != nil {
			return Axes{}, "", err
		}
	case axes.Degrees:
		if i := slices.IndexFunc(others, func(c *Column) bool { return c.NamedHeight() && c.Varies() }); i >= 0 {
			return axes, fmt.Sprintf("%s: the column %s is not used, as lon and lat give points on the unit sphere, without heights; "+
				"to keep the heights, give the points as x, y, z in one unit, such as UTM easting, northing and height in metres", t.Path, t.label(others[i])), nil
		}
	case n < 3 && len(others) > 0:
		warning = fmt.Sprintf("the coordinates were taken to be %s, and not %s", t.List(axes.Columns), t.List(others))
	}
	if len(axes.Columns) > MaxAxes {
		return Axes{}, "", t.Errorf(-1, "the points have %d coordinates and the limit is %d: write one point on each row", len(axes.Columns), MaxAxes)
	}
	if warning != "" {
		warning = t.Path + ": " + warning + advice
	}
	return axes, warning, nil
}

// unnamedAxes chooses among the numeric columns of a table without a header.
func (t *Table) unnamedAxes(numeric []*Column) (columns []*Column, warning string, err error) {
	n := len(numeric)
	scan := slices.Contains([]string{".xyz", ".xyzn", ".xyzrgb", ".pts", ".asc"}, text.Ext(t.Path))
	if t.counting && t.Rows > 1 && !scan {
		return nil, "", t.Errorf(0, "this line may be a point or the column numbers that pandas writes: start the file with a header such as x,y,z, in its place or above it")
	}
	// Three columns of a scan or of an array are coordinates by the custom of their format.
	if rest, ids := withoutIDs(numeric); ids != nil && (n > 3 || !scan && t.lines != nil) {
		columns, warning, err = t.unnamedAxes(rest)
		return columns, strings.TrimSuffix(fmt.Sprintf("column %s was taken for ids and left out, and %s", t.label(ids), warning), ", and "), err
	}
	switch {
	case n > 3 && scan:
		return numeric[:3], "", nil
	case n >= 6 && n <= 10 && areAttributes(numeric[3:]):
		return numeric[:3], "the first three columns were taken as coordinates, and the rest as normals or colours", nil
	case n > 3 && t.lines != nil:
		return numeric, fmt.Sprintf("all %d columns were taken as coordinates", n), nil
	case n > 1 && t.lines != nil && t.Rows > 3 && isCounter(numeric[0].values):
		return numeric, "the first column counts the rows, yet was taken as a coordinate", nil
	case n > 1 && t.lines != nil && t.Rows > 3 && Distinct(numeric[0].values) && !Whole(numeric[1].values):
		return numeric, "the first column may hold ids, yet was taken as a coordinate", nil
	}
	return numeric, "", nil
}

func isCounter(values []float64) bool {
	for i, x := range values {
		if x != values[0]+float64(i) {
			return false
		}
	}
	return len(values) > 0 && (values[0] == 0 || values[0] == 1)
}

// areAttributes reports whether columns consist of unit normals and of colours from 0 to 255.
func areAttributes(columns []*Column) bool {
	if slices.ContainsFunc(columns, func(c *Column) bool { return c.values == nil }) {
		return false
	}
	for len(columns) > 0 {
		switch v := columns[0].values; {
		case len(columns) >= 3 && areUnitVectors(v, columns[1].values, columns[2].values):
			columns = columns[3:]
		case Whole(v) && slices.Min(v) >= 0 && slices.Max(v) <= 255 && slices.Max(v) > 1:
			columns = columns[1:]
		default:
			return false
		}
	}
	return true
}

func areUnitVectors(x, y, z []float64) bool {
	for i := range x {
		if !(math.Abs(x[i]*x[i]+y[i]*y[i]+z[i]*z[i]-1) < 0.02) {
			return false
		}
	}
	return true
}

// Coords returns the places in some rows, or in all for nil. Degrees become points on the unit sphere.
func (t *Table) Coords(axes Axes, rows []int) (coords []float64, dim int, err error) {
	coords, err = t.Matrix(axes.Columns, rows)
	if err != nil || !axes.Degrees {
		return coords, len(axes.Columns), err
	}
	sphere := make([]float64, 0, len(coords)/2*3)
	for i := range len(coords) / 2 {
		lon, lat := coords[2*i], coords[2*i+1]
		if !globe.Holds(lon, lat) {
			if rows != nil {
				i = rows[i]
			}
			return nil, 0, t.Errorf(i, "longitude %v, latitude %v is no place on a sphere: give degrees, and check that the columns are not swapped", lon, lat)
		}
		p := globe.Direction(lon, lat)
		sphere = append(sphere, p[:]...)
	}
	return sphere, 3, nil
}
