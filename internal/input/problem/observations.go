package problem

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
	"github.com/graphpcn/graphpcn/numerics"
)

const (
	fileKey       = "observations.file"
	noiseKey      = "observations.noise_sd"
	covarianceKey = "observations.covariance"
)

// listObservations counts the files of readings as inputs without reading them, so that nothing overwrites them.
func (l *loader) listObservations() {
	for _, key := range []string{fileKey, covarianceKey} {
		if name, _ := l.values[key].(string); name != "" {
			if path, err := findFile(filepath.Dir(l.Path), name); err == nil {
				l.Inputs = append(l.Inputs, path)
			}
		}
	}
}

// readings is a table of observations while it is read.
type readings struct {
	*table.Table
	kept             []int // the rows that have a value
	value, index, sd *table.Column
	axes             table.Axes
}

func (l *loader) readObservations() {
	if !l.need(fileKey, `"readings.csv", with the name of your table`) {
		return
	}
	before := len(l.errs)
	name := l.text("observations.column", "the name of a column, in quotes")
	sheet := l.text("observations.sheet", "the name of a sheet, in quotes")
	noise, path, covariance := l.positive(noiseKey), l.file(fileKey), l.file(covarianceKey)
	if l.has(noiseKey) && l.has(covarianceKey) {
		l.fail(covarianceKey, "and noise_sd both describe the noise: give only one of them")
	}
	if len(l.errs) > before {
		return
	}
	t, err := geofile.ReadSheet(path, sheet)
	r := &readings{Table: t}
	if !l.check(err) || !l.check(l.findColumns(r, name)) || !l.check(l.readValues(r)) || !l.check(l.readPlaces(r)) {
		return
	}
	places, kept := t.Places(), r.kept
	for _, key := range []string{"observations", fileKey, noiseKey} {
		l.rows[key] = func(i int) string {
			if i >= len(kept) {
				return path
			}
			return places.Of(kept[i])
		}
	}
	if covariance == "" {
		l.check(l.readSD(r, noise))
		return
	}
	if l.check(l.readCovariance(r, covariance)); r.sd != nil {
		l.warn(covarianceKey, "describes the noise, so the column sd of %s is not used", path)
	}
}

func (l *loader) findColumns(r *readings, name string) (err error) {
	if !r.Headed {
		return l.guessColumns(r, name)
	}
	name = cmp.Or(name, "value")
	for i, column := range []**table.Column{&r.value, &r.index, &r.sd} {
		if *column, err = r.Find([]string{name, "index", "sd"}[i]); err != nil {
			return err
		}
	}
	if r.value == nil {
		return r.Errorf(-1, `there is no column %s for the readings: %s; rename one, or choose it with column = "NAME" under [observations]`, text.Quote(name), r.Describe())
	}
	// Points with coordinates of their own naming may have readings with the same.
	for _, axis := range l.points.Axes.Columns {
		if c, _ := r.Find(axis.Name); c != nil && c != r.value && axis.Name != "" {
			r.axes.Columns = append(r.axes.Columns, c)
		}
	}
	named, err := r.NamedAxes()
	if slices.Contains(named.Columns, r.value) { // readings called y or z
		named.Columns = named.Columns[:slices.Index(named.Columns, r.value)]
	}
	if r.axes.Degrees = l.points.Axes.Degrees; len(r.axes.Columns) != len(l.points.Axes.Columns) || !r.axes.Degrees && !named.Degrees && len(named.Columns) > len(r.axes.Columns) {
		r.axes = named
	}
	if r.index != nil || len(r.axes.Columns) > 0 {
		return nil
	}
	return err
}

// guessColumns reads a table without a header, if its shape leaves only one way.
func (l *loader) guessColumns(r *readings, name string) error {
	width, dim := len(r.Columns), len(l.points.Axes.Columns)
	first, _ := r.Values(r.Columns[0])
	indexLike, form := table.Whole(first), "the coordinates and then the value"
	switch {
	case name != "" || r.MayHaveHeader():
		return r.Errorf(-1, `the table has no header, or only the column numbers that pandas writes: give it one such as index,value or x,y,z,value`)
	case width == 1:
		form = "one value for each point"
	case width == 2 && dim > 1:
		r.index, form = r.Columns[0], "index and value"
	case width == dim+1 && (!indexLike || width > 3):
		r.axes = table.Axes{Columns: r.Columns[:dim], Degrees: l.points.Axes.Degrees}
	default:
		return r.Errorf(-1, "%s, which leaves open what they mean: add a header such as index,value,sd or x,y,z,value", r.Describe())
	}
	r.value = r.Columns[width-1]
	l.Warnings = append(l.Warnings, fmt.Sprintf("%s: there is no header, so the columns were taken as %s", r.Path, form))
	return nil
}

