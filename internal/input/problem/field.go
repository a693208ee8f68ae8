package problem

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/internal/input/formula"
	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
	"github.com/graphpcn/graphpcn/numerics"
)

// Field is a value at each point of a cloud.
type Field struct {
	Values   []float64
	Inputs   []string // the file that it came from, if any
	Warnings []string

	formula string
	place   func(point int) string // in that file
}

// OpenField reads a field given on a command line: a number, a formula, a file, or { file = ..., column = ... }.
func OpenField(spec string, frame Frame) (Field, error) {
	return fieldReader{frame: frame, folder: "."}.open(spec)
}

func (r fieldReader) open(spec string) (Field, error) {
	document := map[string]any{"field": spec}
	if strings.HasPrefix(strings.TrimSpace(spec), "{") {
		clear(document)
		if toml.Unmarshal([]byte("field = "+spec), &document) != nil {
			return Field{}, fault.Inputf("%s cannot be read: write %s, and put it in single quotes for the shell", text.Quote(spec), columnForm)
		}
	}
	f, err := r.read(document["field"])
	if err != nil {
		return Field{}, fault.Inputf("%v", err)
	}
	return f, nil
}

// field reads a key's field. If partial, it may be NaN or infinite at some points.
func (l *loader) field(key string, partial bool) []float64 {
	if !l.has(key) || l.readBetween(key) {
		return nil
	}
	cloud := l.points.Cloud
	f, err := fieldReader{frame: l.Frame(), folder: filepath.Dir(l.Path), partial: partial}.read(l.values[key])
	if _, placed := errors.AsType[*fault.Input](err); err != nil && !placed {
		err = fault.Keyf(key, "%v%s", err, l.betweenHint(key))
	}
	if !l.check(err) {
		return nil
	}
	l.Inputs, l.formulas[key], l.rows[key] = append(l.Inputs, f.Inputs...), f.formula, f.place
	l.Warnings = append(l.Warnings, f.Warnings...)
	if place := l.place(key); f.place == nil {
		l.rows[key] = func(row int) string { return fmt.Sprintf("%s: %s at %s", place, key, pointName(cloud, row)) }
	}
	return f.Values
}

func pointName(cloud numerics.Cloud, i int) string {
	if i >= cloud.Len() || cloud.Dim > 6 {
		return fmt.Sprintf("point %d (counting from 0)", i)
	}
	return fmt.Sprintf("point %d (counting from 0), which is %s", i, coordinates(cloud.At(i)))
}

func coordinates(point []float64) string {
	return "(" + strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.10g", point), "[]"), " ", ", ") + ")"
}

const columnForm = `{ file = "scan.ply", column = "temperature" }`

// fieldReader returns input errors about files, and plain ones, for the caller to place, about the value it is given.
type fieldReader struct {
	frame   Frame
	folder  string
	partial bool // some values are not read
	labels  bool // the values are only compared, so a fill value is as good as any
}

var fileName = regexp.MustCompile(`^[^()*^]*\.[A-Za-z]\w*$`)

func (r fieldReader) read(value any) (Field, error) {
	if x, ok := asNumber(value); ok {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return Field{}, fmt.Errorf("%v is no value for a field: give a finite number", x)
		}
		return Field{Values: slices.Repeat([]float64{x}, r.frame.Len())}, nil
	}
	switch v := value.(type) {
	case string:
		f, syntax := formula.Compile(v, r.frame.Dim, r.frame.angles(v))
		if syntax == nil {
			return r.evaluate(f, v)
		}
		path, err := findFile(r.folder, v)
		switch {
		case strings.TrimSpace(v) == "":
		case err == nil:
			return r.fromFile(path, "")
		case fileName.MatchString(v):
			return Field{}, err
		default:
			return Field{}, fmt.Errorf("%s is neither a file nor a formula: %w", text.Quote(v), syntax)
		}
	case map[string]any:
		name, _ := v["file"].(string)
		column, _ := v["column"].(string)
		if name == "" || len(v) > 2 || len(v) == 2 && column == "" {
			return Field{}, fmt.Errorf("takes the keys file and column, and no others: write %s", columnForm)
		}
		path, err := findFile(r.folder, name)
		if err != nil {
			return Field{}, err
		}
		return r.fromFile(path, column)
	}
	return Field{}, fmt.Errorf(`a field is a number, a formula such as "1 + sin(x)", the name of a table, or %s`, columnForm)
}

var namesAngle = regexp.MustCompile(`(?i)\b(lon|lat)\b`)

// angles returns the names lon and lat for a formula that uses them, if the points lie on a sphere.
func (f Frame) angles(source string) map[string]formula.Func {
	if !namesAngle.MatchString(source) {
		return nil
	}
	g := f.sphere()
	if !g.Exists() {
		return nil
	}
	return map[string]formula.Func{
		"lon": func(p []float64) float64 { lon, _ := g.LonLat(p); return lon },
		"lat": func(p []float64) float64 { _, lat := g.LonLat(p); return lat },
	}
}

func (r fieldReader) evaluate(f formula.Func, source string) (Field, error) {
	values := make([]float64, r.frame.Len())
	for i := range values {
		if slices.ContainsFunc(r.frame.At(i), math.IsNaN) { // the point will be set aside
			continue
		}
		if values[i] = f(r.frame.At(i)); !r.partial && (math.IsNaN(values[i]) || math.IsInf(values[i], 0)) {
			return Field{}, fmt.Errorf("the formula %s gives %v at %s: change it so that it is finite at every point", text.Quote(source), values[i], pointName(r.frame.Cloud, i))
		}
	}
	return Field{Values: values, formula: strings.Join(strings.Fields(source), "")}, nil
}

