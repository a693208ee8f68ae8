//go:build !amd64 || purego

package sparse

func scatter(data, val []float64, loads []load) {
	scatterGo(data, val, loads)
}

func extendAdd(data []float64, size int, from []float64, stride int, slots []int32, upper bool) {
	extendAddGo(data, size, from, stride, slots, upper)
}

func factorPanel(front []float64, stride int, lower, upper []quad, pivots *quad) {
	factorPanelGo(front, stride, lower, upper, pivots)
}

func forward(panels []panel, rows []int32, coefs []quad, x []float64) {
	forwardGo(panels, rows, coefs, x)
}

func backward(panels []panel, rows []int32, coefs []quad, x []float64) {
	backwardGo(panels, rows, coefs, x)
}

func forwardBlock(panels []panel, rows []int32, coefs []quad, x []blockRow) {
	forwardBlockGo(panels, rows, coefs, x)
}

func backwardBlock(panels []panel, rows []int32, coefs []quad, x []blockRow) {
	backwardBlockGo(panels, rows, coefs, x)
}

func forwardLanes(panels []panel, rows []int32, coefs [][tile]float32, x [][8]float32) {
	forwardBlockGo(panels, rows, coefs, x)
}

func backwardLanes(panels []panel, rows []int32, coefs [][tile]float32, x [][8]float32) {
	backwardBlockGo(panels, rows, coefs, x)
}
