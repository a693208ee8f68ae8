package numerics

import (
	"fmt"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/internal/forward/elliptic"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/lanes"
)

// Quantity names a field that a draw determines.
type Quantity string

const (
	Theta Quantity = "theta" // the hidden field: log κ, or the initial state
	Kappa Quantity = "kappa" // exp θ, for the elliptic equation; at a place, θ is interpolated first
	U     Quantity = "u"     // the solution
)

// Evaluate sets out, places × draws, to a quantity's value at each place under each draw. z holds the draws'
// coefficients one after another. The elliptic U takes one solve for each draw, on all cores, however few the places.
func (m *Model) Evaluate(q Quantity, places []Place, z, out []float64) error {
	info := &m.data.Info
	d := info.Coefficients
	draws := dense.Matrix{Rows: len(z) / d, Cols: d, Stride: d, Data: z}
	values := dense.Matrix{Rows: len(places), Cols: draws.Rows, Stride: draws.Rows, Data: out}
	switch {
	case m.data.Atlas == nil:
		return errWorkerCopy
	case q != Theta && q != Kappa && q != U:
		return fault.Inputf("%q is no field: use theta, kappa or u", q)
	case q == Kappa && info.Kind == kindHeat:
		return fault.Inputf("heat inversion has no kappa: use theta, the initial state, or u")
	case len(z)%d != 0 || len(out) != values.Rows*values.Cols:
		return fmt.Errorf("numerics: %d values at %d places do not fit %d coefficients in draws of %d", len(out), len(places), len(z), d)
	}
	if err := m.checkPlaces(places); err != nil || len(out) == 0 {
		return err
	}
	switch {
	case q != U:
		m.linear(values, places, draws, m.data.Mean, nil)
	case info.Kind == kindHeat:
		m.linear(values, places, draws, m.data.Evolved, m.data.Decay)
	default:
		return m.solveAt(values, places, draws)
	}
	for i := 0; q == Kappa && i < len(out); i++ {
		out[i] = math.Exp(out[i])
	}
	return nil
}

func (m *Model) checkPlaces(places []Place) error {
	points := len(m.data.Atlas.Manifold.NodeOf)
	for i, p := range places {
		if len(p.Rows) != len(p.Weights) || slices.ContainsFunc(p.Rows, func(row int) bool { return row < 0 || row >= points }) {
			return fmt.Errorf("numerics: place %d needs one weight for each row, and rows from 0 to %d", i, points-1)
		}
	}
	return nil
}

func (a *pointIndex) slot(row int) int { return int(a.Slot[a.Manifold.NodeOf[row]]) }

// at returns a field's value at a place.
func (a *pointIndex) at(p Place, field []float64) (value float64) {
	for k, row := range p.Rows {
		value += p.Weights[k] * field[a.slot(row)]
	}
	return value
}

// linear evaluates mean + Basis (decay ∘ z). decay may be nil.
func (m *Model) linear(out dense.Matrix, places []Place, z dense.Matrix, mean, decay []float64) {
	a, basis := m.data.Atlas, m.data.basis()
	rows := dense.New(len(places), basis.Cols)
	for i, p := range places {
		for k, row := range p.Rows {
			dense.Axpy(p.Weights[k], basis.Row(a.slot(row)), rows.Row(i))
		}
		if decay != nil {
			floats.Mul(rows.Row(i), decay)
		}
	}
	dense.MulTransB(out, rows, z)
	for i, p := range places {
		floats.AddConst(a.at(p, mean), out.Row(i))
	}
}

// solveAt evaluates the elliptic solution, a batch of draws at a time.
func (m *Model) solveAt(out dense.Matrix, places []Place, z dense.Matrix) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for from := 0; from < z.Rows; from += lanes.Width {
		group.Go(func() error {
			solver, ok := m.idle.Get().(*elliptic.BatchSolver)
			if !ok {
				preconditioner, err := m.near(m.data.Plan.Mode()).preconditioner()
				if err != nil {
					return err
				}
				solver = preconditioner.NewBatchSolver()
			}
			defer m.idle.Put(solver)
			var batch [][]float64
			for k := from; k < min(from+lanes.Width, z.Rows); k++ {
				batch = append(batch, z.Row(k))
			}
			return solver.Solutions(batch, func(k int, u []float64) {
				for i, p := range places {
					out.Data[i*out.Stride+from+k] = m.data.Atlas.at(p, u)
				}
			})
		})
	}
	if err := group.Wait(); err != nil {
		return fmt.Errorf("numerics: the equation cannot be solved for a draw: %w", err)
	}
	return nil
}
