package fast

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/inner"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"gonum.org/v1/gonum/floats"
)

// A subproblem is one minimisation of the Lagrangian under fixed multipliers.
type subproblem struct {
	steps         int
	firstResidual float64 // scaled
	decrease      float64 // how far the Lagrangian has fallen
	runaway       float64 // the fall that suggests that it has no minimum
	overshoot     float64 // the infeasibility that its first residuals do not explain

	// From the verdict at its start.
	feasible  bool
	dualLimit float64
}

func (s *subproblem) ranAway() bool { return s.decrease > s.runaway }

// solved reports whether the inner residual is small beside the update of the
// multipliers that would follow, or has fallen far enough to look again.
func (s *subproblem) solved(now inner.Status, allowed float64) bool {
	residual := now.ScaledResidual
	if now.Stuck || !(residual > allowed*now.Infeasibility) || residual <= longFall*s.firstResidual {
		return true
	}
	return s.feasible && (residual <= feasibleFall*s.firstResidual || now.Residual <= dualMargin*s.dualLimit)
}

// descended reports whether the fall is more than a violation could have bought.
func (s *subproblem) descended(now inner.Status) bool {
	return s.decrease > earnedFall*now.Infeasibility*now.Infeasibility
}

func (s *subproblem) register(state *checkpoint.State) {
	state.Ints("subproblem.steps", &s.steps)
	state.Floats("subproblem.levels", &s.firstResidual, &s.decrease, &s.runaway, &s.overshoot, &s.dualLimit)
	state.Bools("subproblem.feasible", &s.feasible)
}

// plain reports whether the problem is convex, and its subproblems go to conjugate
// gradients under a diagonal.
func (f *Method) plain() bool {
	return !f.run.Nonconvex() && f.run.Eval.Model.QuadraticOnBox() && f.preconditioner.IsDiagonal()
}

// allowedError returns the inner residual that may be left, against the infeasibility.
func (f *Method) allowedError() float64 {
	if f.plain() {
		return plainError
	}
	return relativeError
}

// openSubproblem centres the next subproblem on the iterate, whose verdict is v.
func (f *Method) openSubproblem(v kkt.Verdict, sameCurvature bool) {
	e, at := f.run.Eval, f.solver.Current()
	e.Space.Copy(f.l.Center, at.X)
	if !sameCurvature || !e.Model.OnlyEqualities || !f.preconditioner.IsDiagonal() {
		f.updatePreconditioner()
	}
	f.status = f.solver.Resume(sameCurvature)
	residual, infeasibility := f.status.ScaledResidual, f.status.Infeasibility
	if e.Model.HasClosures() { // one quasi-Newton step may remove all of it, and the fall belongs to this one
		f.finisher.Observe(residual, 0)
	}
	f.subproblem = subproblem{
		firstResidual: residual, runaway: math.Inf(1), overshoot: overshoot * (residual + infeasibility),
		feasible: v.Feasibility.Met() && v.Gap.Met(), dualLimit: v.Stationarity.Limit,
	}
	if !e.Model.Bounded {
		f.subproblem.runaway = f.guard.runaway * (residual*residual + infeasibility*infeasibility + math.Abs(v.Objective) + v.Gap.Limit)
	}
}

func (f *Method) updatePreconditioner() {
	at := f.solver.Current()
	f.l.Shift(at.Rows)
	f.preconditioner.Update(f.l, at, 1)
	f.run.Factorizations += f.preconditioner.TakeFactorizations()
}

