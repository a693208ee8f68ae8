package sparse

import (
	"math"
	"math/bits"
	"slices"
)

// leaf orders a small part by minimum degree, on rows of bits. Degrees count the neighbours outside the part as
// well, since those are eliminated later.
type leaf struct {
	whole  graph
	local  []int32 // a vertex's bit, or -1
	halo   []int32
	rows   []uint64
	degree []int32
}

func (l *leaf) order(part, out []int32) {
	n, words := len(part), l.load(part)
	row := func(i int) []uint64 { return l.rows[i*words:][:words] }
	degree := l.degree[:0]
	for _, v := range part {
		degree = append(degree, int32(len(l.whole.neighbours(v))))
	}
	l.degree = degree
	for done := 0; done < n; {
		least := slices.Min(degree)
		p := slices.Index(degree, least)
		out[done], degree[p], done = part[p], math.MaxInt32, done+1
		pivot := row(p)
		pivot[p/64] &^= 1 << (p % 64)
		for w, word := range pivot[:(n+63)/64] {
			for ; word != 0; word &= word - 1 {
				i := 64*w + bits.TrailingZeros64(word)
				if i >= n {
					break
				}
				r, count := row(i), -1
				r[p/64] &^= 1 << (p % 64)
				for k, x := range pivot {
					r[k] |= x
					count += bits.OnesCount64(r[k])
				}
				if degree[i] = int32(count); degree[i] < least {
					degree[i] = 0 // its neighbours are all joined already, so it adds no fill
				}
			}
		}
	}
}

// load sets a row of bits for each vertex of the part, itself included, and returns the words in a row.
func (l *leaf) load(part []int32) int {
	l.halo = append(l.halo[:0], part...)
	for i, v := range part {
		l.local[v] = int32(i)
	}
	for _, v := range part {
		for _, u := range l.whole.neighbours(v) {
			if l.local[u] < 0 {
				l.local[u], l.halo = int32(len(l.halo)), append(l.halo, u)
			}
		}
	}
	words := (len(l.halo) + 63) / 64
	l.rows = append(l.rows[:0], make([]uint64, len(part)*words)...)
	for i, v := range part {
		row := l.rows[i*words:]
		row[i/64] |= 1 << (i % 64)
		for _, u := range l.whole.neighbours(v) {
			bit := uint32(l.local[u])
			row[bit/64] |= 1 << (bit % 64)
		}
	}
	for _, v := range l.halo {
		l.local[v] = -1
	}
	return words
}
