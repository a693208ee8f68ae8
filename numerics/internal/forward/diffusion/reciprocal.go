package diffusion

import (
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/parallel"
)

// maxSensitivities bounds rows × nodes for a Jacobian that is kept whole.
const maxSensitivities = 1 << 25

// reciprocal reports whether so many directions cost less through the whole Jacobian than through solves of their own.
// The costs are rough nanoseconds for each node.
func (p *plan) reciprocal(directions int) bool {
	rows := float64(len(p.scale))
	whole, each := rows*float64(directions)/8, 0.0
	for _, st := range p.stages {
		terms := float64(st.solves)
		whole += 30 * terms * float64(p.places.Rows)
		for _, sw := range st.sweeps {
			whole += 25*(terms+1)*float64(len(sw.pairs)) + (1+terms/3)*float64(len(sw.entries))
			each += 120 * terms * float64(len(sw.columns)*((directions+width-1)/width))
		}
	}
	return rows*float64(p.n) <= maxSensitivities && whole < each
}

// sensitivities returns the Jacobian of the rows in θ, rows × slots. By reciprocity one recurrence from each place serves
// all its times and experiments: with αⱼ = Uⱼ(X) R p, in Chebyshev's polynomials of the second kind, the multiplier of
// solve k in moment n is gain(k) αₙ₋ₖ, and that of solve 0 is Tₙ(X) R p = (αₙ - αₙ₋₂)/2.
func (s *state) sensitivities() dense.Matrix {
	out := dense.New(len(s.scale), s.n)
	for _, f := range s.stages {
		type use struct {
			solutions dense.Matrix // slots × terms, with their gains, the last first
			entries   []entry
		}
		terms, uses := f.solves, make([][]*use, s.places.Rows)
		for index, sw := range f.sweeps {
			columns, byPair := make([]dense.Matrix, len(sw.columns)), make([]use, len(sw.pairs))
			for lane := range columns {
				columns[lane] = dense.New(s.n, terms)
				for k, y := range f.solutions[index] {
					for i := range s.n {
						columns[lane].Row(i)[terms-1-k] = gain(k) * y.Row(i)[lane]
					}
				}
			}
			for i, p := range sw.pairs {
				byPair[i].solutions, uses[p.place] = columns[p.lane], append(uses[p.place], &byPair[i])
			}
			for _, e := range sw.entries {
				byPair[e.pair].entries = append(byPair[e.pair].entries, e)
			}
		}
		parallel.Ranges(len(uses), 4, func(from, to int) { // a row has one place, so no two goroutines write to it
			var work workspace
			alpha, moments, row := dense.New(s.n, terms), dense.New(s.n, terms), make([]float64, s.n)
			for place := from; place < to; place++ {
				if len(uses[place]) > 0 {
					f.fromPlace(&work, alpha, int32(place))
				}
				for _, u := range uses[place] {
					s.convolve(moments, alpha, u.solutions)
					for _, e := range u.entries {
						dense.MulVec(row, moments, e.weights)
						dense.Axpy(s.scale[e.row], row, out.Row(int(e.row)))
					}
				}
			}
		})
	}
	return out
}

// fromPlace sets alpha, slots × terms.
func (f *factored) fromPlace(work *workspace, alpha dense.Matrix, place int32) {
	v := work.vector(0, f.n, 1)
	clear(v.Data)
	f.addAt(v, place, 0, 1)
	f.clearHeld(v)
	f.solve(v)
	f.recur(work, v, 2, func(int) dense.Matrix { return work.vector(2, f.n, 1) }, nil, func(k int, v dense.Matrix) {
		for i, value := range v.Data {
			alpha.Data[i*alpha.Stride+k] = value
		}
	})
}

// convolve sets moments, slots × terms, to the derivatives of a pair's moments by θ.
func (s *state) convolve(moments, alpha, solutions dense.Matrix) {
	clear(moments.Data)
	terms := moments.Cols
	a, y := make([]float64, terms), make([]float64, terms)
	for k, e := range s.edges {
		i, j, half := int(e.i)*terms, int(e.j)*terms, s.conductance[k]/2
		for n := range a {
			a[n], y[n] = alpha.Data[i+n]-alpha.Data[j+n], half*(solutions.Data[i+n]-solutions.Data[j+n])
		}
		for n, first := range a {
			total := 0.0
			if n > 1 {
				first -= a[n-2]
			}
			if n > 0 {
				first, total = first/2, dense.Dot(a[:n], y[terms-1-n:terms-1])
			}
			total += first * y[terms-1]
			moments.Data[i+n] -= total
			moments.Data[j+n] -= total
		}
	}
}
