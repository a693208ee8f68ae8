package dense

// Dot returns xᵀ y.
func Dot(x, y []float64) float64 {
	require(len(x) == len(y))
	return dot(x, y)
}

// Axpy adds alpha x to y.
func Axpy(alpha float64, x, y []float64) {
	require(len(x) == len(y))
	axpy(alpha, x, y)
}

// Scale multiplies x by alpha.
func Scale(alpha float64, x []float64) {
	for i := range x {
		x[i] *= alpha
	}
}

// MulVec sets y = a x.
func MulVec(y []float64, a Matrix, x []float64) {
	require(len(y) == a.Rows && len(x) == a.Cols && a.stored())
	i := 0
	for ; i+4 <= a.Rows && a.Cols > 0; i += 4 {
		dot4((*[4]float64)(y[i:]), a.Data[i*a.Stride:], a.Stride, x)
	}
	for ; i < a.Rows; i++ {
		y[i] = dot(a.Row(i), x)
	}
}

// MulVecTrans sets y = aᵀ x.
func MulVecTrans(y []float64, a Matrix, x []float64) {
	clear(y)
	MulVecTransAdd(y, a, x)
}

// MulVecTransAdd adds aᵀ x to y.
func MulVecTransAdd(y []float64, a Matrix, x []float64) {
	require(len(y) == a.Cols && len(x) == a.Rows && a.stored())
	i := 0
	for ; i+4 <= a.Rows && a.Cols > 0; i += 4 {
		axpy4((*[4]float64)(x[i:]), a.Data[i*a.Stride:], a.Stride, y)
	}
	for ; i < a.Rows; i++ {
		axpy(x[i], a.Row(i), y)
	}
}

func dotGo(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for len(x) >= 4 && len(y) >= 4 {
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
		x, y = x[4:], y[4:]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func axpyGo(alpha float64, x, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += alpha * v
	}
}

// dot4Go sets y to the products of four rows of a with x.
func dot4Go(y *[4]float64, a []float64, stride int, x []float64) {
	n := len(x)
	r0, r1, r2, r3 := a[:n], a[stride:][:n], a[2*stride:][:n], a[3*stride:][:n]
	var s0, s1, s2, s3 float64
	for j, v := range x {
		s0, s1, s2, s3 = s0+r0[j]*v, s1+r1[j]*v, s2+r2[j]*v, s3+r3[j]*v
	}
	*y = [4]float64{s0, s1, s2, s3}
}

// axpy4Go adds four rows of a, weighted by x, to y.
func axpy4Go(x *[4]float64, a []float64, stride int, y []float64) {
	n := len(y)
	r0, r1, r2, r3 := a[:n], a[stride:][:n], a[2*stride:][:n], a[3*stride:][:n]
	x0, x1, x2, x3 := x[0], x[1], x[2], x[3]
	for j, v := range y {
		y[j] = v + x0*r0[j] + x1*r1[j] + x2*r2[j] + x3*r3[j]
	}
}
