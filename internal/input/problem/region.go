package problem

import (
	"fmt"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/input/globe"
	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/numerics"
)

const (
	pointsKey  = "geometry.points"
	outlineKey = "geometry.outline"
	boxKey     = "geometry.box"
	discKey    = "geometry.disc"
	spacingKey = "geometry.spacing"

	// madeMesh says why nothing may refer to the rows of such a mesh.
	madeMesh = "the mesh is made from outline, box or disc, and its points change as it is refined"
)

// region is a geometry whose mesh is made here.
type region struct {
	numerics.Region
	key     string
	corners numerics.Cloud // span the region, in the problem's frame
	axes    table.Axes
	chart   *globe.Chart // if the outline came as longitude and latitude
}

// readRegion makes the mesh for outline, box or disc, and reports whether one of them is given.
func (l *loader) readRegion() bool {
	given := slices.DeleteFunc([]string{pointsKey, outlineKey, boxKey, discKey}, func(key string) bool { return !l.has(key) })
	if len(given) > 1 {
		l.fail(given[1], "and %s both give the geometry: keep one of them", given[0])
		return true
	}
	if len(given) == 0 || given[0] == pointsKey {
		if len(given) > 0 && l.has(spacingKey) {
			l.fail(spacingKey, "belongs to outline, box and disc, as points are used as they are: remove it")
		}
		return false
	}
	before := len(l.errs)
	for _, key := range []string{boundaryKey, "geometry.dimension", "geometry.curve", "geometry.keep", "geometry.stitch"} {
		if word, _ := l.values[key].(string); l.has(key) && keyword(word) != auto {
			l.fail(key, "belongs to points, and %s already settles it: remove it", given[0])
		}
	}
	r := &region{key: given[0], Region: numerics.Region{Spacing: l.positive(spacingKey), Finer: l.finer}}
	if r.key == outlineKey {
		l.readOutline(r)
	} else {
		l.readShape(r)
	}
	if len(l.errs) == before {
		l.region = r
		l.findSites(r)
		l.mesh(r)
	}
	return true
}

func namedAxes(names []string, degrees bool) table.Axes {
	return table.Axes{Columns: slice.Map(names, func(name string) *table.Column { return table.NewColumn(name, nil) }), Degrees: degrees}
}

// readShape reads a box or a disc.
func (l *loader) readShape(r *region) {
	list, _ := l.values[r.key].([]any)
	var v []float64
	for _, item := range list {
		if x, ok := asNumber(item); ok && !math.IsNaN(x) && !math.IsInf(x, 0) {
			v = append(v, x)
		}
	}
	switch whole := len(v) == len(list); {
	case whole && r.key == discKey && len(v) == 3:
		r.Disc, r.corners = v, numerics.Cloud{Dim: 2, Coords: []float64{v[0] - v[2], v[1] - v[2], v[0] + v[2], v[1] + v[2]}}
	case whole && r.key == boxKey && len(v) == 4:
		r.Box, r.corners = v, numerics.Cloud{Dim: 2, Coords: []float64{v[0], v[2], v[1], v[3]}}
	case whole && r.key == boxKey && len(v) == 2:
		r.Box, r.corners = v, numerics.Cloud{Dim: 1, Coords: v}
	case r.key == discKey:
		l.fail(r.key, "must be three finite numbers: write [x, y, radius]")
	default:
		l.fail(r.key, "must be four finite numbers or two: write [xmin, xmax, ymin, ymax], or [xmin, xmax] for an interval")
	}
	r.axes = namedAxes(table.AxisNames(r.corners.Dim), false)
}

