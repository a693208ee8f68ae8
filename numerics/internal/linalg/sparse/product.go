package sparse

// longRow is the mean number of entries from which four running sums beat one.
const longRow = 10

// MulVec sets y = a x.
func (a *CSR) MulVec(y, x []float64) {
	if len(a.Col) < longRow*a.Rows {
		for i := range a.Rows {
			cols, vals := a.Row(i)
			sum := 0.0
			for k, j := range cols {
				sum += vals[k] * x[j]
			}
			y[i] = sum
		}
		return
	}
	for i := range a.Rows {
		cols, vals := a.Row(i)
		y[i] = rowProduct(cols, vals, x)
	}
}

func rowProduct(cols []int32, vals, x []float64) float64 {
	var s0, s1, s2, s3 float64
	k, n := 0, len(cols)
	for ; k+4 <= n; k += 4 {
		c, v := cols[k:k+4:k+4], vals[k:k+4:k+4]
		s0, s1, s2, s3 = s0+v[0]*x[c[0]], s1+v[1]*x[c[1]], s2+v[2]*x[c[2]], s3+v[3]*x[c[3]]
	}
	for ; k < n; k++ {
		s0 += vals[k] * x[cols[k]]
	}
	return (s0 + s1) + (s2 + s3)
}
