package barrier

import "math"

// Inside a cone the barrier function is convex, and outside it the base t = 0 is a trap.
// So a descent starts inside each cone that it can, and stays there.
const (
	// A start lies at coneDepth times the height at which it would meet its cone.
	coneDepth = 2
	// A step leaves at least leastConeShare of a cone's slack.
	leastConeShare = 0.1
	// An iterate is inside while its slack is the row's own, to within insideError of it.
	insideError = 0.1
)

// enterCones raises the measured iterate along the axis of each cone, as far as the
// bounds allow, and measures it again.
func enterCones(it *iterate) {
	p, at := it.problem, it.values.at
	for _, cone := range p.cones {
		j := cone.Quad.Variable(cone.Axis)
		slope, value := at.QuadGrad(cone.Quad)[cone.Axis], at.Rows[cone.Quad.Row]
		rise := (slope + math.Sqrt(max(slope*slope-2*cone.Curvature*value, 0))) / -cone.Curvature
		if surface := (at.X[j] + rise) / p.unit[j]; p.unit[j] != 0 && surface < p.hi[j] {
			it.xu[j] = max(it.xu[j], min(max(coneDepth*surface, it.primalSize), (surface+p.hi[j])/2))
		}
	}
	if len(p.cones) > 0 {
		it.measure()
	}
}

func (p *problem) cone(i int) bool { return p.isCone != nil && p.isCone[i] }

// insideCone reports whether side k, of index i, is that of a cone which holds the iterate.
func (it *iterate) insideCone(i, k int) bool {
	return it.problem.cone(i) && math.Abs(it.sideResidual[k]) <= insideError*it.slack[k]
}

// measureCones sets each cone's squared gradient in scaled units, but at most 1.
func (s *system) measureCones() {
	p := s.problem
	if s.slopes == nil && len(p.cones) > 0 {
		s.slopes = p.newVector()
	}
	for _, cone := range p.cones {
		i, sum := p.n+cone.Quad.Row, 0.0
		for k, slope := range s.at.at.QuadGrad(cone.Quad) {
			slope *= p.unit[i] * p.unit[cone.Quad.Variable(k)]
			sum += slope * slope
		}
		s.slopes[i] = min(max(sum, roundoff*roundoff), 1)
	}
}

// dampingShare multiplies the proximal weight of index i. Toward a cone's apex its
// gradient vanishes and its multiplier grows, so a fixed weight would swamp the row.
func (s *system) dampingShare(i int) float64 {
	if s.problem.cone(i) {
		return s.slopes[i]
	}
	return 1
}
