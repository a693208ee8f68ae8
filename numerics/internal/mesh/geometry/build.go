package geometry

import (
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry/internal/curve"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/geometry/internal/surface"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/kdtree"
)

const (
	keyPoints    = "geometry.points"
	keyBoundary  = "geometry.boundary"
	keyDimension = "geometry.dimension"
	keyCurve     = "geometry.curve"

	mostCorners = 2000 // of one face; cutting it into triangles takes their square or more

	// Areas are roots of fourth powers of lengths, which must neither overflow nor vanish.
	largestCoordinate, smallestSize = 1e60, 1e-60
)

// builder is a manifold under construction. Its steps leave in Description as much as they have found out.
type builder struct {
	*Manifold
	in     Input
	tree   *kdtree.Tree // of the nodes
	listed []int32      // the boundary that the user gave, as nodes in ascending order
	fins   []int32      // the edges of two-sided fins, two nodes each
	found  Description
}

// Description is what can be said of any points, usable or not.
type Description struct {
	Distinct, Dimension, Components int
	Loops                           []int    // the boundary loops' sizes
	Boundary                        []int    // the rows of their nodes
	Aside                           []int    // the rows that have no node
	Warnings                        []string // with what New would refuse, last
}

// New cleans and connects the input. Every error is a fault.Input.
func New(in Input) (*Manifold, error) {
	b := &builder{Manifold: &Manifold{Ambient: in.Ambient}, in: in}
	if err := b.build(); err != nil {
		return nil, err
	}
	return b.Manifold, nil
}

// Describe does the work of New, and reports its findings even where New fails.
func Describe(in Input) Description {
	b := &builder{Manifold: &Manifold{Ambient: in.Ambient}, in: in}
	if err := b.build(); err != nil {
		b.warn("%v", err)
	}
	d := b.found
	d.Dimension, d.Warnings = b.Dimension, b.Warnings
	for _, loop := range b.Loops {
		d.Loops = append(d.Loops, len(loop))
	}
	onBoundary := b.OnBoundary()
	for row, node := range b.NodeOf {
		if node == Aside {
			d.Aside = append(d.Aside, row)
		} else if onBoundary[node] {
			d.Boundary = append(d.Boundary, row)
		}
	}
	return d
}

func (b *builder) build() error {
	if err := b.in.check(); err != nil {
		return err
	}
	rows := len(b.in.Coords) / b.Ambient
	b.Coords, b.NodeOf, b.RowOf = b.in.Coords, slice.Span[int32](0, rows), slice.Span[int32](0, rows)
	if b.in.Curve != "" {
		b.in.Faces = rowSegments(rows, b.in.Curve == "closed")
	}
	meshed := len(b.in.Faces) > 0
	if b.setAsideVoids(); b.Len() == 0 || meshed && len(b.in.Faces) == 0 {
		return fault.Keyf(keyPoints, "no point, or no face, is left once those with missing coordinates are set aside; export the file again")
	}
	if k := slices.IndexFunc(b.Coords, func(x float64) bool { return math.Abs(x) > largestCoordinate }); k >= 0 {
		return fault.Rowf(keyPoints, int(b.RowOf[k/b.Ambient]), "the coordinate %g is not a number below %g; mend or remove the point", b.Coords[k], largestCoordinate)
	}
	b.merge()
	b.found.Distinct, b.found.Components = b.Len(), 1
	if b.Len() < 3 {
		return fault.Keyf(keyPoints, "there are only %d distinct points; a curve needs at least 3", b.Len())
	}
	if size := b.Points().Size(); size < smallestSize {
		return fault.Keyf(keyPoints, "the points span only %.3g; give them in a smaller unit", size)
	}
	b.listBoundary()
	connect := b.fromPoints
	if meshed {
		connect = b.fromFaces
	}
	if err := connect(); err != nil {
		return err
	}
	parts := b.components()
	if b.found.Components = len(parts); len(parts) > 1 && b.in.Largest {
		b.keepLargest(parts)
		parts = parts[:1]
	}
	if len(b.in.Boundary) > 0 && len(b.listed) == 0 {
		return fault.Keyf(keyBoundary, "no listed point lies on the %s; list rows of the points file, counting from 0", b.noun())
	}
	b.findLoops()
	if len(parts) > 1 {
		return b.refuseParts(parts)
	}
	if len(b.Boundary()) < b.Len() {
		return nil
	}
	if len(b.listed) > 0 {
		return fault.Keyf(keyBoundary, "all %d points are listed, which leaves no interior; list only those on the boundary", b.Len())
	}
	return fault.Keyf(keyPoints, "all %d points lie on the boundary, which leaves no interior; sample the shape more finely", b.Len())
}

