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
	spent     bool    // one is at the end of its range, and the violation still lags
	strained  bool    // some penalty is far above its first value

	worst, typical, factor        float64 // arguments of the tasks
	measureTask                   func(lo, hi int, sums, maxes []float64)
	growTask, easeTask, scaleTask func(lo, hi int)
}

func newPenalties(l *auglag.Lagrangian, first []float64, floor float64) *penalties {
	p := &penalties{l: l, first: first, floor: floor, violation: math.Inf(1)}
	p.measureTask, p.growTask, p.easeTask, p.scaleTask = p.measureSpan, p.growSpan, p.easeSpan, p.scaleSpan
	return p
}

// reset returns to a multiple of the first penalties.
func (p *penalties) reset(floor float64) {
	p.floor = floor
	p.scale(0)
}

// forgetViolation follows a change after which the violation need not fall.
func (p *penalties) forgetViolation() { p.violation = math.Inf(1) }

// A situation is what a subproblem leaves for the penalties to answer.
type situation struct {
	feasible   bool
	keep       bool // they may be all that keeps the Lagrangian convex, or cost nothing under the preconditioner
	descending bool // the violation is the by-product of a descent
	laborious  bool // the subproblem took many steps
}

// adapt raises the penalties of the rows that lag when the violation falls too slowly. Once
// x is feasible they sink. After a laborious subproblem, the high ones are eased if the
// violation allows. It reports whether any changed.
func (p *penalties) adapt(now situation) (changed bool) {
	var sums [3]float64
	var maxes [2]float64
	e := p.l.Eval
	e.Pool.Reduce(e.Model.Owned(), sums[:], maxes[:], p.measureTask)
	e.Model.World.Reduce(sums[:], maxes[:])
	violation, worst, highest := math.Sqrt(sums[0]), maxes[0], maxes[1]
	slow := violation > healthyRate*p.violation
	if !slow && vec.Finite(p.violation) {
		violation = max(violation, healthyRate*min(p.violation, mostCredit*violation))
	}
	p.violation, p.strained = violation, highest >= strainedPenalty
	p.spent = slow && !now.feasible && highest >= penaltyRange
	switch {
	case now.feasible:
		changed = highest > p.floor*(1+floorSlack) && !now.keep
		if changed {
			p.scale(1 / penaltyDecay)
		}
	case slow && !now.descending:
		p.worst = worst
		e.Pool.Range(len(p.first), p.growTask)
		changed = true
	case now.laborious && !slow && sums[2] > 0:
		p.typical = math.Float64frombits(uint64(sums[1] / sums[2]))
		changed = highest > easedSpread*p.typical
		if changed {
			e.Pool.Range(len(p.first), p.easeTask)
		}
	}
	return changed
}

func (p *penalties) rowViolation(i int) float64 {
	return math.Abs(p.l.Shifted[i]-p.l.Multipliers[i]) / p.l.Penalties[i] * math.Sqrt(p.first[i])
}

func (p *penalties) measureSpan(lo, hi int, sums, maxes []float64) {
	var squares, logs, worst, highest float64
	for i := lo; i < hi; i++ {
		v := p.rowViolation(i)
		squares += v * v
		if v > worst {
			worst = v
		}
		// A number's bits are all but linear in its logarithm, and cost nothing.
		ratio := p.l.Penalties[i] / p.first[i]
		logs += float64(int64(math.Float64bits(ratio)))
		if ratio > highest {
			highest = ratio
		}
	}
	sums[0], sums[1], sums[2], maxes[0], maxes[1] = squares, logs, float64(hi-lo), worst, highest
}

func (p *penalties) growSpan(lo, hi int) {
	for i := lo; i < hi; i++ {
		growth := max(1, penaltyGrowth*math.Sqrt(math.Sqrt(p.rowViolation(i)/p.worst)))
		p.l.Penalties[i] = min(p.l.Penalties[i]*growth, penaltyRange*p.first[i])
	}
}

// easeSpan takes each high penalty a quarter of the way to the typical one, in
// logarithms. A row needs it only until its multiplier has arrived, and afterwards it
// ties the row's variables together more tightly than a diagonal can undo.
func (p *penalties) easeSpan(lo, hi int) {
	for i := lo; i < hi; i++ {
		penalty := p.l.Penalties[i]
		p.l.Penalties[i] = penalty * math.Sqrt(math.Sqrt(min(1, p.typical*p.first[i]/penalty)))
	}
}

// scale multiplies every penalty by factor, within its range.
func (p *penalties) scale(factor float64) {
	p.factor = factor
	p.l.Eval.Pool.Range(len(p.first), p.scaleTask)
}

func (p *penalties) scaleSpan(lo, hi int) {
	for i := lo; i < hi; i++ {
		p.l.Penalties[i] = min(max(p.l.Penalties[i]*p.factor, p.floor*p.first[i]), penaltyRange*p.first[i])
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
