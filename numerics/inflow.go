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

// checkParts returns an error unless the model has a flux, and each part an edge for it to pass.
func (m *Model) checkParts(parts []field.Place) error {
	manifold := m.points.Manifold
	ends, _ := boundaryEdges(manifold)
	switch all, _ := m.schedule(); {
	case !slices.Contains(m.Quantities(), Kappa):
		return fault.Inputf("a flux needs kappa, which an equation of the kind %q lacks", m.info.Kind)
	case len(ends) == 0:
		return fault.Inputf("the geometry has no boundary, so nothing flows in or out")
	case all == nil && m.info.Operator != operatorVoronoi:
		return fault.Inputf(`gpdm gives no accurate flux through the boundary: sample the problem with operator = "voronoi"`)
	}
	for _, p := range parts {
		in, found := slice.Mark(manifold.Len(), p.Nodes), false
		for edge := range slices.Chunk(ends, 2) {
			found = found || in[edge[0]] && in[edge[1]]
		}
		if !found {
			return fault.Inputf("no edge of the boundary has both its ends in this part: widen it, and allow for rounding, as in x < 1e-9")
		}
	}
	return nil
}

// heldInflow is Inflow for a model without experiments, whose whole boundary is held. Its store has no source, so
// that is read off the solution.
func (m *Model) heldInflow(ctx context.Context, parts []field.Place, z, out dense.Matrix) error {
	manifold := m.points.Manifold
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
