package newton

import "math"

// Inside a cone the barrier function is convex, and outside it the base t = 0 is a trap.
// So a line search starts inside each cone that it can, and stays there.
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
func (it *iterate) enterCones() {
	for _, cone := range it.cones {
		j := cone.Quad.Variable(cone.Axis)
		slope, value := it.at.QuadGrad(cone.Quad)[cone.Axis], it.at.Rows[cone.Quad.Row]
		rise := (slope + math.Sqrt(max(slope*slope-2*cone.Curvature*value, 0))) / -cone.Curvature
		if surface := it.xu[j] + rise; it.scale[j] != 0 && surface < it.hi[j] {
			it.xu[j] = max(it.xu[j], min(max(coneDepth*surface, it.primalSize*it.scale[j]), (surface+it.hi[j])/2))
		}
	}
	if len(it.cones) > 0 {
		it.measure()
	}
}

func (p *problem) cone(i int) bool { return p.isCone != nil && p.isCone[i] }

// insideCone reports whether pair k, of index i, is that of a cone which holds the iterate.
func (it *iterate) insideCone(i, k int) bool {
	return it.cone(i) && math.Abs(it.pairResidual[k]) <= insideError*it.slack[k]
}
