package diffusion

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/graphpcn/graphpcn/numerics/internal/format"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
)

const width = sparse.BlockWidth

// plan says which solves give u in some rows, each a place, a time and an experiment. Goroutines share it.
type plan struct {
	*system
	places        *sparse.CSR // the distinct ones × slots
	placeOf       []int32     // each row
	offset, scale []float64   // row i is scale[i] (offset[i] + its entries)
	stages        []*stage
}

// stage is the work on one factorisation of A + σM.
type stage struct {
	*layout
	shift  float64
	solves int // one for each term of the series
	sweeps []*sweep
}

// sweep takes up to a block of columns through the recurrence together. For each of its pairs it yields the moments:
// Tₖ(X) R b at the place, for every k.
type sweep struct {
	columns []column
	pairs   []pair
	entries []entry
}

// column is a right-hand side b: the terms of an experiment that share a signal. The constant ones may take the
// initial state along: u is then that state plus the response to what it leaves unbalanced.
type column struct {
	terms   []int32
	signal  int
	initial bool
}

type pair struct{ place, lane int32 }

// entry adds a pair's moments, times weights, to a row.
type entry struct {
	row, pair int32
	weights   []float64
}

// lanes returns the width of the sweep's vectors.
func (w *sweep) lanes() int {
	if len(w.columns) == 1 {
		return 1
	}
	return width
}

// newPlan plans rows of places on the nodes. units may be nil.
func (s *system) newPlan(rows []field.Place, units []float64, tolerance float64) *plan {
	p := &plan{system: s, offset: make([]float64, len(rows)), scale: slices.Repeat([]float64{1}, len(rows))}
	places, known := sparse.NewBuilder(s.n, len(rows)), map[string]int32{}
	var key []byte
	for i, row := range rows {
		key = key[:0]
		for k, node := range row.Nodes {
			key = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint32(key, uint32(node)), math.Float64bits(row.Weights[k]))
		}
		place, found := known[string(key)]
		if !found {
			place = int32(len(known))
			known[string(key)] = place
			for k, node := range row.Nodes {
				places.Add(s.record.Slot[node], row.Weights[k])
			}
			places.EndRow()
		}
		if p.placeOf = append(p.placeOf, place); s.initial != nil {
			p.offset[i] = row.Read(s.initial, s.record.Slot)
		}
		if units != nil {
			p.scale[i] = 1 / units[i]
		}
	}
	p.places = places.CSR()
	for _, l := range s.layouts {
		p.addStages(l, rows, tolerance)
	}
	return p
}

// columns returns the distinct columns of a layout's experiments, and each experiment's own among them.
func (s *system) columns(l *layout) (all []column, of [][]int) {
	of = make([][]int, len(s.layoutOf))
	for e, experiment := range s.record.Experiments {
		own := []column{{initial: s.initial != nil}}
		for _, k := range experiment.Terms {
			if t := s.terms[k]; t.Role != format.Loss && slices.ContainsFunc(t.Values, nonzero) {
				at := slices.IndexFunc(own, func(c column) bool { return c.signal == t.Signal })
				if at < 0 {
					at, own = len(own), append(own, column{signal: t.Signal})
				}
				own[at].terms = append(own[at].terms, k)
			}
		}
		for _, c := range own {
			if s.layoutOf[e] != l || len(c.terms) == 0 && !c.initial {
				continue
			}
			at := slices.IndexFunc(all, func(o column) bool { return slices.Equal(o.terms, c.terms) })
			if at < 0 {
				at, all = len(all), append(all, c)
			}
			of[e] = append(of[e], at)
		}
	}
	return all, of
}

func (p *plan) addStages(l *layout, rows []field.Place, tolerance float64) {
	columns, of := p.columns(l)
	steady := func(c column) bool { return !p.transient() || p.record.SteadyStart && c.signal == 0 }
	// add makes a stage of the weights that each column has at each time.
	add := func(shift float64, terms int, weights func(c column, t float64) []float64) {
		st, laneOf, pairOf := &stage{layout: l, shift: shift, solves: terms}, map[int]int{}, map[[2]int]int32{}
		for i, row := range rows {
			for _, c := range of[row.Experiment] {
				w := weights(columns[c], row.Time)
				if !slices.ContainsFunc(w, nonzero) {
					continue
				}
				lane, found := laneOf[c]
				if !found {
					if lane = len(laneOf); lane%width == 0 {
						st.sweeps = append(st.sweeps, &sweep{})
					}
					laneOf[c], st.sweeps[lane/width].columns = lane, append(st.sweeps[lane/width].columns, columns[c])
				}
				sw, key := st.sweeps[lane/width], [2]int{c, int(p.placeOf[i])}
				if _, found := pairOf[key]; !found {
					pairOf[key], sw.pairs = int32(len(sw.pairs)), append(sw.pairs, pair{p.placeOf[i], int32(lane % width)})
				}
				sw.entries = append(sw.entries, entry{int32(i), pairOf[key], w})
			}
		}
		if len(st.sweeps) > 0 {
			p.stages = append(p.stages, st)
		}
	}
	one := []float64{1}
	add(0, 1, func(c column, _ float64) []float64 {
		if steady(c) {
			return one
		}
		return nil
	})
	demands := make([]demand, len(p.record.Signals))
	for _, row := range rows {
		for _, c := range of[row.Experiment] {
			if d := &demands[columns[c].signal]; !steady(columns[c]) {
				d.times = append(d.times, row.Time)
			}
		}
	}
	for k, d := range demands {
		slices.Sort(d.times)
		demands[k] = demand{signal: p.record.Signals[k], times: slices.Compact(d.times)}
	}
	for _, w := range newWindows(demands, tolerance) {
		add(w.shift, w.terms, func(c column, t float64) []float64 {
			if steady(c) {
				return nil
			}
			at, _ := slices.BinarySearch(demands[c.signal].times, t)
			return w.weights[c.signal].Row(at)[:w.terms]
		})
	}
}

// combine adds the entries to the rows, before their scale.
func (w *sweep) combine(rows []float64, moments dense.Matrix) {
	for _, e := range w.entries {
		rows[e.row] += dense.Dot(e.weights, moments.Row(int(e.pair)))
	}
}

// spread is the transpose of combine, after the scale.
func (w *sweep) spread(moments dense.Matrix, rows, scale []float64) {
	moments.Clear()
	for _, e := range w.entries {
		dense.Axpy(rows[e.row]*scale[e.row], e.weights, moments.Row(int(e.pair)))
	}
}

// read returns one lane of v at a place.
func (p *plan) read(v dense.Matrix, place, lane int32) (value float64) {
	slots, weights := p.places.Row(int(place))
	for k, i := range slots {
		value += weights[k] * v.Data[int(i)*v.Stride+int(lane)]
	}
	return value
}

// addAt is the transpose of read.
func (p *plan) addAt(v dense.Matrix, place, lane int32, value float64) {
	slots, weights := p.places.Row(int(place))
	for k, i := range slots {
		v.Data[int(i)*v.Stride+int(lane)] += weights[k] * value
	}
}
