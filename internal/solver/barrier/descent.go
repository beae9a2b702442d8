package barrier

import "context"

// The limits of a descent. All of them measured best.
const (
	maxDescentSteps   = 1000
	maxSearchFailures = 12

	// More than maxTinySteps in a row no longer than tinyStep end it.
	tinyStep     = 1e-3
	maxTinySteps = 40

	// The proximal levels, of the system and of the factor, stay fixed.
	descentLevel = 1e-12
	descentFloor = 1e-8
)

// descent is the safeguarded method. For each of a falling sequence of barrier
// parameters it takes Newton steps on a model that is made convex by a shift of
// its Hessian, with a line search on the barrier function plus a penalty. It
// serves one strategy, during which it alone moves the iterate and sets the
// regularisation.
type descent struct {
	iterate    *iterate
	newton     *newton
	candidates *candidates
	search     *lineSearch
	inertia    inertiaCorrection

	target []float64 // the change wanted in each complementarity product
	step   direction
}

func newDescent(it *iterate, nw *newton, c *candidates) *descent {
	return &descent{
		iterate: it, newton: nw, candidates: c, search: newLineSearch(it),
		target: make([]float64, len(it.sides)), step: it.newDirection(),
	}
}

// solve descends from near start, which is in the user's units, until the judge
// accepts, ctx ends or progress stops.
func (d *descent) solve(ctx context.Context, start []float64) {
	it, reg := d.iterate, &d.newton.reg
	*reg = regularization{balance: 1, level: descentLevel, floor: descentFloor}
	schedule := newBarrierSchedule(startNear(it, start))
	length := 1.0 // of the last step
	var failures, tinySteps int
	for iteration := 0; iteration < maxDescentSteps && failures < maxSearchFailures && it.measure(); iteration++ {
		if done := d.candidates.offer(ctx, *reg); done {
			return
		}
		schedule.update(it, reg.shift > 0, length)
		if schedule.exhausted() {
			return
		}
		d.newton.rebalance()
		if !d.inertia.factorize(ctx, d.newton, length) {
			return
		}
		for k := range d.target {
			d.target[k] = schedule.mu - it.slack[k]*it.dualSlack[k]
		}
		d.newton.solve(ctx, &d.step, d.target, stepTolerance)
		var found bool
		if length, found = d.search.advance(&d.step, schedule.mu); !found {
			failures++
			schedule.noteFailure()
		}
		if tinySteps++; length > tinyStep {
			tinySteps = 0
		}
		if tinySteps > maxTinySteps {
			return
		}
	}
}
