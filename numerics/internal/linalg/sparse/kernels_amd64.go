//go:build !purego

package sparse

import "github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"

func scatter(data, val []float64, loads []load) {
	if dense.AVX2 {
		scatterAVX2(data, val, loads)
	} else {
		scatterGo(data, val, loads)
	}
}

func extendAdd(data []float64, size int, from []float64, stride int, slots []int32, upper bool) {
	if dense.AVX2 {
		extendAddAVX2(data, size, from, stride, slots, upper)
	} else {
		extendAddGo(data, size, from, stride, slots, upper)
	}
}

func factorPanel(front []float64, stride int, lower, upper []quad, pivots *quad) {
	if dense.AVX2 {
		factorPanelAVX2(front, stride, lower, upper, pivots)
	} else {
		factorPanelGo(front, stride, lower, upper, pivots)
	}
}

func forward(panels []panel, rows []int32, coefs []quad, x []float64) {
	if dense.AVX2 {
		forwardAVX2(panels, rows, coefs, x)
	} else {
		forwardGo(panels, rows, coefs, x)
	}
}

func backward(panels []panel, rows []int32, coefs []quad, x []float64) {
	if dense.AVX2 {
		backwardAVX2(panels, rows, coefs, x)
	} else {
		backwardGo(panels, rows, coefs, x)
	}
}

func forwardBlock(panels []panel, rows []int32, coefs []quad, x []blockRow) {
	if dense.AVX2 {
		forwardBlockAVX2(panels, rows, coefs, x)
	} else {
		forwardBlockGo(panels, rows, coefs, x)
	}
}

func backwardBlock(panels []panel, rows []int32, coefs []quad, x []blockRow) {
	if dense.AVX2 {
		backwardBlockAVX2(panels, rows, coefs, x)
	} else {
		backwardBlockGo(panels, rows, coefs, x)
	}
}

func forwardLanes(panels []panel, rows []int32, coefs [][tile]float32, x [][8]float32) {
	if dense.AVX2 {
		forwardLanesAVX2(panels, rows, coefs, x)
	} else {
		forwardBlockGo(panels, rows, coefs, x)
	}
}

func backwardLanes(panels []panel, rows []int32, coefs [][tile]float32, x [][8]float32) {
	if dense.AVX2 {
		backwardLanesAVX2(panels, rows, coefs, x)
	} else {
		backwardBlockGo(panels, rows, coefs, x)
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
