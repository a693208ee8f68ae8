package diffusion

import (
	"unsafe"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
)

// The matrices here are contiguous, and have one lane or a whole block.

type block = [width]float64

func blocks(x dense.Matrix) []block { return unsafe.Slice((*block)(x.Data), x.Rows) }

// scaleRows sets y = diag(d) x.
func scaleRows(y dense.Matrix, d []float64, x dense.Matrix) {
	if x.Cols == 1 {
		to, from := y.Data[:len(d)], x.Data[:len(d)]
		for i, c := range d {
			to[i] = c * from[i]
		}
		return
	}
	to, from := blocks(y)[:len(d)], blocks(x)[:len(d)]
	for i, c := range d {
		t, f := &to[i], &from[i]
		t[0], t[1], t[2], t[3] = c*f[0], c*f[1], c*f[2], c*f[3]
		t[4], t[5], t[6], t[7] = c*f[4], c*f[5], c*f[6], c*f[7]
	}
}

// advance sets z = a x + b y - z, in pieces that stay in the cache.
func advance(z []float64, a float64, x []float64, b float64, y []float64) {
	const piece = 1024
	for from := 0; from < len(z); from += piece {
		to := min(from+piece, len(z))
		dense.Scale(-1, z[from:to])
		dense.Axpy(a, x[from:to], z[from:to])
		dense.Axpy(b, y[from:to], z[from:to])
	}
}

// addEdgeProducts adds (aᵢ - aⱼ)·(yᵢ - yⱼ) to each edge's total.
func addEdgeProducts(totals []float64, edges []edge, a, y dense.Matrix) {
	totals = totals[:len(edges)]
	if a.Cols == 1 {
		for k, e := range edges {
			totals[k] += (a.Data[e.i] - a.Data[e.j]) * (y.Data[e.i] - y.Data[e.j])
		}
		return
	}
	as, ys := blocks(a), blocks(y)
	for k, e := range edges {
		p, q, r, s := &as[e.i], &as[e.j], &ys[e.i], &ys[e.j]
		totals[k] += ((p[0]-q[0])*(r[0]-s[0]) + (p[1]-q[1])*(r[1]-s[1]) + (p[2]-q[2])*(r[2]-s[2]) + (p[3]-q[3])*(r[3]-s[3])) +
			((p[4]-q[4])*(r[4]-s[4]) + (p[5]-q[5])*(r[5]-s[5]) + (p[6]-q[6])*(r[6]-s[6]) + (p[7]-q[7])*(r[7]-s[7]))
	}
}

// addRowProducts adds aᵢ·yᵢ to each row's total.
func addRowProducts(totals []float64, a, y dense.Matrix) {
	if a.Cols == 1 {
		for i := range totals {
			totals[i] += a.Data[i] * y.Data[i]
		}
		return
	}
	as, ys := blocks(a), blocks(y)
	for i := range totals {
		p, r := &as[i], &ys[i]
		totals[i] += (p[0]*r[0] + p[1]*r[1] + p[2]*r[2] + p[3]*r[3]) + (p[4]*r[4] + p[5]*r[5] + p[6]*r[6] + p[7]*r[7])
	}
}
