package geometry

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
)

const (
	crack    = 0.1 // the widest gap that is closed, as a share of the spacing
	mostSag  = 0.2 // the most that a curved seam may leave its chord, as a share of the chord
	mostLift = 0.3 // the same across the surface, for a node on a path between the chord's own ends
)

// lip is a free edge, which may be one side of a seam.
type lip struct {
	ends           [2]int32
	along, inward  []float64 // unit vectors: from the first end to the second, and from there into the triangle
	length, height float64
	sag            float64 // how far a smooth curve through this and the next free edges leaves it
}

// contact says that a node lies on a lip.
type contact struct {
	node, lip     int32
	from          int32   // the end of its own lip: a place in seams.sides
	end           int32   // the lip's end that it coincides with, or -1
	at            float64 // from 0 at the lip's first end to 1 at its second
	dist, spacing float64
}

// seams finds where a surface's free edges lie along each other.
type seams struct {
	cloud.Points
	sides []int32
	at    cloud.Incidence // of sides
	lips  []lip
}

func newSeams(p cloud.Points, triangles, sides, facing []int32) *seams {
	s := &seams{p, sides, cloud.NewIncidence(p.Len(), sides), make([]lip, len(facing))}
	vectors := make([]float64, 2*p.Dim*len(facing))
	for k, c := range facing {
		a, b, v := sides[2*k], sides[2*k+1], vectors[2*k*p.Dim:]
		l := lip{ends: [2]int32{a, b}, along: v[:p.Dim], inward: v[p.Dim : 2*p.Dim], length: p.Dist(a, b)}
		floats.Scale(1/l.length, floats.SubTo(l.along, p.At(b), p.At(a)))
		floats.SubTo(l.inward, p.At(triangles[c]), p.At(a))
		floats.AddScaled(l.inward, -cloud.Dot(l.inward, l.along), l.along)
		if l.height = floats.Norm(l.inward, 2); l.height > 0 {
			floats.Scale(1/l.height, l.inward)
		}
		s.lips[k] = l
	}
	// An arc whose chords of length L turn by θ leaves them by Lθ/8. A turn of over a radian is a corner.
	for k := range s.lips {
		l := &s.lips[k]
		for e, v := range l.ends {
			least, next := math.Pi, l.length
			for _, end := range s.at.At(v) {
				other := &s.lips[end/2]
				if turn := math.Pi - p.Angle(v, l.ends[1-e], sides[end^1]); turn < least && cloud.Dot(l.inward, other.inward) > 0.3 {
					least, next = turn, other.length
				}
			}
			if least < 1.1 {
				l.sag = max(l.sag, l.length*min(mostSag, 1.5*least/8*2*l.length/(l.length+next)))
			}
		}
	}
	return s
}

// contacts returns, for each end of a lip that lies on another lip, the nearest such. Held lips take no part.
func (s *seams) contacts(held []bool) []contact {
	nodes := slices.Compact(slices.Sorted(slices.Values(s.sides)))
	tree := s.Select(nodes).Tree()
	isHeld := func(k int32) bool { return held[s.sides[2*k]] && held[s.sides[2*k+1]] }
	all := slices.Concat(cloud.Blocks(len(s.lips), func(from, to int) (found []contact) {
		search := tree.Searcher()
		var middle []float64
		var near []int32
		for k := int32(from); k < int32(to); k++ {
			long := &s.lips[k]
			middle, near = s.Mean(middle[:0], long.ends[:]), near[:0]
			for _, n := range search.Within(middle, 0.36*long.length*long.length) {
				for _, end := range s.at.At(nodes[n.Index]) {
					if j := end / 2; cmp.Or(cmp.Compare(s.lips[j].length, long.length), cmp.Compare(j, k)) < 0 && !isHeld(j) && !isHeld(k) {
						near = append(near, j)
					}
				}
			}
			slices.Sort(near)
			for _, j := range slices.Compact(near) {
				found = s.match(found, k, j)
			}
		}
		return found
	})...)
	slices.SortFunc(all, func(a, b contact) int {
		return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.dist, b.dist), cmp.Compare(a.lip, b.lip))
	})
	return slices.CompactFunc(all, func(a, b contact) bool { return a.from == b.from })
}

