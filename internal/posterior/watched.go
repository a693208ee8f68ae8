package posterior

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/graphpcn/graphpcn/numerics"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// Model is what the stop rule needs of a [numerics.Model].
type Model interface {
	Info() numerics.Info
	Watched() []int
	Evaluate(q numerics.Quantity, places []numerics.Place, z, out []float64) error
}

// Name returns the name of element i, from 0, of a vector. Names count from 1, as Stan's do.
func Name(vector string, i int) string { return vector + "." + strconv.Itoa(i+1) }

// watchList holds the variables by which a run is judged: lp__, the misfit,
// every coefficient, and theta at well-spread points.
type watchList struct {
	names  []string
	groups []group
}

// group is a range of variables whose draws are cheaper to get together. Groups
// never change, so neither does the rounding of a variable's draws.
type group struct {
	from, to int
	derived  bool // functions of the coefficients, which may well be constant

	// fill writes the variables' draws in one chain to out: variables x draws.
	fill func(chain mcmc.Draws, out []float64) error
}

// The positions of variables in a watchList.
const (
	misfitAt       = 1
	coefficientsAt = 2
)

const (
	coefficientsPerGroup = 8 // a cache line
	pointsPerGroup       = 32
)

func newWatchList(model Model) watchList {
	list := watchList{names: []string{"lp__", "misfit"}}
	list.close(true, func(chain mcmc.Draws, out []float64) error {
		for i := range chain.Len() {
			out[i] = chain.LogDensity(i)
		}
		copy(out[chain.Len():], chain.Misfit)
		return nil
	})
	dim := model.Info().Coefficients
	for from := 0; from < dim; from += coefficientsPerGroup {
		to := min(from+coefficientsPerGroup, dim)
		for k := from; k < to; k++ {
			list.names = append(list.names, Name("z", k))
		}
		list.close(false, func(chain mcmc.Draws, out []float64) error {
			n := chain.Len()
			for i := range n {
				for k, z := range chain.Z[i*dim+from : i*dim+to] {
					out[k*n+i] = z
				}
			}
			return nil
		})
	}
	for rows := range slices.Chunk(slices.Sorted(slices.Values(model.Watched())), pointsPerGroup) {
		places := Places(rows)
		for _, row := range rows {
			list.names = append(list.names, Name("theta", row))
		}
		list.close(true, func(chain mcmc.Draws, out []float64) error {
			return model.Evaluate(numerics.Theta, places, chain.Z, out)
		})
	}
	return list
}

// close makes a group of the names added since the last one.
func (l *watchList) close(derived bool, fill func(mcmc.Draws, []float64) error) {
	from := 0
	if len(l.groups) > 0 {
		from = l.groups[len(l.groups)-1].to
	}
	l.groups = append(l.groups, group{from, len(l.names), derived, fill})
}

// load puts the group's first n draws of every chain into s.
func (g group) load(s *scratch, chains []mcmc.Draws, n int) error {
	s.shape(len(chains), g.to-g.from, n)
	for c, chain := range chains {
		if err := g.fill(chain.Slice(0, n), s.chain(c)); err != nil {
			return err
		}
	}
	return nil
}

// fixed reports whether all draws are one finite number but for rounding, as
// the misfit is when the readings say nothing about the coefficients.
func fixed(chains [][]float64) bool {
	first := chains[0][0]
	tolerance := min(0x1p-46*math.Abs(first), math.MaxFloat64)
	for _, chain := range chains {
		for _, v := range chain {
			if !(math.Abs(v-first) <= tolerance) {
				return false
			}
		}
	}
	return true
}

// Trace returns the draws, chain by chain, of one of the variables that [Summarize] lists.
func Trace(run Run, name string) ([][]float64, error) {
	if err := run.NeedDraws(); err != nil {
		return nil, err
	}
	list := newWatchList(run.Model)
	v := slices.Index(list.names, name)
	for _, g := range list.groups {
		if g.from <= v && v < g.to {
			var s scratch
			if err := g.load(&s, run.Chains, run.Draws()); err != nil {
				return nil, err
			}
			return s.variable(v - g.from), nil
		}
	}
	return nil, fmt.Errorf("the run has no variable %q", name)
}
