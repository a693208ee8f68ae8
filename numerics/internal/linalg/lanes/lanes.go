// Package lanes holds the vector kernels of the elliptic batch solver. Every value comes eight at a time, one for each
// proposal of a batch, so that the matrices are read once for all eight. No lane's result depends on another lane.
//
// Each kernel here is the portable twin of an AVX2/FMA one, which takes over when dense.AVX2 is set. The assembly
// checks no bounds: the wrappers check lengths, and a sparse.CSR is validated when it is decoded.
package lanes

import (
	"math"
	"unsafe"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

// Width is the number of lanes.
const Width = 8

// Double and Single hold one value for each lane.
type (
	Double = [Width]float64
	Single = [Width]float32
)

// Matrix views x as a matrix with a column for each lane.
func Matrix(x []Double) dense.Matrix {
	data := unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(x))), Width*len(x))
	return dense.Matrix{Rows: len(x), Cols: Width, Stride: Width, Data: data}
}

// maxExponent keeps exp within the normal range of float64.
const maxExponent = 700

// Root sets r = exp((r + mean)/2), to 1e-12, and v = r u.
func Root(r, v []Double, mean, u []float64) {
	v, mean, u = v[:len(r)], mean[:len(r)], u[:len(r)]
	if dense.AVX2 {
		rootAVX(r, v, mean, u)
		return
	}
	for i := range r {
		for l, x := range r[i] {
			r[i][l] = math.Exp(min(max((x+mean[i])/2, -maxExponent), maxExponent))
			v[i][l] = r[i][l] * u[i]
		}
	}
}

// Residual sets, for each row of p and with c = (p r)/r, res = scale (load/r - c v + p v) and shift = c - diagonal.
func Residual(res, shift []Single, p *sparse.CSR, r, v []Double, load, diagonal []float64, scale float64) {
	n, all := p.Rows, max(p.Rows, p.Cols)
	res, shift, load, diagonal, r, v = res[:n], shift[:n], load[:n], diagonal[:n], r[:all], v[:all]
	if dense.AVX2 {
		residualAVX(res, shift, p.Ptr, p.Col, p.Val, r, v, load, diagonal, scale)
		return
	}
	for i := range res {
		var pr, pv Double
		cols, vals := p.Row(i)
		for k, j := range cols {
			w, rj, vj := vals[k], &r[j], &v[j]
			for l := range Width {
				pr[l] += w * rj[l]
				pv[l] += w * vj[l]
			}
		}
		for l := range Width {
			c := pr[l] / r[i][l]
			res[i][l] = float32(scale * (load[i]/r[i][l] - c*v[i][l] + pv[l]))
			shift[i][l] = float32(c - diagonal[i])
		}
	}
}

// Dot returns Σ a b.
func Dot(a, b []Single) (sum Single) {
	b = b[:len(a)]
	if dense.AVX2 {
		dotAVX(&sum, a, b)
		return sum
	}
	for i := range a {
		for l := range Width {
			sum[l] += a[i][l] * b[i][l]
		}
	}
	return sum
}

// Direction sets p = z + β p, m = res + β m and ap = m + shift p.
func Direction(p, m, ap, z, res, shift []Single, beta *Single) {
	n := len(p)
	m, ap, z, res, shift = m[:n], ap[:n], z[:n], res[:n], shift[:n]
	if dense.AVX2 {
		directionAVX(p, m, ap, z, res, shift, beta)
		return
	}
	for i := range p {
		for l, b := range beta {
			p[i][l] = z[i][l] + b*p[i][l]
			m[i][l] = res[i][l] + b*m[i][l]
			ap[i][l] = m[i][l] + shift[i][l]*p[i][l]
		}
	}
}

// Step sets x += α p, res -= α ap and z = res.
func Step(x, res, z, p, ap []Single, alpha *Single) {
	n := len(x)
	res, z, p, ap = res[:n], z[:n], p[:n], ap[:n]
	if dense.AVX2 {
		stepAVX(x, res, z, p, ap, alpha)
		return
	}
	for i := range x {
		for l, a := range alpha {
			x[i][l] += a * p[i][l]
			res[i][l] -= a * ap[i][l]
		}
		z[i] = res[i]
	}
}

// Subtract sets y -= a x, where vals holds a's values in single precision.
func Subtract(y []Single, a *sparse.CSR, vals []float32, x []Single) {
	y, vals, x = y[:a.Rows], vals[:len(a.Col)], x[:a.Cols]
	if dense.AVX2 {
		subtractAVX(y, a.Ptr, a.Col, vals, x)
		return
	}
	for i := range y {
		for k := a.Ptr[i]; k < a.Ptr[i+1]; k++ {
			for l, value := range &x[a.Col[k]] {
				y[i][l] -= vals[k] * value
			}
		}
	}
}

// Correct sets v += scale x on x's rows, and clears x.
func Correct(v []Double, x []Single, scale float64) {
	v = v[:len(x)]
	if dense.AVX2 {
		correctAVX(v, x, scale)
		return
	}
	for i := range x {
		for l, value := range &x[i] {
			v[i][l] += scale * float64(value)
		}
	}
	clear(x)
}

// Mismatch sets out = a (v/r) - data and returns Σ out².
func Mismatch(out []Double, a *sparse.CSR, v, r []Double, data []float64) (sum Double) {
	out, data, v, r = out[:a.Rows], data[:a.Rows], v[:a.Cols], r[:a.Cols]
	if dense.AVX2 {
		mismatchAVX(&sum, out, a.Ptr, a.Col, a.Val, v, r, data)
		return sum
	}
	for i := range out {
		cols, vals := a.Row(i)
		for l := range Width {
			e := -data[i]
			for k, j := range cols {
				e += vals[k] * (v[j][l] / r[j][l])
			}
			out[i][l] = e
			sum[l] += e * e
		}
	}
	return sum
}
