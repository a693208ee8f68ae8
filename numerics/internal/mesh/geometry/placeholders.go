package geometry

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/base/fill"
	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
)

// isNoData reports whether a coordinate may be a fill value. Smaller ones, such as 999, are ordinary heights, and larger
// ones are told by their size alone.
func isNoData(x float64) bool { return (x <= -999 || x >= 9999) && math.Abs(x) < 1e10 && fill.Like(x) }

// level is one value of one coordinate.
type level struct {
	axis  int
	value float64
}

// voids are the rows whose coordinates give no place.
type voids struct {
	cloud.Points
	axis []int32 // by row: 1 + a coordinate that is missing, or 0
}

// setAsideVoids takes the rows without a place out of the nodes and the faces.
func (b *builder) setAsideVoids() {
	v := voids{cloud.Points{Dim: b.Ambient, X: b.Coords}, make([]int32, b.Len())}
	blank := v.take(func(_ int, x float64) bool { return x-x != 0 })
	if len(blank) > 0 {
		b.warn("%d points have a coordinate that is missing or not finite, in %s; they are set aside, and their results are NaN", len(blank), NameRows(blank))
	}
	filled := v.takeHuge()
	filled = append(filled, v.takeNoData()...)
	if slices.Sort(filled); len(filled) > 0 {
		b.warn("%d points have a coordinate such as %.10g, which lies far from the others and stands for no data, in %s; they are set aside, "+
			"and their results are NaN; if it is a real coordinate, move the origin", len(filled), v.At(filled[0])[v.axis[filled[0]]-1], NameRows(filled))
	}
	if len(b.in.Faces) > 0 {
		b.warnOfSpikes(v)
	}
	if len(blank)+len(filled) > 0 {
		b.bridgeVoids(v)
		b.keep(func(i int32) bool { return v.axis[i] == 0 }, func(int32) int32 { return Aside })
	}
}

// NameRows names the first few of some rows.
func NameRows[T int | int32](rows []T) string {
	const most = 8
	if len(rows) == 1 {
		return fmt.Sprint("row ", rows[0])
	}
	names := "rows " + strings.ReplaceAll(strings.Trim(fmt.Sprint(rows[:min(len(rows), most)]), "[]"), " ", ", ")
	if len(rows) > most {
		names += ", ..."
	}
	return names
}

// take makes a void of each row that has a missing coordinate, and returns those rows.
func (v voids) take(missing func(axis int, x float64) bool) (rows []int32) {
	for k, x := range v.X {
		if row := k / v.Dim; missing(k%v.Dim, x) && v.axis[row] == 0 {
			v.axis[row], rows = int32(1+k%v.Dim), append(rows, int32(row))
		}
	}
	return rows
}

// where returns the rows that are no voids, and for whose coordinates holds is true.
func (v voids) where(holds func(point []float64) bool) []int32 {
	return slices.DeleteFunc(slice.Span[int32](0, v.Len()), func(row int32) bool { return v.axis[row] != 0 || !holds(v.At(row)) })
}

// takeHuge finds fill values such as 1e20 and 9.97e36, unless the whole geometry is on that scale.
func (v voids) takeHuge() []int32 {
	huge := func(x float64) bool { return math.Abs(x) >= 1e9 }
	if !slices.ContainsFunc(v.X, huge) {
		return nil
	}
	var sizes []float64
	for _, row := range v.where(pack.Finite) {
		sizes = append(sizes, max(slices.Max(v.At(row)), -slices.Min(v.At(row))))
	}
	slices.Sort(sizes)
	for k := 3; k < len(sizes); k++ {
		// Points at or near the origin are small on any scale, so those below the jump must be many or differ in size.
		if huge(sizes[k]) && sizes[k] > 1e6*sizes[k-1] && sizes[k-1] > 0 && 100*k >= len(sizes) {
			return v.take(func(_ int, x float64) bool { return math.Abs(x) >= sizes[k] })
		}
	}
	return nil
}

