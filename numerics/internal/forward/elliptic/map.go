package elliptic

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/lanes"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
)

// Map predicts readings of the solution for θ = log κ. Its expansion of θ and its probe are in slots.
type Map struct {
	*Structure
	*field.Expansion
	probe  *sparse.CSR
	coarse *coarseSystem // nil where the system is small already
	curve  bool          // on a curve, factorising costs less than iterating

	near *Preconditioner // nil until Near gives one
	idle *sync.Pool      // of *BatchSolver, for Show
}

func (m *Map) NewSolver() forward.Solver { return m.newSolver() }

func (m *Map) Abilities() forward.Abilities {
	can := forward.Abilities{Near: func(x []float64, score forward.Score) (forward.Map, error) {
		near, err := *m, error(nil)
		near.near, err = m.newPreconditioner(x, score)
		near.idle = &sync.Pool{New: func() any { return near.near.newBatchSolver() }}
		return &near, err
	}}
	if m.near != nil && !m.curve {
		can.Batch = func() func([][]float64, []float64) { return m.near.newBatchSolver().Misfits }
	}
	if m.coarse != nil {
		can.Surrogate = m.surrogate
	}
	return can
}

func (m *Map) Fields() []forward.Field {
	return []forward.Field{{Name: "theta"}, {Name: "kappa"}, {Name: "u", Solves: true}}
}

func (m *Map) Show(_ context.Context, name string, places []field.Place, x, out dense.Matrix) error {
	if name == "u" {
		return m.showSolutions(places, x, out)
	}
	m.Evaluate(out, places, x, nil)
	for i := 0; name == "kappa" && i < out.Rows; i++ {
		for k, theta := range out.Row(i) {
			out.Row(i)[k] = math.Exp(theta)
		}
	}
	return nil
}

// showSolutions solves for a batch of inputs at a time, on all cores.
func (m *Map) showSolutions(places []field.Place, x, out dense.Matrix) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for from := 0; from < x.Rows; from += lanes.Width {
		group.Go(func() error {
			var batch [][]float64
			for k := from; k < min(from+lanes.Width, x.Rows); k++ {
				batch = append(batch, x.Row(k))
			}
			visit := func(k int, u []float64) {
				for i, p := range places {
					out.Row(i)[from+k] = p.Read(u, m.Index)
				}
			}
			if m.near == nil {
				return m.newSolver().solutions(batch, visit)
			}
			solver, _ := m.idle.Get().(*BatchSolver)
			defer m.idle.Put(solver)
			return solver.solutions(batch, visit)
		})
	}
	if err := group.Wait(); err != nil {
		return fmt.Errorf("numerics: the equation cannot be solved for a draw: %w", err)
	}
	return nil
}
