package operator

import "math"

// Inflows returns what flows in from outside at each held node, for a steady solution u under θ = log κ and an operator
// without ghosts. The source at a held node is taken as the mean of its neighbours', which u implies.
func (op *Operator) Inflows(held []bool, theta, u []float64) []float64 {
	net, source, known := make([]float64, len(u)), make([]float64, len(u)), make([]bool, len(u))
	for i := range u {
		cols, weights := op.Weights.Row(i)
		for k, j := range cols {
			net[i] += weights[k] * math.Exp((theta[i]+theta[j])/2) * (u[i] - u[j])
		}
		source[i], known[i] = net[i]/op.Mass[i], !held[i]
	}
	inflows := make([]float64, len(u))
	for more := true; more; { // a corner may have no free neighbour
		more = false
		for i := range u {
			if known[i] {
				continue
			}
			cols, _ := op.Weights.Row(i)
			total, count := 0.0, 0.0
			for _, j := range cols {
				if known[j] {
					total, count = total+source[j], count+1
				}
			}
			if count > 0 {
				source[i], known[i], more = total/count, true, true
				inflows[i] = net[i] - op.Mass[i]*source[i]
			}
		}
	}
	return inflows
}
