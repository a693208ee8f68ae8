package numerics

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/numerics/internal/forward/elliptic"
	"github.com/graphpcn/graphpcn/numerics/internal/forward/heat"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/dense"
	"github.com/graphpcn/graphpcn/numerics/internal/observe"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// modelFormat is the version of a model's encoding.
const modelFormat = 1

// Model is a discretised problem with its sampling plan. It does not change, and may be used from several goroutines.
type Model struct {
	data modelData

	// What is worked out from data on first use, and then shared.
	mu      sync.Mutex
	solvers solvers
	locator locator
	idle    sync.Pool // of *elliptic.BatchSolver, for Evaluate
}

// modelData is a model's encoding. Stores hold it, so its field names are fixed. Fields are in slot order.
type modelData struct {
	Format int
	Info   Info
	Plan   *mcmc.Plan

	Mean, Basis pack.Floats // θ = Mean + Basis z

	System   *elliptic.System
	Readings *observe.Map
	Coarse   *elliptic.Coarse // nil where the system is small already

	Quadratic      *heat.Quadratic
	Evolved, Decay pack.Floats // under heat, u = Evolved + Basis (Decay ∘ z)

	Atlas *pointIndex // nil in a worker's copy
}

// Info describes a model, with its defaults resolved.
type Info struct {
	Kind, Operator, Laplacian string

	Dimension int     // of the manifold
	Nodes     int     // distinct points
	Loops     []int   // points on each boundary loop
	Epsilon   float64 // gpdm's bandwidth

	Coefficients int       // in a draw
	Modes        int       // the first so many belong to the interior, and the rest to the boundary
	Eigenvalues  []float64 // of those modes
	Tau, S       float64

	Observations int
	Warnings     []string
}

// Info describes the model.
func (m *Model) Info() Info {
	info := m.data.Info
	info.Loops, info.Eigenvalues, info.Warnings = slices.Clone(info.Loops), slices.Clone(info.Eigenvalues), slices.Clone(info.Warnings)
	return info
}

// Plan returns the sampling plan.
func (m *Model) Plan() *mcmc.Plan { return m.data.Plan }

// NewSampler returns a sampler for one goroutine.
func (m *Model) NewSampler() (*mcmc.Sampler, error) { return m.data.Plan.NewSampler(m.Target) }

func (data *modelData) basis() dense.Matrix {
	d := data.Info.Coefficients
	return dense.Matrix{Rows: data.Info.Nodes, Cols: d, Stride: d, Data: data.Basis}
}

// ForWorkers returns the part of the model that sampling needs, which for heat does not grow with the points.
// It has no points, readings or fields to ask about.
func (m *Model) ForWorkers() *Model {
	data := m.data
	if data.Atlas = nil; data.Quadratic != nil {
		data.Mean, data.Basis, data.Evolved, data.Decay = nil, nil, nil, nil
	}
	return &Model{data: data}
}

// MarshalBinary encodes the model as msgpack. Equal models give equal bytes.
func (m *Model) MarshalBinary() ([]byte, error) { return pack.Marshal(&m.data) }

// UnmarshalBinary decodes and checks a model. It keeps no reference to b.
func (m *Model) UnmarshalBinary(b []byte) error {
	var data modelData
	if err := pack.Unmarshal(b, &data); err != nil {
		return fmt.Errorf("numerics: model: %w", err)
	}
	if err := data.validate(); err != nil {
		return err
	}
	*m = Model{data: data}
	return nil
}

func (data *modelData) validate() error {
	if data.Format != modelFormat {
		return fmt.Errorf("numerics: the model has format %d, and this program reads format %d: use the release that wrote it, or a later one", data.Format, modelFormat)
	}
	info := data.Info
	n, d, isHeat := info.Nodes, info.Coefficients, info.Kind == kindHeat
	ok := data.Plan != nil && n > 0 && d == len(data.Plan.Mode()) && info.Modes == len(info.Eigenvalues) && info.Modes <= d &&
		info.Observations > 0 && (isHeat || info.Kind == kindElliptic) && isHeat == (data.Quadratic != nil) &&
		(isHeat || data.Readings != nil && data.Readings.Len() == info.Observations)
	if ok && (!isHeat || data.Atlas != nil) {
		ok = len(data.Mean) == n && len(data.Basis) == n*d && pack.Finite(data.Mean) && pack.Finite(data.Basis) &&
			(!isHeat || len(data.Evolved) == n && len(data.Decay) == d && pack.Finite(data.Evolved) && pack.Finite(data.Decay))
	}
	if !ok {
		return errors.New("numerics: the model is inconsistent")
	}
	if isHeat {
		return first(data.Quadratic.Validate(d), data.Atlas.validate(n))
	}
	return first(data.System.Validate(n), data.Readings.Validate(n), data.Coarse.Validate(n, info.Observations), data.Atlas.validate(n))
}