func (l *loader) readOutline(r *region) {
	path := l.file(outlineKey)
	if path == "" {
		return
	}
	o, err := geofile.ReadOutline(path)
	if !l.check(err) {
		return
	}
	l.Warnings, l.rows[outlineKey] = append(l.Warnings, o.Warnings...), o.Place
	r.Outline, r.corners, r.axes = o.Rings, numerics.Cloud{Dim: 2, Coords: slices.Concat(o.Rings...)}, namedAxes(o.Names, o.Degrees)
	if !o.Degrees {
		return
	}
	var longitudes []float64
	rings := slice.Map(o.Rings, func(ring []float64) (coords []float64) {
		for p := range slices.Chunk(ring, 2) {
			coords, longitudes = append(coords, globe.Unit().Point(p[0], p[1])...), append(longitudes, p[0])
		}
		return coords
	})
	r.corners, l.Globe = numerics.Cloud{Dim: 3, Coords: slices.Concat(rings...)}, globe.Unit().Counting(longitudes)
	chart, ok := globe.ChartOf(r.corners.Coords)
	if !ok {
		l.fail(outlineKey, "its longitudes and latitudes span more than a hemisphere: give a mesh as points, or a table of x and y if the region is flat")
	}
	r.Outline, r.chart = slice.Map(rings, chart.Flatten), &chart
	l.warn(outlineKey, "is in longitude and latitude, so it lies on the unit sphere and every length is in the Earth's radii of 6,371 km; "+
		"to work in metres, or if the numbers are no angles, give the outline and all places as x and y in a table")
}

// findSites learns where the point sources and the sensors are, by reading the rest of the file as if the region's
// corners were its points. Faults are left for the reading proper to report.
func (l *loader) findSites(r *region) {
	trial := l.fresh()
	trial.region, trial.Globe = r, l.Globe
	trial.usePoints(r.corners, r.axes)
	for _, step := range append([]func(*loader){(*loader).readModel}, l.steps...) {
		step(trial)
	}
	r.Sources, r.Sensors = trial.Problem.Equation.PointSources.Coords, trial.Problem.Observations.Coords
	if r.chart != nil {
		r.Sources, r.Sensors = r.chart.Flatten(r.Sources), r.chart.Flatten(r.Sensors)
	}
}

func (l *loader) mesh(r *region) {
	made, err := r.Mesh()
	if !l.check(err) {
		return
	}
	if r.chart != nil {
		made.Cloud.Dim, made.Cloud.Coords = 3, r.chart.Lift(made.Cloud.Coords)
	}
	l.Problem.Geometry.Slits = made.Slits
	l.usePoints(made.Cloud, r.axes)
	l.Problem.Remesh = func(finer float64) (numerics.Problem, error) {
		f, err := l.Remesh(finer)
		if err != nil {
			return numerics.Problem{}, err
		}
		return f.Problem, nil
	}
}

func (l *loader) usePoints(cloud numerics.Cloud, axes table.Axes) {
	l.Problem.Geometry.Cloud, l.points = cloud, &geofile.File{Cloud: cloud, Axes: axes}
}

// Remesh reads the problem again, on a mesh whose edges are so many times shorter. It serves where Problem.Remesh does.
func (f *File) Remesh(finer float64) (*File, error) {
	l := f.fresh()
	l.finer = finer
	return l.load()
}

// Spaced reports whether the file sets the spacing of a mesh that is made.
func (f *File) Spaced() bool { return f.region != nil && f.region.Spacing > 0 }

// fresh returns a loader of the same document that has read nothing yet.
func (f *File) fresh() *loader {
	l, _ := parse(f.Path, f.Text) // it was parsed once
	l.steps = f.steps
	return l
}

// identify knows a mesh by what it is made from.
func (r *region) identify(id map[string]string) {
	if r == nil {
		return
	}
	delete(id, "geometry.stitch")
	id[pointsKey], id[spacingKey], id[r.key] = "made", orAuto(r.Spacing), fmt.Sprint(slices.Concat(r.Box, r.Disc))
	if r.key == outlineKey {
		lengths := slice.Map(r.Outline, func(ring []float64) int { return len(ring) })
		id[r.key] = fmt.Sprintf("%d points, %s", r.corners.Len(), new(digest).floats(r.corners.Coords).lists(lengths))
	}
}
