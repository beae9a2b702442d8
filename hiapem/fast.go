package hiapem

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// fast is the default method. It keeps the paper's frame of proximal point,
// multiplier update and first-order inner solver, on another schedule: the
// multipliers are never reset, each row has its own penalty, a subproblem is
// solved only as far as the next update deserves, and the proximal term and
// PenMM come in only when progress fails. docs/method.md has the reasons.
type fast struct {
	*run
	l              *lagrangian
	preconditioner *preconditioner
	inner          inner
	reading        reading

	begun     bool
	candidate bool // the iterate is certified, and awaits the search for a saddle

	// The subproblem under way.
	steps       int
	opening     float64 // its first scaled residual
	dropped     float64 // how far the Lagrangian has fallen in it
	misfitLimit float64 // see overshot
	dropLimit   float64 // the fall that suggests that it has no minimum

	// The end of the last subproblem.
	feasible  bool
	dualLimit float64
	violation float64 // scaled

	floor       float64 // the least penalty, as a multiple of the first
	strained    bool    // some penalty is far above its first value
	calibrateAt int     // the iteration at which a closure's curvature is next measured
	guard       safeguard
	escape      escape
	factorised  factorised
}

// newFast begins with penalties of floor times the usual, which are the higher
// the more concavity they have to outweigh.
func newFast(r *run, at point, multipliers []float64, floor float64) *fast {
	f := &fast{run: r, floor: floor * (1 + r.scaling.concavity), violation: math.Inf(1), guard: newSafeguard(), calibrateAt: 16}
	f.l = newLagrangian(r.evaluator, multipliers, slices.Clone(r.scaling.penalties))
	f.l.units = r.scaling.units
	f.preconditioner = newPreconditioner(r.model, r.scaling)
	f.inner = newInner(f.l, f.preconditioner, at)
	return f
}

func (f *fast) solve() (err error) {
	for err == nil {
		switch {
		case !f.begun:
			f.begin()
		case f.candidate:
			err = f.leaveSaddle()
		case f.escape.overdue(f.iterations):
			err = ending(Solved)
		case f.dropped > f.dropLimit:
			err = f.haltRunaway()
		case f.guard.stalled:
			err = f.lastResort()
		case f.watch.due(f.iterations):
			err = f.diagnose(f.inner.current(), f.strained)
		case f.function != nil && f.iterations >= f.calibrateAt:
			err = f.recalibrate()
		case f.factorised.due(f.iterations):
			err = f.factorise(false)
		default:
			err = f.iterate()
		}
	}
	return err
}

func (f *fast) begin() {
	k, certified := f.certify(f.inner.current(), f.l.multipliers, math.Inf(1))
	f.begun, f.candidate = true, certified
	f.scalePenalties(1)
	f.report(stageALM, k)
	f.openSubproblem(k, false)
}

// openSubproblem centres the next subproblem on the iterate, whose verdict is k.
func (f *fast) openSubproblem(k KKT, sameCurvature bool) {
	at := f.inner.current()
	f.space.Copy(f.l.center, at.x)
	if !sameCurvature || !f.onlyEqualities {
		f.l.shift(at.rows)
		f.preconditioner.update(f.l, at)
	}
	f.reading = f.inner.resume(sameCurvature)
	f.feasible, f.dualLimit = k.Feasibility.Met() && k.Gap.Met(), k.Stationarity.Limit
	f.steps, f.opening, f.dropped, f.dropLimit = 0, f.reading.scaled, 0, math.Inf(1)
	f.misfitLimit = 10 * (f.opening + f.reading.misfit)
	if !f.bounded {
		f.dropLimit = f.guard.tolerance * (f.opening*f.opening + f.reading.misfit*f.reading.misfit + math.Abs(k.Objective) + k.Gap.Limit)
	}
}

// restartAt moves the iterate to x, with fresh products.
func (f *fast) restartAt(x []float64) {
	at := f.inner.current()
	copy(at.x, x)
	f.openSubproblem(f.examine(f.rule, at, f.l.multipliers, math.Inf(1), f.work), false)
}

func (f *fast) iterate() error {
	if err := f.poll(); err != nil {
		return err
	}
	f.reading = f.inner.step()
	f.iterations++
	f.steps++
	f.dropped += f.reading.drop
	if f.steps == 1 {
		f.opening = max(f.opening, f.reading.scaled)
	}
	switch {
	case f.dropped > f.dropLimit:
	case f.overshot():
		f.stiffenAndRetry()
	case f.subproblemSolved():
		f.closeSubproblem()
	case f.steps%reportEvery == 0:
		k := f.estimateCurrent()
		f.offer(k)
		f.guard.observe(k, f.iterations)
		f.report(f.guard.stage(), k)
	}
	return nil
}