func (f *Method) iterate() error {
	r, s := f.run, &f.subproblem
	if err := r.Poll(); err != nil {
		return err
	}
	f.status = f.solver.Step()
	r.Iterations++
	f.finisher.Observe(f.status.ScaledResidual, f.status.Decrease)
	s.steps++
	s.decrease += f.status.Decrease
	if s.steps == 1 { // AdapAPG measures its scaled residual only in a step
		s.firstResidual = max(s.firstResidual, f.status.ScaledResidual)
	}
	switch {
	case s.ranAway():
	case f.overshot():
		f.stiffenAndRetry()
	case s.solved(f.status, f.allowedError()):
		f.closeSubproblem()
	case !f.preconditioner.IsDiagonal() && s.steps%refreshSteps == 0:
		f.updatePreconditioner()
		if f.preconditioner.Changed() {
			f.status = f.solver.Resume(false)
		}
		fallthrough
	case s.steps%run.ReportEvery == 0:
		v := f.estimate()
		f.offer(v)
		f.guard.observe(v, r.Iterations)
		r.Report(f.guard.stage(), f.solver.Current().X, v)
	}
	return nil
}

// closeSubproblem tests for a solution, and updates the penalties and multipliers.
func (f *Method) closeSubproblem() {
	r, v := f.run, f.estimate()
	if direction, product := f.solver.LastDirection(); direction != nil && !f.status.Stuck {
		r.NoteCurvature(direction, product)
	}
	sameCurvature := !f.finisher.Due(v)
	if !sameCurvature {
		at := f.solver.Current()
		f.solver.Settle(at.X)
		r.Eval.Evaluate(at)
		aim := r.Judge.Rule.Aim
		v, f.candidate = f.finisher.Test(at, f.l.Shifted, v.Dual)
		if factor := v.Merit() / aim.Apply(r.Judge.Rule.Aim.Undo(v)).Merit(); factor > 0 && vec.Finite(factor) {
			f.guard.rescale(factor)
			floats.Scale(factor, f.choice.merits[:])
		}
	} else {
		f.offer(v)
	}
	r.Report(f.guard.stage(), f.solver.Current().X, v)
	r.Subproblems++
	adapted := f.penalties.adapt(situation{
		feasible: v.Feasibility.Met() && v.Gap.Met(), keep: r.Nonconvex() || !f.preconditioner.IsDiagonal(),
		descending: r.Nonconvex() && f.subproblem.descended(f.status), laborious: f.plain() && f.subproblem.steps >= laboriousSteps,
	})
	if adapted {
		sameCurvature = false
	}
	if f.guard.frozen == 0 || f.candidate {
		r.Eval.Space.Copy(f.l.Multipliers, f.l.Shifted)
	}
	if f.applySafeguard(v) {
		sameCurvature = false
	}
	if adapted && r.Eval.Model.HasNonconvexQuads && !f.candidate {
		f.dislodge()
		return
	}
	f.openSubproblem(v, sameCurvature)
}

// haltRunaway deals with a subproblem that seems to have no minimum. Either the
// problem is unbounded, or the penalties are too weak for the objective's
// concavity, or the way is merely long.
func (f *Method) haltRunaway() error {
	s, x := &f.subproblem, f.solver.Current().X
	if err := f.stage.Prover().SeekRay(x); err != nil {
		return err
	}
	f.guard.runaway *= runawayGrowth
	f.guard.stalled = f.guard.runaway > lastRunaway
	// Weak penalties show as a violation that has grown with the fall.
	if infeasibility := f.status.Infeasibility; infeasibility*infeasibility > weakPenaltyShare*s.decrease || !vec.Finite(infeasibility+s.decrease) {
		f.stiffenAndRetry()
		return nil
	}
	s.runaway = longWay * s.decrease
	if f.guard.stalled || vec.Anywhere(f.run.Eval.Model.World, vec.FirstNotFinite(x) >= 0) {
		s.decrease, f.guard.stalled = 0, true
	}
	return nil
}

// stiffenAndRetry begins the subproblem again under higher penalties.
func (f *Method) stiffenAndRetry() {
	f.penalties.rescale(penaltyGrowth)
	f.restartAt(f.l.Center)
}

// overshot reports whether the first subproblem has carried x much further from
// the constraints than its first gradient explains. The objective is then
// steeper out there, and the multipliers that would follow are worthless.
func (f *Method) overshot() bool {
	return f.run.Eval.Model.HasClosures() && f.run.Subproblems == 0 &&
		f.status.Infeasibility > f.subproblem.overshoot && f.penalties.floor < mostRetriedFloor
}