// readValues keeps the rows that have a reading.
func (l *loader) readValues(r *readings) error {
	values, err := r.Values(r.value)
	if err != nil {
		return err
	}
	r.kept = slices.DeleteFunc(slice.Span[int](0, len(values)), func(row int) bool { return math.IsNaN(values[row]) })
	if len(r.kept) == 0 {
		return r.Errorf(-1, "every reading is empty or NA: check the column %s", r.List([]*table.Column{r.value}))
	}
	if skipped := r.Rows - len(r.kept); skipped > 0 {
		l.Warnings = append(l.Warnings, fmt.Sprintf("%s: skipped %d of %d readings that are empty or NA, the first here",
			r.Places().Of(slices.IndexFunc(values, math.IsNaN)), skipped, r.Rows))
	}
	l.Problem.Observations.Values, err = r.Matrix([]*table.Column{r.value}, r.kept)
	return err
}

func (l *loader) readPlaces(r *readings) (err error) {
	o, cloud := &l.Problem.Observations, l.points.Cloud
	places := numerics.Cloud{Dim: cloud.Dim}
	if len(r.axes.Columns) > 0 {
		if r.axes.Degrees && l.points.Axes.Degrees { // both are on the unit sphere as they are
			places.Coords, _, err = r.Coords(r.axes, r.kept)
		} else {
			places.Coords, err = placesOn(cloud, r.Table, r.axes, r.kept)
		}
	}
	switch {
	case r.index != nil: // coordinates beside it only serve as a check, if they can be read
		if o.Index, err = r.Indices(r.index, r.kept, cloud.Len()); err != nil {
			return err
		}
		near := tolerance(cloud)
		for k := range places.Len() {
			if i := o.Index[k]; floats.Distance(places.At(k), cloud.At(i), 2) > near {
				return r.Errorf(r.kept[k], "the place is %s, but the index names %s: indices start at 0; remove the column index to use the coordinates, or the coordinates to use the index", coordinates(places.At(k)), pointName(cloud, i))
			}
		}
	case len(r.axes.Columns) > 0:
		if o.Index = exactRows(cloud, places); o.Index == nil {
			o.Coords = places.Coords
		}
	case r.Labelled():
		return r.Errorf(-1, `the first column has no name: if it holds the rows of the points, counting from 0, name it "index"; otherwise add that column, or coordinates`)
	case r.Rows == cloud.Len() && len(r.Numeric()) == len(slices.DeleteFunc([]*table.Column{r.value, r.sd}, func(c *table.Column) bool { return c == nil })):
		o.Index = r.kept
	default:
		return r.Errorf(-1, `the readings have no places: add a column "index" with rows of the points, counting from 0, or coordinates x, y, z; %s`, r.Describe())
	}
	return err
}

// exactRows returns the first point at each place, or nil unless all places are points.
func exactRows(cloud, places numerics.Cloud) (rows []int) {
	first := make(map[uint64]int, places.Len())
	for k := range places.Len() {
		first[pointHash(places.At(k))] = -1
	}
	for i := range cloud.Len() {
		if key := pointHash(cloud.At(i)); first[key] < 0 {
			first[key] = i
		}
	}
	for k := range places.Len() {
		i := first[pointHash(places.At(k))]
		if i < 0 || !slices.Equal(cloud.At(i), places.At(k)) {
			return nil
		}
		rows = append(rows, i)
	}
	return rows
}

// pointHash is the same in every run, and for 0 and -0.
func pointHash(point []float64) (hash uint64) {
	for _, x := range point {
		if x != 0 {
			hash ^= math.Float64bits(x)
		}
		hash = (hash ^ hash>>32 + 1) * 0x9e3779b97f4a7c15
	}
	return hash
}
