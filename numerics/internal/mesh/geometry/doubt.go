package geometry

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
)

// doubtSurface warns where the triangles found among bare points show that the points do not settle the shape.
// filled has a node beside each gap that was filled although it is wide enough to be a hole. linear says that the points
// look like a curve from close by.
func (b *builder) doubtSurface(filled []int32, linear bool) {
	const (
		mostFolded = 0.01 // of the area; random points on scans reach 0.002
		mostOnRim  = 0.4  // of the points
	)
	sides, _, _ := b.freeSides()
	onRim := slice.Mark(b.Len(), sides)
	if b.in.Dimension == 0 && (b.Len() >= 100 || linear) && float64(count(onRim)) > mostOnRim*float64(b.Len()) && b.areJagged(sides) {
		b.warn("the points were taken for a surface, but %d of the %d lie on its edge, so they may be a jagged curve or an outline; "+
			"%s; if they are a surface, set dimension = 2", count(onRim), b.Len(), orderRemedy)
	}
	if share, node := b.folds(onRim); share > mostFolded {
		b.warn("the surface through the points folds back sharply on %.2g%% of its area, as at row %d: they are too sparse for its thin parts or edges, "+
			"as the vertices of CAD and decimated meshes often are, and results may be far off; give the mesh with its faces, or denser points", 100*share, b.RowOf[node])
	}
	if b.in.Boundary != nil || b.in.Closed {
		return
	}
	if len(filled) == 0 {
		filled = b.unusualGaps(onRim)
	}
	if len(filled) > 0 {
		b.warn("%d gaps between the points, one beside row %d, were taken for uneven sampling and filled; "+
			"if they are holes, list the boundary or give a mesh with faces", len(filled), b.RowOf[filled[0]])
	}
}

// areJagged reports whether free edges turn, or change their length, at a quarter or more of their nodes. Those of a
// narrow grid run straight and evenly.
func (b *builder) areJagged(sides []int32) bool {
	p, at, straight := b.Points(), cloud.NewIncidence(b.Len(), sides), 0
	for v := range int32(b.Len()) {
		if ends := at.At(v); len(ends) == 2 {
			if i, j := sides[ends[0]^1], sides[ends[1]^1]; p.Angle(v, i, j) > math.Pi-0.2 && math.Abs(p.Dist(v, i)/p.Dist(v, j)-1) < 0.05 {
				straight++
			}
		}
	}
	return 4*(straight+4) <= 3*len(sides)/2 // a grid has four corners
}

// folds returns the share of the area that lies along edges whose two triangles meet at less than a right angle, and a
// node of the largest such fold.
func (b *builder) folds(onRim []bool) (share float64, node int32) {
	p := b.Points()
	var folded, whole, largest float64
	b.eachEdge(func(v, w int32, facing []int32) {
		if len(facing) < 2 || onRim[v] && onRim[w] {
			return
		}
		// The triangles' heights over the edge, as vectors, have these inner products.
		i, j, edge := b.Triangles[facing[0]], b.Triangles[facing[1]], p.Inner(v, w, w)
		x, y := p.Inner(v, w, i), p.Inner(v, w, j)
		ii, jj, ij := p.Inner(v, i, i)-x*x/edge, p.Inner(v, j, j)-y*y/edge, p.Inner(v, i, j)-x*y/edge
		area := math.Sqrt(edge * max(0, min(ii, jj)))
		if whole += area; ij > 0.05*math.Sqrt(ii*jj) && !onRim[v] && !onRim[w] {
			if folded += area; area > largest {
				largest, node = area, v
			}
		}
	})
	return folded / whole, node
}

