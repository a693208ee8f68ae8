package simulate

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/graphpcn/graphpcn/internal/input/problem"
)

// A mesh's edges are halved until the error is at most tolerance of u's variation, or it has over maxHalved points.
const tolerance, maxHalved = 1e-3, 40_000

// refine returns the values on ever finer meshes of a region, given those on the first. It adds any warning.
func (o Options) refine(ctx context.Context, f *problem.File, u []float64) (_ []float64, warnings []string, err error) {
	for finer := 2.0; ; finer *= 2 {
		better, points, err := o.solveFiner(ctx, f, finer)
		if err != nil {
			return u, []string{fmt.Sprintf("the mesh's error is not known, as a solve on a finer one failed: %v", err)}, ctx.Err()
		}
		// Halving leaves a quarter of the error, which is a third of the change.
		off, size := floats.Distance(u, better, 2)/3, variation(better)
		if u = better; off <= tolerance*size {
			return u, nil, nil
		} else if points > maxHalved {
			return u, []string{fmt.Sprintf("on a mesh of %d points the error is still about %.2g%% of the values' variation: "+
				"for less, give a finer mesh as geometry.points", points, 100*off/size)}, nil
		}
	}
}

func (o Options) solveFiner(ctx context.Context, first *problem.File, finer float64) (u []float64, points int, err error) {
	f, err := first.Remesh(finer)
	if err != nil {
		return nil, 0, err
	}
	theta, err := problem.OpenField(o.Parameter, f.Frame())
	if err != nil {
		return nil, 0, err
	}
	u, _, err = solveAt(ctx, f.Problem, theta.Values)
	return u, len(theta.Values), f.Locate(err)
}

// variation is the length of u less its mean, so that an offset hides no error; but at least a fifth of u's own length.
func variation(u []float64) float64 {
	return max(stat.PopStdDev(u, nil)*math.Sqrt(float64(len(u))), floats.Norm(u, 2)/5)
}
