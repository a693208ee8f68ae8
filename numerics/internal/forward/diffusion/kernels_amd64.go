//go:build !purego

package diffusion

// The assembly checks no bounds: its callers check lengths, and an edge's slots come from newSystem.

//go:noescape
func advanceAVX2(z, x, y, out []block, d []float64, c *recurrence)

//go:noescape
func edgeProductsAVX2(totals []float64, edges []edge, a, y []block)