// match appends the contacts at both ends of the stretch that two lips share, if both are close.
func (s *seams) match(found []contact, i, j int32) []contact {
	e, f := &s.lips[i], &s.lips[j]
	cosine := cloud.Dot(e.along, f.along)
	if math.Abs(cosine) < 0.7 {
		return found
	}
	near, far := int32(0), int32(1) // f's ends, in the direction of e
	if cosine < 0 {
		near, far = 1, 0
	}
	from, to := cloud.Along(s.At(e.ends[0]), s.At(f.ends[near]), e.along), cloud.Along(s.At(e.ends[0]), s.At(f.ends[far]), e.along)
	shared, spacing := min(to, e.length)-max(from, 0), min(f.length, 2*max(e.height, f.height))
	if shared <= 1e-6*f.length {
		return found
	}
	pair := [2]contact{{from: 2*j + near, lip: i}, {from: 2*j + far, lip: i}}
	if from < 0 {
		pair[0] = contact{from: 2 * i, lip: j}
	}
	if to > e.length {
		pair[1] = contact{from: 2*i + 1, lip: j}
	}
	for k := range pair {
		if pair[k].node, pair[k].spacing = s.sides[pair[k].from], spacing; !s.touches(&pair[k]) {
			return found
		}
	}
	for _, c := range pair {
		if c.end < 0 || shared > 2*crack*spacing { // corners that only just meet are no seam
			found = append(found, c)
		}
	}
	return found
}

// touches completes a contact, and reports whether its node lies close enough to the lip.
func (s *seams) touches(c *contact) bool {
	host, own := &s.lips[c.lip], &s.lips[c.from/2]
	origin, p := s.At(host.ends[0]), s.At(c.node)
	x := max(0, min(host.length, cloud.Along(origin, p, host.along)))
	var into, across, width float64 // the node's offset towards the host's triangle, and from that towards its own
	for k, o := range origin {
		d, step := p[k]-o-x*host.along[k], own.inward[k]-host.inward[k]
		c.dist, into, across, width = c.dist+d*d, into+d*host.inward[k], across+d*step, width+step*step
	}
	c.dist, c.at, c.end = math.Sqrt(c.dist), x/host.length, -1
	// Triangles on the same side of their lips are two sheets, one upon the other, unless they meet exactly.
	if cloud.Dot(host.inward, own.inward) > 0.55 && c.dist > 1e-6*c.spacing || width < 1e-4 {
		return false
	}
	if end := host.ends[int(c.at+0.5)]; min(x, host.length-x) <= max(crack*c.spacing, c.dist) {
		c.end = end
		if slices.ContainsFunc(s.at.At(end), func(k int32) bool { return s.sides[k^1] == c.node }) {
			return false // the ends of a slot
		}
	}
	if into > 0.5*host.height { // the two edges of a narrow strip
		return false
	}
	bow := 4 * c.at * (1 - c.at)
	allowed := crack*c.spacing + host.sag*bow
	return c.dist <= allowed || c.end < 0 && c.dist <= allowed+mostLift*host.length*bow &&
		math.Abs(across)/math.Sqrt(width) <= allowed+0.3*c.dist && s.leads(c.node, host, 0) && s.leads(c.node, host, 1)
}

// leads reports whether free edges run from a node along a lip to one of its ends.
func (s *seams) leads(node int32, l *lip, end int) bool {
	const longest = 64
	goal := l.ends[end]
	for range longest {
		next, least := node, 0.7 // radians
		for _, k := range s.at.At(node) {
			if w := s.sides[k^1]; w == goal {
				return true
			} else if angle := s.Angle(node, w, goal); angle < least {
				next, least = w, angle
			}
		}
		if next == node {
			return false
		}
		node = next
	}
	return false
}

