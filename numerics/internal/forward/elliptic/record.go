package elliptic

import (
	"errors"

	"github.com/graphpcn/graphpcn/numerics/internal/format"
	"github.com/graphpcn/graphpcn/numerics/internal/forward"
	"github.com/graphpcn/graphpcn/numerics/internal/linalg/sparse"
)

func (m *Map) Store(r *format.Model) {
	r.System, r.Readings.Probe = m.record(), (*format.CSR)(m.probe)
	if r.Learning != nil {
		r.Learning.UnknownSource, r.Learning.UnknownDirichlet = m.unknown.Source, m.unknown.Dirichlet
	}
	if c := m.coarse; c != nil {
		r.Coarse = &format.Coarse{System: c.system.record(), Seeds: c.seeds, Probe: (*format.CSR)(c.probe)}
	}
}

func (s *System) record() *format.System {
	return &format.System{
		Weights: (*format.CSR)(s.Weights), Extend: (*format.CSR)(s.Extend), Load: s.Load, Fixed: s.Fixed, Level: s.Level, Shares: s.Shares, Scale: s.Scale,
	}
}

// Restore returns the map that a record holds.
func Restore(r *format.Model, b forward.Binding) (forward.Map, error) {
	if r.Readings == nil {
		return nil, errors.New("elliptic: the readings are missing")
	}
	nodes, readings := len(b.Theta.Mean), len(r.Readings.Data)
	s, probe, err := restoreSystem(r.System, r.Readings.Probe, nodes, readings)
	if err != nil {
		return nil, err
	}
	m := &Map{Structure: s.analyze(), Expansion: b.Theta, probe: probe, curve: r.Info.Dimension == 1}
	if l := r.Learning; l != nil {
		m.unknown = Unknown{l.UnknownSource, l.UnknownDirichlet}
	}
	if source, dirichlet := m.unknown.inputs(b.Theta.Basis.Cols); max(source, dirichlet, b.Theta.Basis.Cols-1)+1 != b.Inputs {
		return nil, errors.New("elliptic: the map does not fit its inputs")
	}
	if c := r.Coarse; c != nil {
		m.coarse = &coarseSystem{seeds: c.Seeds}
		if m.coarse.system, m.coarse.probe, err = restoreSystem(c.System, c.Probe, len(c.Seeds), readings); err != nil || !c.Seeds.Within(nodes) {
			return nil, errors.New("elliptic: the coarse system is inconsistent")
		}
	}
	return m, nil
}

func restoreSystem(r *format.System, stored *format.CSR, nodes, readings int) (*System, *sparse.CSR, error) {
	probe := (*sparse.CSR)(stored)
	if r == nil || probe.Validate() != nil || probe.Rows != readings || probe.Cols != nodes {
		return nil, nil, errors.New("elliptic: the system does not fit the readings")
	}
	s := &System{
		Weights: (*sparse.CSR)(r.Weights), Extend: (*sparse.CSR)(r.Extend), Load: r.Load, Fixed: r.Fixed, Level: r.Level, Shares: r.Shares, Scale: r.Scale,
	}
	return s, probe, s.validate(nodes)
}
