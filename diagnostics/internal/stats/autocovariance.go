package stats

import (
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// Geyer's rule stops after a few lags on chains that mix well, so lags are
// computed one at a time. Past these limits, which cost about as much as a
// Fourier transform does, one transform gives all the rest.
const (
	directLags    = 128
	indicatorLags = 1024
)

// denseSeries is the autocovariance of half chains of any values.
type denseSeries struct {
	x      []float64 // the half chains, each centred
	length int

	transformed  bool
	fft          *fourier.FFT
	padded       []float64 // after transform: the sums of products, times fft.Len()
	power, coeff []complex128
}

// load centres the half chains in x, in place.
func (d *denseSeries) load(x []float64, length int) spread {
	d.x, d.length, d.transformed = x, length, false
	var sum spreadSum
	for ; len(x) > 0; x = x[length:] {
		mean, variance := moments(x[:length])
		floats.AddConst(-mean, x[:length])
		sum.add(mean, variance)
	}
	return sum.spread(length)
}

func (d *denseSeries) at(lag int) float64 {
	if lag <= directLags {
		var sum float64
		for x := d.x; len(x) > 0; x = x[d.length:] {
			sum += floats.Dot(x[:d.length-lag], x[lag:d.length])
		}
		return sum / float64(len(d.x))
	}
	if !d.transformed {
		d.transform()
	}
	return d.padded[lag] / float64(len(d.padded)) / float64(len(d.x))
}

// transform inverts the sum of the half chains' power spectra. Padding to
// twice the length keeps the products from wrapping around.
func (d *denseSeries) transform() {
	size := smoothSize(2 * d.length)
	if d.fft == nil || d.fft.Len() != size {
		d.fft = fourier.NewFFT(size)
	}
	d.padded, d.power, d.coeff = resize(d.padded, size), resize(d.power, size/2+1), resize(d.coeff, size/2+1)
	clear(d.padded)
	clear(d.power)
	for x := d.x; len(x) > 0; x = x[d.length:] {
		copy(d.padded, x[:d.length])
		for k, c := range d.fft.Coefficients(d.coeff, d.padded) {
			d.power[k] += complex(real(c)*real(c)+imag(c)*imag(c), 0)
		}
	}
	d.fft.Sequence(d.padded, d.power)
	d.transformed = true
}

// smoothSize returns the least of 4, 5 or 6 times a power of two that is at least n.
func smoothSize(n int) int {
	for power := 1; ; power *= 2 {
		for factor := 4; factor <= 6; factor++ {
			if factor*power >= n {
				return factor * power
			}
		}
	}
}

// indicatorSeries is the autocovariance of half chains of zeros and ones, kept
// as bits: a lag costs one population count per 64 draws.
type indicatorSeries struct {
	length, words int      // draws and words per half chain; the last word is zero
	bits          []uint64 // halves x words
	ones          []int    // per half chain
	edge          []int    // ones among its first and last lag draws

	dense   *denseSeries // takes over, in scratch, past indicatorLags
	scratch []float64
}

func (s *indicatorSeries) load(ones []item, halves, length int) spread {
	s.length, s.words = length, (length+63)/64+1
	s.bits, s.ones, s.edge = resize(s.bits, halves*s.words), resize(s.ones, halves), resize(s.edge, halves)
	clear(s.bits)
	clear(s.ones)
	clear(s.edge)
	for _, one := range ones {
		if c, i := one.index/length, one.index%length; c < halves {
			s.bits[c*s.words+i/64] |= 1 << (i % 64)
			s.ones[c]++
		}
	}
	var sum spreadSum
	for _, count := range s.ones {
		p := float64(count) / float64(length)
		sum.add(p, p*(1-p))
	}
	return sum.spread(length)
}

func (s *indicatorSeries) bit(c, i int) int {
	return int(s.bits[c*s.words+i/64] >> (i % 64) & 1)
}

// at expands Σ(xᵢ - p)(xᵢ₊ₜ - p) into counts.
func (s *indicatorSeries) at(lag int) float64 {
	if lag > indicatorLags {
		if lag == indicatorLags+1 {
			for i := range s.scratch {
				s.scratch[i] = float64(s.bit(i/s.length, i%s.length))
			}
			s.dense.load(s.scratch, s.length)
		}
		return s.dense.at(lag)
	}
	var sum float64
	shift := uint(lag) % 64
	for c, count := range s.ones {
		row := s.bits[c*s.words : (c+1)*s.words]
		later, both := row[lag/64:], 0
		for k := 1; k < len(later); k++ {
			both += bits.OnesCount64(row[k-1] & (later[k-1]>>shift | later[k]<<1<<(63-shift)))
		}
		s.edge[c] += s.bit(c, lag-1) + s.bit(c, s.length-lag)
		p := float64(count) / float64(s.length)
		sum += float64(both) - p*float64(2*count-s.edge[c]) + float64(s.length-lag)*p*p
	}
	return sum / float64(len(s.ones)*s.length)
}
