package surface

import (
	"github.com/graphpcn/graphpcn/numerics/internal/cloud"
)

// mostNeighbors bounds a neighbourhood, and so the ratio of spacings across and along scan lines.
const mostNeighbors = 320

func (s *patch) frame(i int32) []float64 { return s.frames[int(i)*2*s.Dim:][:2*s.Dim] }

// flat returns point j in the tangent coordinates of point i.
func (s *patch) flat(i, j int32) (x, y float64) {
	frame, to := s.frame(i), s.At(j)
	for k, from := range s.At(i) {
		x += (to[k] - from) * frame[k]
		y += (to[k] - from) * frame[s.Dim+k]
	}
	return x, y
}

// fitFrames fits a plane to each point's nearest neighbours, and takes more of them while they lie along one line.
func (s *patch) fitFrames() {
	s.frames = make([]float64, 2*len(s.X))
	cloud.Each(s.Len(), func(from, to int) {
		probe := cloud.NewProbe(s.Points, s.tree)
		for i := int32(from); i < int32(to); i++ {
			for k := 10; k <= mostNeighbors; k *= 2 {
				weights, basis := probe.Tangent(i, probe.Others(i, k), 2)
				if copy(s.frame(i), basis); weights[1] > 0.15*weights[0] {
					break
				}
			}
		}
	})
}