// takeNoData finds the usual numbers for no data, where they stand apart from the other points.
func (v voids) takeNoData() []int32 {
	rows, total := map[level][]int32{}, 0
	for row := range int32(v.Len()) {
		if v.axis[row] != 0 {
			continue
		}
		total++
		for axis, x := range v.At(row) {
			if isNoData(x) {
				rows[level{axis, x}] = append(rows[level{axis, x}], row)
			}
		}
	}
	suspect := make([]bool, v.Len())
	for l, list := range rows {
		if len(list) == total { // a plane may lie at any height
			delete(rows, l)
			continue
		}
		for _, row := range list {
			suspect[row] = true
		}
	}
	if len(rows) == 0 {
		return nil
	}
	others := v.Select(slices.DeleteFunc(v.where(pack.Finite), func(row int32) bool { return suspect[row] }))
	if others.Len() < 3 {
		return nil
	}
	probe, missing := cloud.NewProbe(others, others.Tree()), map[level]bool{}
	for l, list := range rows {
		near := v.within(8, probe, list)
		missing[l] = (!near || standsApart(others, l, 4)) && !v.overOthers(others, l.axis, list)
	}
	return v.take(func(axis int, x float64) bool { return math.Abs(x) >= 999 && missing[level{axis, x}] })
}

// within reports whether any of the rows lies within so many local spacings of the probe's points.
func (v voids) within(spacings float64, probe *cloud.Probe, rows []int32) bool {
	return slices.ContainsFunc(rows, func(row int32) bool {
		nearest := probe.Search.Nearest(v.At(row), 1)[0]
		around := probe.Others(nearest.Index, 12) // enough to see past the repeated points of an STL file
		return nearest.Dist2 <= spacings*spacings*around[len(around)-1].Dist2/4
	})
}

// standsApart reports whether the points take many values on an axis, and a level lies farther from all of them than
// so many times the widest step between them, and than a tenth of their range, which a real summit may not.
func standsApart(p cloud.Points, l level, times float64) bool {
	values := make([]float64, p.Len())
	for i := range values {
		values[i] = p.X[i*p.Dim+l.axis]
	}
	slices.Sort(values)
	values = slices.Compact(values)
	gap, step := math.Abs(values[0]-l.value), 0.0
	for k := 1; k < len(values); k++ {
		gap, step = min(gap, math.Abs(values[k]-l.value)), max(step, values[k]-values[k-1])
	}
	return len(values) >= 8 && gap > max(times*step, (values[len(values)-1]-values[0])/10)
}

// overOthers reports whether most of the rows differ from other points in one coordinate alone, as the two ends of a
// prism do. A missing height leaves its place empty.
func (v voids) overOthers(others cloud.Points, axis int, rows []int32) bool {
	if v.Dim == 1 {
		return false
	}
	flat := cloud.Points{Dim: v.Dim, X: slices.Clone(others.X)}
	for k := axis; k < len(flat.X); k += v.Dim {
		flat.X[k] = 0
	}
	search, over, point := flat.Tree().Searcher(), 0, make([]float64, v.Dim)
	for _, row := range rows {
		copy(point, v.At(row))
		if point[axis] = 0; search.Nearest(point, 1)[0].Dist2 == 0 {
			over++
		}
	}
	return 2*over > len(rows)
}

// warnOfSpikes names the corners of faces that share a coordinate far beyond all others. It may stand for no data,
// but is none of the usual numbers.
func (b *builder) warnOfSpikes(v voids) {
	if v.Dim != 3 {
		return
	}
	rows := v.where(pack.Finite)
	for axis := range v.Dim {
		for _, sign := range []float64{1, -1} {
			first, second, last := math.Inf(-1), math.Inf(-1), math.Inf(1)
			for _, row := range rows {
				x := sign * v.At(row)[axis]
				if last = min(last, x); x != first {
					first, second = max(first, x), max(second, min(first, x))
				}
			}
			if len(rows) < 16 || first == last || first-second <= second-last {
				continue
			}
			l := level{axis, sign * first}
			tips := v.where(func(p []float64) bool { return p[axis] == l.value })
			others := v.Select(v.where(func(p []float64) bool { return p[axis] != l.value }))
			if 2*len(tips) >= len(rows) && !standsApart(others, l, 1) || others.Len() < 16 || !b.inFaces(tips) {
				continue
			}
			if !v.within(10, cloud.NewProbe(others, others.Tree()), tips) && !v.overOthers(others, axis, tips) {
				b.warn("%d points with %c = %.10g, in %s, are spikes far from all others; if that stands for no data, write NaN in its place",
					len(tips), "xyz"[axis], l.value, NameRows(tips))
			}
		}
	}
}