func (in Input) check() error {
	if in.Ambient < 1 || len(in.Coords) == 0 || len(in.Coords)%in.Ambient != 0 {
		return fault.Keyf(keyPoints, "there are no points, or not all have the same number of coordinates")
	}
	rows := len(in.Coords) / in.Ambient
	if in.Curve != "" && len(in.Faces) > 0 {
		return fault.Keyf(keyCurve, "the file has faces or lines, which already say how its points are joined; leave curve out")
	}
	if in.Curve != "" && in.Dimension > 1 {
		return fault.Keyf(keyCurve, "a curve has dimension 1, not %d; leave out curve or dimension", in.Dimension)
	}
	for f, face := range in.Faces {
		if len(face) > mostCorners {
			return fault.Keyf(keyPoints, "face %d has %d corners, and the limit is %d; export the mesh as triangles", f, len(face), mostCorners)
		}
		if k := slices.IndexFunc(face, func(i int) bool { return i < 0 || i >= rows }); k >= 0 {
			return fault.Keyf(keyPoints, "face %d names point %d, but the points are 0 to %d; export the mesh again", f, face[k], rows-1)
		}
	}
	if k := slices.IndexFunc(in.Boundary, func(i int) bool { return i < 0 || i >= rows }); k >= 0 {
		return fault.Rowf(keyBoundary, k, "there is no point %d; indices start at 0 and end at %d", in.Boundary[k], rows-1)
	}
	if in.Closed && len(in.Boundary) > 0 {
		return fault.Keyf(keyBoundary, "the geometry is called closed, yet %d boundary points are listed; give one or the other", len(in.Boundary))
	}
	if in.Dimension < 0 || in.Dimension > in.Ambient {
		return fault.Keyf(keyDimension, "%d is not between 1 and the points' %d coordinates; leave it out to have it estimated", in.Dimension, in.Ambient)
	}
	return nil
}

// listBoundary turns the user's boundary rows into nodes.
func (b *builder) listBoundary() {
	b.listed = slices.DeleteFunc(slice.Pick(b.NodeOf, b.in.Boundary), func(node int32) bool { return node == Aside })
	slices.Sort(b.listed)
	b.listed = slices.Compact(b.listed)
}

// fromPoints finds the dimension and the cells of bare points.
func (b *builder) fromPoints() error {
	local := estimateDimension(b.Points(), b.tree)
	given := b.in.Dimension
	if given == 1 || given == 0 && local.curve {
		// Scan lines, too, look like a curve from close by. They are told from one by failing to form one.
		if done, err := b.fromCurve(given == 1 || local.dimension == 1); done {
			return err
		}
		local.dimension = max(local.dimension, 2)
	} else if given == 2 && local.dimension == 1 && b.Len() < 128 { // too few to see from one row to the next
		if curves, fork := curve.Trace(b.Points(), b.tree); fork >= 0 || len(curves) > 2 || areRows(b.Points(), b.tree, curves) {
			local.dimension = 2
		}
	}
	if b.Dimension = given; given == 0 {
		b.Dimension = local.dimension
	}
	switch {
	case given == 2 && local.dimension > 2:
		return fault.Keyf(keyDimension, "the points do not lie on a surface: they fill %d dimensions, or their noise exceeds their spacing; "+
			"keep only the outer surface's points, thin or smooth the scan, or leave dimension out", local.dimension)
	case given > local.dimension:
		return fault.Keyf(keyDimension, "the points fill only %d dimensions, not %d; leave dimension out to have it estimated", local.dimension, given)
	case given == 0 && b.Dimension == b.Ambient && b.Dimension > 2:
		b.warn("the points fill a volume of %d dimensions and are not a surface, so they are treated as a solid; "+
			"if a surface was meant, keep only its points, or thin a scan whose noise exceeds its spacing", b.Dimension)
	case given > 0 && given < local.dimension:
		b.warn("dimension is %d, but the points seem to fill %d dimensions", given, local.dimension)
	}
	if b.Dimension == 2 {
		b.adopt(smooth(b.Points(), b.tree, 2))
		var doubts []int32
		b.Triangles, doubts = surface.Triangulate(b.Points(), b.tree, b.listed)
		b.doubtSurface(doubts, local.curve)
		// A scan's stray returns are set aside. More than a few are a part that the user must hear of.
		if used := slice.Mark(b.Len(), b.Triangles); count(used) >= b.Len()-b.Len()/100 {
			b.dropUnused(used, "lie apart from the surface")
		}
	}
	return nil
}
