//go:build !amd64 || purego

package diffusion

var (
	advanceAVX2      = advanceGo
	edgeProductsAVX2 = edgeProductsGo
)