// unusualGaps returns a node of each group of triangles that are much wider than those around them, given how much the
// widths scatter there. Among even points a hole stands out long before it is wide enough to be found.
func (b *builder) unusualGaps(onRim []bool) (nodes []int32) {
	const floor = 0.05 // added to the scatter of log width, which is 0 on a grid and 0.25 among random points
	p, at := b.Points(), cloud.NewIncidence(b.Len(), b.Triangles)
	width := make([]float64, len(b.Triangles)/3) // the log radius of the least circle around each
	for t := range width {
		v := b.Triangles[3*t:]
		l := [3]float64{p.Dist(v[0], v[1]), p.Dist(v[1], v[2]), p.Dist(v[2], v[0])}
		if slices.Sort(l[:]); l[2]*l[2] >= l[0]*l[0]+l[1]*l[1] {
			width[t] = math.Log(l[2] / 2)
		} else {
			width[t] = math.Log(l[0] * l[1] * l[2] / (4 * cloud.Heron(l[0], l[1], l[2])))
		}
	}
	around := func(probe *cloud.Probe, t int) (excess, scatter float64) {
		var near []int32
		for _, n := range probe.Search.Nearest(p.Mean(nil, b.Triangles[3*t:][:3]), 24) {
			near = append(near, slice.Map(at.At(n.Index), func(c int32) int32 { return c / 3 })...)
		}
		slices.Sort(near)
		x := append(slice.Pick(width, slices.Compact(near)), width[t])
		usual := cloud.Quantile(x, 0.5)
		return width[t] - usual, cloud.Quantile(slice.Map(x, func(w float64) float64 { return math.Abs(w - usual) }), 0.5)
	}
	probe, scatters := cloud.NewProbe(p, b.tree), []float64{0}
	for _, v := range cloud.Sample(b.tree, 300) {
		if corners := at.At(v); len(corners) > 0 {
			_, scatter := around(probe, int(corners[0]/3))
			scatters = append(scatters, scatter)
		}
	}
	// Random points exceed this excess in about one cloud in a hundred. More even ones are held to less, in proportion.
	most, overall := math.Log(1.7*math.Sqrt((math.Log(float64(b.Len()))+8)/math.Pi)), cloud.Quantile(scatters, 0.5)
	limit := func(scatter float64) float64 {
		s := max(0.6*scatter, overall) + floor // a hole adds to the scatter around it
		return min(most, max(math.Log(2.25), most*s/0.29), max(math.Log(1.9), 8.5*s))
	}
	narrow := make([]float64, b.Len()) // the lower third of the widths at each node, which spares most triangles the search
	var x []float64
	for v := range narrow {
		x = x[:0]
		for _, c := range at.At(int32(v)) {
			x = append(x, width[c/3])
		}
		if len(x) > 0 {
			narrow[v] = cloud.Quantile(x, 0.3)
		}
	}
	sets := cloud.NewSets(b.Len())
	for t, w := range width {
		v := b.Triangles[3*t:]
		if onRim[v[0]] || onRim[v[1]] || onRim[v[2]] || w-min(narrow[v[0]], narrow[v[1]], narrow[v[2]]) < 0.7*limit(0) {
			continue
		}
		if excess, scatter := around(probe, t); excess > limit(scatter) {
			sets.Join(v[0], v[1])
			sets.Join(v[0], v[2])
			nodes = append(nodes, v[0])
		}
	}
	return slice.Map(sets.Groups(nodes), func(group []int32) int32 { return group[0] })
}

// doubtCurve warns where a path through bare points may not be the curve that they came from.
func (b *builder) doubtCurve(path []int32, closed bool) {
	p, n := b.Points(), len(path)
	var longest, length float64
	var turns []int32
	for k := 1; k < n; k++ {
		step := p.Dist(path[k-1], path[k])
		if longest, length = max(longest, step), length+step; k > 1 && p.Angle(path[k-1], path[k-2], path[k]) < math.Pi/3 {
			turns = append(turns, path[k-1])
		}
	}
	if len(turns) > 4 && 10*len(turns) > n && len(b.Smoothed) == 0 {
		b.warn("the curve through the points doubles back at %d of them, as at row %d, so their order is in doubt; %s; "+
			"if they sample a surface, set dimension = 2", len(turns), b.RowOf[turns[0]], orderRemedy)
	}
	if gap := p.Dist(path[0], path[n-1]); !closed && b.in.Boundary == nil && n >= 12 && gap < max(1.5*longest, 0.02*length) && gap < length/4 {
		b.warn("the curve was left open, but its ends, in rows %d and %d, nearly meet; %s", b.RowOf[path[0]], b.RowOf[path[n-1]], orderRemedy)
	}
}
