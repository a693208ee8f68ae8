package format

import "github.com/graphpcn/graphpcn/internal/base/pack"

// Diffusion is the equation M du/dt + (K(θ) + losses) u = loads on the nodes, with some of them held, in each of some
// experiments. A list of factors holds positions among the equation's unknown numbers, and stands for their product.
type Diffusion struct {
	Weights *CSR        `msgpack:"Weights,omitempty"` // of K's edges at κ = 1
	Mass    pack.Floats `msgpack:"Mass,omitempty"`
	Slot    pack.Ints   `msgpack:"Slot,omitempty"` // each node's place in the order of elimination
	Numbers int         `msgpack:"Numbers,omitempty"`

	Capacity        pack.Floats `msgpack:"Capacity,omitempty"` // M; empty for the steady state
	CapacityFactors pack.Ints   `msgpack:"CapacityFactors,omitempty"`
	Initial         pack.Floats `msgpack:"Initial,omitempty"`
	SteadyStart     bool        `msgpack:"SteadyStart,omitempty"` // u starts at the steady state of the constant terms

	// Edge e of the boundary has the ends 2e and 2e+1, and each end stands for half of it. A lone point is both ends.
	Ends    pack.Ints   `msgpack:"Ends,omitempty"`
	Lengths pack.Floats `msgpack:"Lengths,omitempty"` // of each edge

	Terms       []Term       `msgpack:"Terms,omitempty"`
	Signals     []Signal     `msgpack:"Signals,omitempty"` // the first is 1 at all times
	Experiments []Experiment `msgpack:"Experiments,omitempty"`

	Probe *CSR        `msgpack:"Probe,omitempty"` // readings × nodes
	Units pack.Floats `msgpack:"Units,omitempty"`
	When  *When       `msgpack:"When,omitempty"`
}

// When has each reading's time and experiment.
type When struct {
	Times       pack.Floats `msgpack:"Times,omitempty"`
	Experiments pack.Ints   `msgpack:"Experiments,omitempty"`
}

// Role is the part that a term plays in the equation.
type Role int8

const (
	Load Role = iota // flows in
	Held             // is added to u at nodes that are held
	Loss             // times u flows out; it is constant in time
)

// Term has values at some nodes, which may repeat, times its factors and its signal.
type Term struct {
	Role    Role        `msgpack:"Role,omitempty"`
	Nodes   pack.Ints   `msgpack:"Nodes,omitempty"`
	Values  pack.Floats `msgpack:"Values,omitempty"`
	Ends    pack.Ints   `msgpack:"Ends,omitempty"` // for a flow across the boundary, the end that each value belongs to
	Factors pack.Ints   `msgpack:"Factors,omitempty"`
	Signal  int         `msgpack:"Signal,omitempty"`
}

// Signal is 0 before its first time, linear between its times, and constant after the last. A repeated time is a jump.
type Signal struct {
	Times  pack.Floats `msgpack:"Times,omitempty"`
	Values pack.Floats `msgpack:"Values,omitempty"`
}

// Experiment is one test of the field.
type Experiment struct {
	Name    string    `msgpack:"Name,omitempty"`
	Terms   pack.Ints `msgpack:"Terms,omitempty"`
	End     float64   `msgpack:"End,omitempty"`     // the last time at which all its signals are known; 0 for no limit
	Entries pack.Ints `msgpack:"Entries,omitempty"` // for each edge, its entry among the conditions from 1, or 0 for none
	Kinds   []string  `msgpack:"Kinds,omitempty"`   // of each entry, from 0: "value", "flux" or "transfer"
	Sources *CSR      `msgpack:"Sources,omitempty"` // point sources × nodes
}
