// Package fast is the default method, and its Solve is the schedule. It begins with
// first-order steps on the paper's augmented Lagrangian, and turns to Newton steps
// when those are forecast to cost less. docs/method.md has the reasons.
package fast

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/solver/auglag"
	"github.com/sparseopt/sparseopt/internal/solver/certificate"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/finish"
	"github.com/sparseopt/sparseopt/internal/solver/inner"
	"github.com/sparseopt/sparseopt/internal/solver/interior"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/precond"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
)

// Options are the choices for one start.
type Options struct {
	// PenaltyFactor multiplies the first penalties.
	PenaltyFactor float64
	// Limits bound the factors.
	Limits structure.Limits
}

// Method is a run.Method.
type Method struct {
	run            *run.Run
	l              *auglag.Lagrangian
	preconditioner *precond.Coupled
	limits         structure.Limits
	solver         inner.Solver
	status         inner.Status // after the solver's last call

	begun     bool
	candidate bool // the iterate is certified, and awaits the search for a saddle

	subproblem subproblem
	penalties  *penalties
	guard      safeguard
	watch      certificate.Watch
	escape     escape
	choice     choice
	stage      *interior.Stage
	finisher   *finish.Finisher
}

// New takes over an evaluated start and its multipliers.
func New(r *run.Run, at model.Point, multipliers []float64, options Options) *Method {
	f := &Method{
		run: r, l: auglag.New(r.Eval, multipliers, slices.Clone(r.Scaling.Penalties)), preconditioner: precond.NewCoupled(r.Eval, r.Scaling),
		guard: newSafeguard(r), choice: choice{next: firstLook},
		limits: options.Limits, stage: interior.New(r, options.Limits),
	}
	f.finisher = finish.New(r, f.stage, true)
	f.l.SquaredScales = r.Scaling.SquaredScales
	// The more concavity the penalties have to outweigh, the higher they start.
	f.penalties = newPenalties(f.l, r.Scaling.Penalties, options.PenaltyFactor*(1+r.Scaling.Concavity))
	if given := r.Scaling.Given; given != nil {
		r.Preconditioner = "given"
		if !r.Eval.Model.HasClosures() { // otherwise the quasi-Newton model is built on it
			f.preconditioner.EnableGiven(given)
		}
	}
	f.solver = inner.New(f.l, f.preconditioner, r.Scaling, at)
	return f
}

// Solve implements run.Method. Each turn leaves the state whole. Steps of either kind say
// when they expect much more work, and choose then weighs that against the alternative.
func (f *Method) Solve() (err error) {
	if !f.begun {
		f.begin()
	}
	for err == nil {
		switch {
		case f.candidate:
			err = f.leaveSaddle()
		case f.choice.left > 0:
			err = f.choose()
		case f.stage.Running():
			err = f.newtonStep()
		default:
			err = f.firstOrderStep()
		}
	}
	return err
}

// firstOrderStep iterates, unless something is more urgent.
func (f *Method) firstOrderStep() error {
	r := f.run
	switch {
	case f.escape.overdue(r.Iterations):
		return ending.Solved
	case f.outmatched():
		f.choice.left = math.Inf(1)
	case f.finisher.Reserve(f.guard.stalled) != nil:
		f.takeReserve()
	case f.subproblem.ranAway():
		return f.haltRunaway()
	case f.guard.stalled:
		return f.lastResort()
	case f.watch.Due(r.Iterations):
		return f.watch.Look(f.stage.Prover(), f.solver.Current(), f.penalties.strained)
	case r.Iterations >= f.choice.next:
		f.choice.left = f.forecast()
	default:
		return f.iterate()
	}
	return nil
}

// newtonStep takes one and, at the end of the stage, goes on from the best point that it found.
func (f *Method) newtonStep() error {
	solves, err := f.stage.Step(f.solver.Current().X, f.l.Multipliers, f.watch.KnowsFeasible())
	if err != nil {
		return err
	}
	if solves > stagnantSolves {
		f.choice.left = f.newtonCost(f.stage.Traits(), solves)
	}
	if !f.stage.Running() {
		f.leaveStage()
	}
	return nil
}

func (f *Method) leaveStage() {
	r, found := f.run, f.stage.Found()
	f.stage.Stop()
	switch {
	case found.Final.Certain:
		r.Best.Offer(found.X, found.Multipliers, found.Final.Verdict, true)
		f.adopt(found.X, found.Multipliers)
		f.candidate = true
	case found.X != nil && found.Final.Global.Merit() < r.Judge.Rule.Aim.Undo(f.estimate()).Merit():
		f.adopt(found.X, found.Multipliers)
	}
	f.choice.next = r.Iterations // another back end may be worth its turn
}

