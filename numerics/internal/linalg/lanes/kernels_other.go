//go:build !amd64 || purego

package lanes

// dense.AVX2 is never set in this build.
const noAssembly = "lanes: built without assembly"

func rootAVX(r, v []Double, mean, u []float64) {
	panic(noAssembly)
}

func residualAVX(res, shift []Single, ptr, col []int32, val []float64, r, v []Double, load, diagonal []float64, scale float64) {
	panic(noAssembly)
}

func dotAVX(sum *Single, a, b []Single) {
	panic(noAssembly)
}

func directionAVX(p, m, ap, z, res, shift []Single, beta *Single) {
	panic(noAssembly)
}

func stepAVX(x, res, z, p, ap []Single, alpha *Single) {
	panic(noAssembly)
}

func subtractAVX(y []Single, ptr, col []int32, val []float32, x []Single) {
	panic(noAssembly)
}

func correctAVX(v []Double, x []Single, scale float64) {
	panic(noAssembly)
}

func mismatchAVX(sum *Double, out []Double, ptr, col []int32, val []float64, v, r []Double, data []float64) {
	panic(noAssembly)
}
