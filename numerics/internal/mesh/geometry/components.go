package geometry

import (
	"fmt"
	"strings"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/cloud"
)

// components returns the connected parts, the largest first.
func (b *builder) components() [][]int32 {
	sets := cloud.NewSets(b.Len())
	if b.Dimension > 2 {
		b.joinNear(sets, slice.Span[int32](0, b.Len()))
	}
	cells := b.cells()
	for k, node := range cells {
		sets.Join(node, cells[k-k%(b.Dimension+1)])
	}
	return sets.Groups(slice.Span[int32](0, b.Len()))
}

func (b *builder) refuseParts(parts [][]int32) error {
	sizes := slice.Map(parts[:min(len(parts), 8)], func(part []int32) string { return fmt.Sprint(len(part)) })
	if len(parts) > len(sizes) {
		sizes = append(sizes, "...")
	}
	remedy := "keep one of them, or fill the gaps between them with points, or give a mesh with faces"
	if len(b.in.Faces) > 0 {
		remedy = "keep one of them, or join them in a mesh editor"
	}
	return fault.Rowf(keyPoints, int(b.RowOf[parts[1][0]]), "this point is not connected to the largest part: there are %d separate components, of %s points; %s; "+
		`keep = "largest" under [geometry] uses the largest alone`,
		len(parts), strings.Join(sizes, ", "), remedy)
}

// keepLargest sets aside all parts but the first.
func (b *builder) keepLargest(parts [][]int32) {
	kept, whole, first := slice.Mark(b.Len(), parts[0]), b.Measure(), b.RowOf[parts[1][0]]
	b.keep(func(i int32) bool { return kept[i] }, func(int32) int32 { return Aside })
	share := ""
	if b.Dimension > 2 {
		b.tree = b.Points().Tree()
	} else {
		share = fmt.Sprintf(" and %.3g%% of the %s", 100*b.Measure()/whole, [...]string{"length", "area"}[b.Dimension-1])
	}
	b.warn("the largest of %d components is used, with %d of the %d points%s; the others, one at row %d, are set aside, and their results are NaN",
		len(parts), b.Len(), len(kept), share, first)
}
