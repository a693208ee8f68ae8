package sparse

import "slices"

// Symmetrized returns (a + aᵀ)/2 with every diagonal entry present, as Analyze needs it. That is a itself if its
// pattern is already so, whatever its values.
func (a *CSR) Symmetrized() *CSR {
	if a.mirrored(func(_, _ int32) {}) {
		return a
	}
	t, b := a.transposed(), NewBuilder(a.Cols, len(a.Col)+a.Rows)
	for i := range a.Rows {
		b.Add(int32(i), 0)
		for _, m := range []*CSR{a, t} {
			cols, vals := m.Row(i)
			for k, j := range cols {
				b.Add(j, vals[k]/2)
			}
		}
		b.EndRow()
	}
	return b.CSR()
}

// mirrored reports whether the pattern is symmetric and holds the diagonal. On the way it calls pair with the
// position of each entry on or above the diagonal, and of its transpose.
func (a *CSR) mirrored(pair func(at, mirror int32)) bool {
	next := slices.Clone(a.Ptr) // in each row, the first entry without a partner
	for i := range int32(a.Rows) {
		if next[i] == a.Ptr[i+1] || a.Col[next[i]] != i {
			return false
		}
		for k := next[i]; k < a.Ptr[i+1]; k++ {
			j := a.Col[k]
			if next[j] == a.Ptr[j+1] || a.Col[next[j]] != i {
				return false
			}
			pair(k, next[j])
			next[j]++
		}
	}
	return true
}

func (a *CSR) transposed() *CSR {
	t := &CSR{a.Cols, a.Rows, make([]int32, a.Cols+1), make([]int32, len(a.Col)), make([]float64, len(a.Col))}
	for _, j := range a.Col {
		t.Ptr[j+1]++
	}
	for j := range a.Cols {
		t.Ptr[j+1] += t.Ptr[j]
	}
	next := slices.Clone(t.Ptr)
	for i := range a.Rows {
		cols, vals := a.Row(i)
		for k, j := range cols {
			t.Col[next[j]], t.Val[next[j]] = int32(i), vals[k]
			next[j]++
		}
	}
	return t
}