// subproblemSolved reports whether the inner residual is small beside the update
// of the multipliers that would follow, or has fallen far enough to look again.
func (f *fast) subproblemSolved() bool {
	r := f.reading
	return r.stuck || !(r.scaled > 0.3*math.Sqrt(f.preconditioner.level)*r.misfit) || r.scaled <= 1e-3*f.opening ||
		f.feasible && (r.scaled <= 0.1*f.opening || r.residual <= 0.7*f.dualLimit)
}

func (f *fast) estimateCurrent() KKT {
	at := f.inner.current()
	return f.estimate(at, f.l.shifted, f.reading.residual+f.l.proximalPull(at.x, f.work))
}

func (f *fast) offer(k KKT) {
	if f.best.yieldsTo(k, false) {
		f.best.set(nil, f.l.shifted, k, false)
		f.inner.settle(f.best.x)
	}
}

func (f *fast) offerCurrent() {
	if f.begun {
		f.offer(f.estimateCurrent())
	}
}

// closeSubproblem tests for a solution, and updates the penalties and multipliers.
func (f *fast) closeSubproblem() {
	k := f.estimateCurrent()
	if cg, ok := f.inner.(*conjugate); ok && !f.reading.stuck {
		f.noteCurvature(cg.direction.x, cg.direction.grad)
	}
	sameCurvature := !k.Satisfied()
	if k.Satisfied() {
		at := f.inner.current()
		f.inner.settle(at.x)
		f.evaluate(at)
		k, f.candidate = f.certify(at, f.l.shifted, k.Dual)
	} else {
		f.offer(k)
	}
	f.report(f.guard.stage(), k)
	f.subproblems++
	if f.adaptPenalties(k) {
		sameCurvature = false
	}
	if f.guard.frozen == 0 || f.candidate {
		copy(f.l.multipliers, f.l.shifted)
	}
	if f.safeguard(k) {
		sameCurvature = false
	}
	f.openSubproblem(k, sameCurvature)
}

// haltRunaway deals with a subproblem that seems to have no minimum. Either the
// problem is unbounded, or the penalties are too weak for the objective's
// concavity, or the way is merely long.
func (f *fast) haltRunaway() error {
	at := f.inner.current()
	if err := f.seekRay(at.x); err != nil {
		return err
	}
	f.guard.tolerance *= 10
	f.guard.stalled = f.guard.tolerance > 1e40
	// Weak penalties show as a violation that has grown with the fall.
	if misfit := f.reading.misfit; misfit*misfit > 1e-6*f.dropped || !vec.Finite(misfit+f.dropped) {
		f.stiffenAndRetry()
		return nil
	}
	f.dropLimit = 100 * f.dropped
	if f.guard.stalled || vec.Anywhere(f.world, firstNotFinite(at.x) >= 0) {
		f.dropped, f.guard.stalled = 0, true
	}
	return nil
}

// stiffenAndRetry begins the subproblem again under higher penalties.
func (f *fast) stiffenAndRetry() {
	f.floor = min(4*f.floor, mostPenalty)
	f.scalePenalties(4)
	f.restartAt(f.l.center)
}

// lastResort runs whatever has not had its turn before the solve ends as stalled.
func (f *fast) lastResort() error {
	if f.best.certified {
		return ending(Solved)
	}
	if err := f.explainStall(f.inner.current().x); err != nil {
		return err
	}
	if !f.factorised.tried {
		return f.factorise(true)
	}
	return ending(Stalled)
}

func (f *fast) register(state *checkpoint.State) {
	f.l.register(state)
	f.inner.register(state)
	state.Blocks("fast.preconditioner", f.preconditioner.inverse)
	r := &f.reading
	state.Floats("fast.reading", &r.residual, &r.scaled, &r.misfit)
	state.Floats("fast.subproblem", &f.opening, &f.dropped, &f.dropLimit, &f.dualLimit, &f.violation, &f.floor)
	state.Floats("fast.calibration", &f.preconditioner.level, &f.misfitLimit)
	state.Ints("fast.steps", &f.steps, &f.calibrateAt)
	state.Bools("fast.flags", &f.begun, &f.candidate, &f.feasible, &f.strained)
	f.guard.register(state)
	f.escape.register(state)
	f.factorised.register(state)
}
