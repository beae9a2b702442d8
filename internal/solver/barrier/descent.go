package barrier

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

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
// its Hessian, with a line search on the barrier function plus a penalty.
type descent struct {
	iterate *iterate
	newton  *newton
	search  *lineSearch
	step    direction

	schedule                   barrierSchedule
	inertia                    inertiaCorrection
	length                     float64 // of the last step
	steps, failures, tinySteps int
}

func newDescent(it *iterate, nw *newton) *descent {
	return &descent{iterate: it, newton: nw, search: newLineSearch(it, nw.system), step: it.newDirection(), length: 1}
}

func (d *descent) start(_ context.Context, x, _ []float64) bool {
	d.newton.reg = regularization{balance: 1, level: descentLevel, floor: descentFloor}
	d.schedule = newBarrierSchedule(startNear(d.iterate, x))
	return true
}

func (d *descent) advance(ctx context.Context) bool {
	schedule, inertia, reg := d.schedule, d.inertia, d.newton.reg
	if schedule.update(d.iterate, reg.shift > 0, d.length); schedule.exhausted() || d.steps == maxDescentSteps {
		return false
	}
	d.newton.rebalance()
	d.newton.setTerms(schedule.mu)
	if !inertia.findStep(ctx, d.newton, &d.step, d.length) {
		d.newton.reg = reg
		return false
	}
	d.schedule, d.inertia, d.steps = schedule, inertia, d.steps+1
	var found bool
	if d.length, found = d.search.advance(&d.step, schedule.mu); !found {
		d.failures++
		d.schedule.noteFailure()
	}
	if d.tinySteps++; d.length > tinyStep {
		d.tinySteps = 0
	}
	return d.tinySteps <= maxTinySteps && d.failures < maxSearchFailures
}

func (d *descent) register(state *checkpoint.State) {
	s := &d.schedule
	state.Floats("barrier.descent.levels", &s.mu, &s.peak, &d.inertia.lastShift, &d.length, &d.search.penalty)
	state.Ints("barrier.descent.counts", &s.steps, &s.raises, &d.steps, &d.failures, &d.tinySteps)
}
