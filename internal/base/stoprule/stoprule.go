// Package stoprule holds the numbers of the stop rule: its default bounds, and the ladder of lengths at which it is tested.
package stoprule

const (
	DefaultTargetESS = 400
	DefaultMaxRhat   = 1.01

	// FirstRung is the least number of draws a chain at which a run is found converged.
	FirstRung = 100
)

// NextRung returns the least rung above n. The ladder is part of the store's format: it fixes where a run ends.
func NextRung(n int) int {
	rung := FirstRung
	for rung <= n {
		rung += (rung + 3) / 4
	}
	return rung
}
