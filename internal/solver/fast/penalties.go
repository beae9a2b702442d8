package fast

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/auglag"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// penalties steers the Lagrangian's penalties, one for each row.
type penalties struct {
	l         *auglag.Lagrangian
	first     []float64
	floor     float64 // the least penalty, as a multiple of the first
	violation float64 // scaled, at the end of the last subproblem
	strained  bool    // some penalty is far above its first value
}

func newPenalties(l *auglag.Lagrangian, first []float64, floor float64) penalties {
	return penalties{l: l, first: first, floor: floor, violation: math.Inf(1)}
}

// forgetViolation follows a change after which the violation need not fall.
func (p *penalties) forgetViolation() { p.violation = math.Inf(1) }

// adapt raises the penalties of the rows that lag when the violation falls too
// slowly, unless x is still descending. Once it is feasible they sink, unless they
// may be all that keeps the Lagrangian convex. It reports whether any changed.
func (p *penalties) adapt(feasible, nonconvex, descending bool) (changed bool) {
	l, m := p.l, p.l.Eval.Model
	rowViolation := func(i int) float64 {
		return math.Abs(l.Shifted[i]-l.Multipliers[i]) / l.Penalties[i] * math.Sqrt(p.first[i])
	}
	var sum [1]float64
	var maxes [2]float64
	for i := range m.Owned() {
		v := rowViolation(i)
		sum[0] += v * v
		maxes[0], maxes[1] = max(maxes[0], v), max(maxes[1], l.Penalties[i]/p.first[i])
	}
	m.World.Reduce(sum[:], maxes[:])
	violation, worst, highest := math.Sqrt(sum[0]), maxes[0], maxes[1]
	slow := violation > healthyRate*p.violation
	if !slow && vec.Finite(p.violation) {
		violation = max(violation, healthyRate*min(p.violation, mostCredit*violation))
	}
	p.violation, p.strained = violation, highest >= strainedPenalty
	switch {
	case feasible:
		if changed = highest > p.floor*(1+floorSlack) && !nonconvex; changed {
			p.scale(1 / penaltyDecay)
		}
	case slow && !descending:
		for i, penalty := range l.Penalties {
			l.Penalties[i] = min(penalty*max(1, penaltyGrowth*math.Sqrt(math.Sqrt(rowViolation(i)/worst))), penaltyRange*p.first[i])
		}
		changed = true
	}
	return changed
}

// scale multiplies every penalty by factor, within its range.
func (p *penalties) scale(factor float64) {
	for i, first := range p.first {
		p.l.Penalties[i] = min(max(p.l.Penalties[i]*factor, p.floor*first), penaltyRange*first)
	}
}

// rescale is scale that moves the floor too.
func (p *penalties) rescale(factor float64) {
	p.floor = min(factor*p.floor, penaltyRange)
	p.scale(factor)
}

func (p *penalties) register(state *checkpoint.State) {
	state.Floats("penalties.levels", &p.floor, &p.violation)
	state.Bools("penalties.strained", &p.strained)
}