// stitch closes the seams between patches, and thin cracks. Nodes that coincide become one, and a node that lies
// along a free edge splits that edge's triangle.
func (b *builder) stitch() {
	sides, facing, _ := b.freeSides()
	if len(sides) == 0 {
		return
	}
	s := newSeams(b.Points(), b.Triangles, sides, facing)
	contacts := slices.DeleteFunc(s.contacts(slice.Mark(b.Len(), b.listed)), func(c contact) bool { return c.node == c.end })
	if len(contacts) == 0 {
		return
	}
	sets, spacing, widest := cloud.NewSets(b.Len()), make([]float64, b.Len()), contacts[0]
	for _, c := range contacts {
		if c.end >= 0 {
			sets.Join(c.node, c.end)
		}
		if c.dist > widest.dist {
			widest = c
		}
	}
	slices.SortFunc(contacts, func(a, b contact) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.from, b.from)) })
	hanging, stitched := map[int32][]int32{}, 0 // by the corner that faces them, in order from the next corner
	for _, c := range contacts {
		node, corner := sets.Find(c.node), facing[c.lip]
		if spacing[node] == 0 {
			stitched++
		}
		spacing[node] = max(spacing[node], c.spacing)
		isCorner := slices.ContainsFunc(b.Triangles[corner-corner%3:][:3], func(v int32) bool { return sets.Find(v) == node })
		if c.end >= 0 || isCorner || slices.Contains(hanging[corner], node) {
			continue
		}
		if b.Triangles[cloud.Next(corner)] == sides[2*c.lip] {
			hanging[corner] = append(hanging[corner], node)
		} else {
			hanging[corner] = slices.Insert(hanging[corner], 0, node)
		}
	}
	triangles := make([]int32, 0, len(b.Triangles)+3*len(contacts))
	for c := int32(0); int(c) < len(b.Triangles); c += 3 {
		t := b.Triangles[c:]
		triangles = splitTriangle(triangles, sets.Find(t[0]), sets.Find(t[1]), sets.Find(t[2]), hanging[c+2], hanging[c], hanging[c+1])
	}
	for k, node := range b.fins {
		b.fins[k] = sets.Find(node)
	}
	b.Triangles = triangles
	b.fillSlivers(spacing)
	b.warn("seams and cracks were stitched at %d points; the widest gap was %.2g, at row %d; if they are true slits, set stitch = false under [geometry]",
		stitched, widest.dist, b.RowOf[widest.node])
	b.collapse(sets)
}

// splitTriangle appends the triangle a, b, c, cut at the given nodes along its sides.
func splitTriangle(triangles []int32, a, b, c int32, ab, bc, ca []int32) []int32 {
	switch k := len(ab) / 2; {
	case len(ab) > 0:
		return splitTriangle(splitTriangle(triangles, a, ab[k], c, ab[:k], nil, ca), ab[k], b, c, ab[k+1:], bc, nil)
	case len(bc)+len(ca) > 0:
		return splitTriangle(triangles, b, c, a, bc, ca, ab)
	case a == b || b == c || c == a:
		return triangles
	}
	return append(triangles, a, b, c)
}

// fillSlivers closes the short, thin gaps that stitching leaves where seams meet or end. spacing is 0 off the seams.
func (b *builder) fillSlivers(spacing []float64) {
	const longest = 8
	sides, _, _ := b.freeSides()
	p, held := b.Points(), slice.Mark(b.Len(), b.listed)
	for _, rim := range b.chains(sides) {
		if rim.kind != Ring || len(rim.nodes) > longest || slices.ContainsFunc(rim.nodes, func(v int32) bool { return held[v] }) {
			continue
		}
		var area, length, scale float64
		for k, v := range rim.nodes {
			length, scale = length+p.Dist(v, rim.nodes[(k+1)%len(rim.nodes)]), max(scale, spacing[v])
		}
		if scale == 0 {
			continue
		}
		patch := splitPolygon(nil, p, rim.nodes)
		for t := range slices.Chunk(patch, 3) {
			area += p.Area(t[0], t[1], t[2])
		}
		if 2*area/length < crack*scale { // the mean width
			b.Triangles = append(b.Triangles, patch...)
		}
	}
}