// adopt continues from a point that was found in another way.
func (f *Method) adopt(x, multipliers []float64) {
	copy(f.l.Multipliers, multipliers)
	f.penalties.forgetViolation()
	f.guard = newSafeguard(f.run)
	f.finisher.Restart()
	f.restartAt(x)
}

func (f *Method) begin() {
	v, certified := f.finisher.Test(f.solver.Current(), f.l.Multipliers, math.Inf(1))
	f.begun, f.candidate = true, certified
	f.choice.begin(v, f.run.Eval.Norm(f.solver.Current().X) > 0, f.run.Judge.Rule)
	f.penalties.scale(1)
	f.run.Report(run.StageALM, f.solver.Current().X, v)
	f.openSubproblem(v, false)
}

// restartAt moves the iterate to x, with fresh products.
func (f *Method) restartAt(x []float64) {
	at := f.solver.Current()
	copy(at.X, x)
	f.openSubproblem(f.run.Judge.Afresh(at, f.l.Multipliers, math.Inf(1)), false)
}

// takeReserve returns to a point that passed before the search for an exact one.
func (f *Method) takeReserve() {
	r, reserve := f.run, f.finisher.Reserve(true)
	f.adopt(reserve.X, reserve.Multipliers)
	final := r.Judge.Final(f.solver.Current(), f.l.Multipliers, reserve.Verdict.Dual)
	r.Best.Offer(reserve.X, reserve.Multipliers, final.Verdict, final.Certain)
	f.candidate = final.Certain
}

// lastResort runs whatever has not had its turn before the solve ends as stalled.
func (f *Method) lastResort() error {
	if f.run.Best.Certified {
		return ending.Solved
	}
	// An aim that was set at a poorer point may be all that this one fails.
	at := f.solver.Current()
	if v := f.estimate(); f.run.Judge.Rule.Aim.Undo(v).Satisfied() {
		f.run.Eval.Evaluate(at)
		copy(f.l.Multipliers, f.l.Shifted)
		_, f.candidate = f.finisher.Test(at, f.l.Multipliers, v.Dual)
		if f.candidate {
			return nil
		}
	}
	if err := f.stage.Prover().SeekEither(f.solver.Current().X, f.watch.KnowsFeasible()); err != nil {
		return err
	}
	if f.shake() {
		return nil
	}
	return ending.Stalled
}

// estimate judges the iterate from its cache, which may have drifted.
func (f *Method) estimate() kkt.Verdict {
	e, judge, at := f.run.Eval, f.run.Judge, f.solver.Current()
	dual := f.status.Residual + f.l.ProximalGradientNorm(at.X, judge.Work)
	if e.Model.QuadraticAndSeparable() {
		e.Complete(at)
	}
	if e.Model.QuadraticOnBox() {
		return judge.Given(at, f.l.Shifted, 0, dual)
	}
	return judge.Given(at, f.l.Shifted, e.Model.Prox.Value(at.X), dual)
}

func (f *Method) offer(v kkt.Verdict) {
	v = f.run.Judge.Rule.Aim.Undo(v)
	if best := f.run.Best; best.YieldsTo(v, false) {
		best.Set(nil, f.l.Shifted, v, false)
		f.solver.Settle(best.X)
	}
}

// OfferIterate implements run.Method.
func (f *Method) OfferIterate() {
	if f.begun {
		f.offer(f.estimate())
	}
}

// Iterate implements run.Method.
func (f *Method) Iterate() (x, multipliers []float64) { return f.solver.Current().X, f.l.Multipliers }

// Register implements run.Method.
func (f *Method) Register(state *checkpoint.State) {
	f.l.Register(state)
	f.choice.register(state)
	f.registerPreconditioner(state)
	f.solver.Register(state)
	state.Floats("fast.status", &f.status.Residual, &f.status.ScaledResidual, &f.status.Infeasibility)
	state.Bools("fast.flags", &f.begun, &f.candidate, &f.status.Laboured)
	f.subproblem.register(state)
	f.penalties.register(state)
	f.guard.register(state)
	f.watch.Register(state)
	f.escape.register(state)
	f.stage.Register(state)
	f.finisher.Register(state)
}
