package stats

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

// item is a draw and its position among the half chains.
type item struct {
	value float64
	index int
}

// sorter orders draws in linear time. It maps each to one of many more equal
// bins than there are draws, sorts the bin numbers in two radix passes, and
// compares values only within a bin.
type sorter struct {
	keys, spare []uint64 // bin<<32 | index
	low, high   [1 << maxDigit]uint32
}

const (
	maxDigit = 12 // bits per radix pass
	crowded  = 24 // draws in a bin beyond which insertion sort is too slow
)

// sort writes x to out in ascending order. It reports false if x holds a NaN.
func (s *sorter) sort(out []item, x []float64) bool {
	lo, hi := x[0], x[0]
	for _, v := range x {
		if v >= lo && v <= hi {
			continue
		}
		if math.IsNaN(v) {
			return false
		}
		lo, hi = min(lo, v), max(hi, v)
	}
	digit := min((bits.Len(uint(len(x)))+7)/2, maxDigit)
	scale := float64(int(1)<<(2*digit)-1) / (hi - lo)
	if !(scale > 0 && scale <= math.MaxFloat64) || uint64(len(x)) > math.MaxUint32 {
		for i, v := range x {
			out[i] = item{v, i}
		}
		slices.SortFunc(out, byValue)
		return true
	}
	keys := s.sortBins(x, lo, scale, uint(digit))
	last := lo
	for i := 0; i < len(keys); i++ {
		index := int(uint32(keys[i]))
		v := x[index]
		out[i] = item{v, index}
		if v < last {
			i = sortBin(out, keys, x, i)
			v = out[i].value
		}
		last = v
	}
	return true
}

// sortBins returns the draws' keys in the order of their bins.
func (s *sorter) sortBins(x []float64, lo, scale float64, digit uint) []uint64 {
	const limit = 1<<maxDigit - 1 // masking with it spares the bounds checks
	s.keys, s.spare = resize(s.keys, len(x)), resize(s.spare, len(x))
	keys, spare, low, high := s.keys[:len(x)], s.spare, &s.low, &s.high
	digit &= 15
	mask := (uint64(1)<<digit - 1) & limit
	clear(low[:mask+1])
	clear(high[:mask+1])
	for i, v := range x {
		bin := uint64(int64((v - lo) * scale))
		keys[i] = bin<<32 | uint64(i)
		low[bin&mask]++
		high[bin>>digit&limit]++
	}
	var a, b uint32
	for d := range mask + 1 {
		low[d], a = a, a+low[d]
		high[d], b = b, b+high[d]
	}
	for _, key := range keys {
		next := &low[key>>32&mask]
		spare[*next] = key
		*next++
	}
	for _, key := range spare {
		next := &high[key>>(32+digit)&limit]
		keys[*next] = key
		*next++
	}
	return keys
}

// sortBin fills in and orders the whole bin of out[i], and returns its last position.
func sortBin(out []item, keys []uint64, x []float64, i int) int {
	bin, from, to := keys[i]>>32, i, i+1
	for from > 0 && keys[from-1]>>32 == bin {
		from--
	}
	for ; to < len(keys) && keys[to]>>32 == bin; to++ {
		index := int(uint32(keys[to]))
		out[to] = item{x[index], index}
	}
	if to-from > crowded {
		slices.SortFunc(out[from:to], byValue)
		return to - 1
	}
	for ; i < to; i++ {
		for j := i; j > from && out[j].value < out[j-1].value; j-- {
			out[j], out[j-1] = out[j-1], out[j]
		}
	}
	return to - 1
}

func byValue(a, b item) int { return cmp.Compare(a.value, b.value) }