// inFaces reports whether any of the rows is a corner of a face.
func (b *builder) inFaces(rows []int32) bool {
	marked := slice.Mark(len(b.NodeOf), rows)
	return slices.ContainsFunc(b.in.Faces, func(face []int) bool {
		return slices.ContainsFunc(face, func(row int) bool { return marked[row] })
	})
}

// bridgeVoids rewrites the faces without the voids. The faces say that the surface goes on across a small void, so its
// corners move to the points around it. A large one is a hole.
func (b *builder) bridgeVoids(v voids) {
	const largest = 16 // points in a void that is bridged
	if len(b.in.Faces) == 0 {
		return
	}
	same, first := slice.Span[int32](0, v.Len()), map[string]int32{} // repeated points with one coordinate missing are one
	for row, axis := range v.axis {
		if axis == 0 {
			continue
		}
		rest := slices.Delete(slices.Clone(v.At(int32(row))), int(axis-1), int(axis))
		if value := v.At(int32(row))[axis-1]; len(rest) > 0 && pack.Finite(rest) && !slices.Contains(rest, value) {
			key := fmt.Sprint(axis, rest)
			if _, seen := first[key]; !seen {
				first[key] = int32(row)
			}
			same[row] = first[key]
		}
	}
	var sides []int32 // those with an end in a void
	sets := cloud.NewSets(v.Len())
	for _, face := range b.in.Faces {
		for k := range face {
			i, j := same[face[k]], same[face[(k+1)%len(face)]]
			if v.axis[i] != 0 && v.axis[j] != 0 {
				sets.Join(i, j)
			}
			if v.axis[i] != 0 || v.axis[j] != 0 {
				sides = append(sides, i, j)
			}
		}
	}
	heir, at, holes := slice.Span[int32](0, v.Len()), cloud.NewIncidence(v.Len(), sides), 0
	for row, axis := range v.axis {
		if axis != 0 {
			heir[row] = Aside
		}
	}
	for _, void := range sets.Groups(slices.DeleteFunc(slice.Span[int32](0, v.Len()), func(i int32) bool { return v.axis[i] == 0 || len(at.At(i)) == 0 })) {
		if len(void) > largest {
			holes++
			continue
		}
		for range void { // from the rim inwards
			found := make([]int32, len(void))
			for k, row := range void {
				found[k] = heir[row]
				for _, end := range at.At(row) {
					if found[k] == Aside {
						found[k] = heir[sides[end^1]]
					}
				}
			}
			for k, row := range void {
				heir[row] = found[k]
			}
		}
	}
	b.in.Faces = moveCorners(b.in.Faces, func(row int) int { return int(heir[same[row]]) })
	if holes > 0 {
		b.warn("the faces at the points set aside are left out in %d places of more than %d points, which leaves a free edge there; smaller gaps are bridged", holes, largest)
	} else if len(sides) > 0 {
		b.warn("the faces at the points set aside are drawn across the gaps, which makes no new boundary")
	}
}

// moveCorners returns the faces with each corner moved, but for those that collapse or lose a corner by it.
func moveCorners(faces [][]int, to func(row int) int) (moved [][]int) {
	for _, face := range faces {
		if slices.ContainsFunc(face, func(row int) bool { return to(row) != row }) {
			face = slices.Clone(face)
			for k, row := range face {
				face[k] = to(row)
			}
			distinct := slices.Compact(slices.Sorted(slices.Values(face)))
			if distinct[0] == Aside || len(distinct) < min(len(face), 3) {
				continue
			}
		}
		moved = append(moved, face)
	}
	return moved
}
