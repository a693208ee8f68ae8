package numerics

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/numerics/internal/forward/diffusion"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/field"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/operator"
)

// heldInflow is Inflow for a model without experiments, whose whole boundary is held. Its store has no source, so
// that is read off the solution.
func (m *Model) heldInflow(ctx context.Context, parts []field.Place, z, out dense.Matrix) error {
	manifold := m.points.Manifold
	if !slices.Contains(m.Quantities(), Kappa) {
		return fault.Inputf("a flux needs kappa, which an equation of the kind %q lacks", m.info.Kind)
	} else if m.info.Operator != operatorVoronoi {
		return fault.Inputf(`gpdm gives no accurate flux through the boundary: sample the problem with operator = "voronoi"`)
	}
	op, err := operator.Voronoi(manifold)
	if err != nil {
		return err
	}
	n, one := manifold.Len(), []float64{1}
	nodes := slice.Map(slice.Span[int32](0, n), func(i int32) field.Place { return field.Place{Nodes: []int32{i}, Weights: one} })
	ends, lengths := boundaryEdges(manifold)
	shares := slice.Map(parts, func(p field.Place) []float64 {
		_, shares := diffusion.Shares(n, ends, lengths, p.Nodes, func(int) bool { return true })
		return shares
	})
	const batch = 64
	for from := 0; from < z.Rows; from += batch {
		draws := z.Slice(from, min(from+batch, z.Rows), 0, z.Cols)
		var fields [2]dense.Matrix
		for k, q := range []Quantity{Theta, U} {
			values := dense.New(n, draws.Rows)
			if err := m.posterior.Show(ctx, string(q), nodes, m.plan.Mode(), draws, values); err != nil {
				return err
			}
			fields[k] = values.Transposed()
		}
		for k := range draws.Rows {
			inflows := op.Inflows(manifold.OnBoundary(), fields[0].Row(k), fields[1].Row(k))
			for i, share := range shares {
				out.Row(i)[from+k] = floats.Dot(share, inflows)
			}
		}
	}
	return nil
}