func (r fieldReader) fromFile(path, name string) (Field, error) {
	if r.frame.made {
		return Field{}, fmt.Errorf("%s has a value for each point, but %s: give a number or a formula, "+
			"or write the mesh with `coordinator inspect --out` and name it as points", text.Quote(path), madeMesh)
	}
	t, err := geofile.ReadTable(path)
	if err != nil {
		return Field{}, err
	}
	n := r.frame.Len()
	t.Expect(n)
	index, err := t.Find("index")
	if err != nil {
		return Field{}, err
	}
	column, err := fieldColumn(t, name, index)
	if err != nil {
		return Field{}, err
	}
	f := Field{Inputs: []string{path}, place: t.Places().Of}
	if r.partial {
		f.Values, err = t.Values(column)
	} else if f.Values = r.fillAside(t, column); f.Values == nil || index != nil {
		f.Values, err = t.Matrix([]*table.Column{column}, nil)
	}
	switch {
	case err != nil:
	case t.Rows != n && (index == nil || !r.partial):
		remedy := "give one row for each point, in their order"
		if t.Blanks > 0 && t.Rows < n {
			remedy += fmt.Sprintf("; %s did not count, so write NA where there is no value", text.Count(t.Blanks, "empty line"))
		}
		err = t.Errorf(-1, "the table has %s and there are %d points: %s", text.Count(t.Rows, "row"), n, remedy)
	case index != nil:
		err = f.arrange(t, index, n)
	default:
		err = checkOrder(t, r.frame.Cloud)
	}
	if err == nil && !r.labels {
		err = r.checkFill(&f)
	}
	return f, err
}

// fillAside returns a column that lacks values only at points that are set aside, with a harmless one in their place.
// It returns nil for any other column.
func (r fieldReader) fillAside(t *table.Table, column *table.Column) []float64 {
	values, err := t.Values(column)
	known := slices.IndexFunc(values, func(x float64) bool { return !math.IsNaN(x) })
	if err != nil || t.Rows != r.frame.Len() || known < 0 || r.frame.aside == nil || pack.Finite(values) {
		return nil
	}
	filled := slices.Clone(values)
	for _, row := range r.frame.aside() {
		filled[row] = values[known]
	}
	if !pack.Finite(filled) {
		return nil
	}
	return filled
}

// fieldColumn finds the named column, or else the one called value, or else the only one beside the index.
func fieldColumn(t *table.Table, name string, index *table.Column) (*table.Column, error) {
	if name != "" {
		column, err := t.Find(name)
		if column == nil && err == nil {
			err = t.Errorf(-1, "there is no column %s: %s", text.Quote(name), t.Describe())
		}
		return column, err
	}
	if column, err := t.Find("value"); column != nil || err != nil {
		return column, err
	}
	if others := slices.DeleteFunc(slices.Clone(t.Columns), func(c *table.Column) bool { return c == index }); len(others) == 1 {
		return others[0], nil
	}
	return nil, t.Errorf(-1, `it is not clear which column holds the field: %s; call it "value" in a header, or choose it as in %s`, t.Describe(), columnForm)
}

// arrange moves each row's value to the point that its index names. Points without a row get NaN.
func (f *Field) arrange(t *table.Table, index *table.Column, n int) error {
	points, err := t.Indices(index, nil, n)
	if err != nil {
		return err
	}
	values, rows := slices.Repeat([]float64{math.NaN()}, n), slices.Repeat([]int{-1}, n)
	for row, i := range points {
		if rows[i] >= 0 {
			return t.Errorf(row, "index %d comes a second time: give each point one value", i)
		}
		values[i], rows[i] = f.Values[row], row
	}
	places := t.Places()
	f.Values, f.place = values, func(i int) string {
		if i < n && rows[i] >= 0 {
			return places.Of(rows[i])
		}
		return fmt.Sprintf("%s, which has no row for index %d", places.Of(-1), i)
	}
	return nil
}

// checkOrder refuses a table whose own coordinates show the cloud's points in another order. Coordinates that span
// another box, as in other units, say nothing about the order.
func checkOrder(t *table.Table, cloud numerics.Cloud) error {
	var own numerics.Cloud
	if axes, err := t.NamedAxes(); err == nil {
		own.Coords, own.Dim, _ = t.Coords(axes, nil)
	}
	if own.Dim != cloud.Dim || own.Len() != cloud.Len() {
		return nil
	}
	near := tolerance(cloud)
	low, high := geofile.Bounds(cloud)
	ownLow, ownHigh := geofile.Bounds(own)
	if floats.Distance(low, ownLow, 2) > near || floats.Distance(high, ownHigh, 2) > near {
		return nil
	}
	for i := range cloud.Len() {
		if floats.Distance(own.At(i), cloud.At(i), 2) > 2*near {
			return t.Errorf(i, `the row is at %s but stands for %s: sort the rows as the points are, or add a column "index"`, coordinates(own.At(i)), pointName(cloud, i))
		}
	}
	return nil
}

// tolerance is how far rounding may move a point's coordinates in a table: a thousandth of the cloud's size.
func tolerance(cloud numerics.Cloud) float64 {
	low, high := geofile.Bounds(cloud)
	return 1e-3 * floats.Distance(low, high, 2)
}
