package table

import (
	"math"
	"regexp"
	"slices"
)

var (
	idName = regexp.MustCompile(`^(#|[fgopu]?ids?|(object|node|point|pt|vertex|station|site|sensor|well)(id|no|nr|num)?|` +
		`index|idx|no|nr|num|number|row|key|code|name|label|tag|serial)$`)
	heightName = regexp.MustCompile(`^(z|h|heights?|hgt|elev(ation)?|ele|alt(itude)?|depths?|topo(graphy)?|bathy(metry)?|dem|m?asl|amsl|radius|h(ö|oe)he)$`)
)

// NamedID reports whether a column has whole numbers under a name such as id, node or station_no.
func (c *Column) NamedID() bool {
	words := c.words()
	named := idName.MatchString(plainName(c.Name)) || len(words) > 0 && (words[0] == "id" || idName.MatchString(words[len(words)-1]))
	return named && !slices.ContainsFunc(c.values, func(x float64) bool { return x-math.Trunc(x) > 0 || x < 0 })
}

// NamedHeight reports whether a column's name is one for heights or depths.
func (c *Column) NamedHeight() bool { return c.Named(heightName) }

// Distinct reports whether values are whole numbers, 0 or more, of which no two are equal, as ids are.
func Distinct(values []float64) bool {
	if len(values) == 0 || !Whole(values) {
		return false
	}
	sorted := slices.Sorted(slices.Values(values))
	return sorted[0] >= 0 && len(slices.Compact(sorted)) == len(values)
}

// withoutIDs takes a column of ids, if there is one, out of three or more that might all be coordinates. It is the
// first, or of more than three also the last.
func withoutIDs(columns []*Column) (rest []*Column, ids *Column) {
	n := len(columns)
	switch {
	case n < 3 || len(columns[0].values) <= 3 || slices.ContainsFunc(columns, func(c *Column) bool { return c.values == nil }):
	case areIDs(columns[0].values, columns[1:]):
		return columns[1:], columns[0]
	case n > 3 && areIDs(columns[n-1].values, columns[:n-1]):
		return columns[:n-1], columns[n-1]
	}
	return columns, nil
}

// StartsWithIDs reports whether the first of a table's four or more columns counts its rows, with or without gaps,
// while the second holds measurements.
func (t *Table) StartsWithIDs() bool {
	_, ids := withoutIDs(t.Columns)
	return len(t.Columns) > 3 && ids == t.Columns[0] && slices.IsSorted(ids.values) && !Whole(t.Columns[1].values)
}

// areIDs reports whether values are distinct whole numbers that have nothing in common with the coordinates beside them.
func areIDs(values []float64, others []*Column) bool {
	if !Distinct(values) {
		return false
	}
	dense := slices.Max(values)-slices.Min(values) < 2*float64(len(values))
	if len(others) > 2 {
		return dense || slices.IsSorted(values) || !Whole(others[0].values)
	}
	return (dense || !Whole(others[0].values)) && !mayBeCurve(values, others[0].values, others[1].values)
}

// mayBeCurve reports whether three columns make sense as a curve in space: one that lies in a plane of constant y or
// z, or that moves smoothly with even steps in x, and at a like pace.
func mayBeCurve(x, y, z []float64) bool {
	if slices.Min(y) == slices.Max(y) || slices.Min(z) == slices.Max(z) {
		return true
	}
	mean, longest := 0.0, 0.0
	for i := 1; i < len(x); i++ {
		if x[i]-x[i-1] != x[1]-x[0] {
			return false
		}
		step := math.Hypot(y[i]-y[i-1], z[i]-z[i-1])
		mean, longest = mean+step/float64(len(x)-1), max(longest, step)
	}
	pace := mean / math.Abs(x[1]-x[0])
	return longest < 2*mean && pace > 0.2 && pace < 5
}
