package sparse

import "github.com/graphpcn/graphpcn/internal/base/slice"

func treeOf(a *CSR) tree { return eliminate(graph{a.Ptr, a.Col}, slice.Span[int32](0, a.Rows)) }

// Entries counts the lower triangle of a's factor, with its diagonal and without padding.
func Entries(a *CSR) int { return treeOf(a).entries() }

// Flops counts the operations of a symmetric factorisation, without padding. LU takes twice as many.
func Flops(a *CSR) (flops float64) {
	for _, c := range treeOf(a).below {
		flops += float64(c+1) * float64(c+1)
	}
	return flops
}
