//go:build !purego

package sparse

import "github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"

func factorPanel(front []float64, stride int, lower, upper []quad, pivots *quad) {
	if dense.AVX2 {
		factorPanelAVX2(front, stride, lower, upper, pivots)
	} else {
		factorPanelGo(front, stride, lower, upper, pivots)
	}
}

// The assembly checks no bounds: every index comes from Analyze.

//go:noescape
func scatterAVX2(data, val []float64, loads []load)

//go:noescape
func extendAddAVX2(data []float64, size int, from []float64, stride int, slots []int32, upper bool)

//go:noescape
func factorPanelAVX2(front []float64, stride int, lower, upper []quad, pivots *quad)

//go:noescape
func forwardAVX2(panels []panel, rows []int32, coefs []quad, x []float64)

//go:noescape
func backwardAVX2(panels []panel, rows []int32, coefs []quad, x []float64)

//go:noescape
func forwardBlockAVX2(panels []panel, rows []int32, coefs []quad, x []blockRow)

//go:noescape
func backwardBlockAVX2(panels []panel, rows []int32, coefs []quad, x []blockRow)

//go:noescape
func forwardLanesAVX2(panels []panel, rows []int32, coefs [][tile]float32, x [][8]float32)

//go:noescape
func backwardLanesAVX2(panels []panel, rows []int32, coefs [][tile]float32, x [][8]float32)
