package fast

import (
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// A barrierSchedule says when the interior-point stage takes over: when
// first-order steps are slow, or have ended near a point that a polish cannot finish.
type barrierSchedule struct {
	next  int  // the iteration at which the stage is next considered
	since int  // the iteration from which first-order work is counted
	done  bool // it has run since the last saddle
}

// rearm lets the stage run again after a saddle.
func (s *barrierSchedule) rearm(iterations int) {
	*s = barrierSchedule{since: iterations, next: iterations + firstAttempt}
}

func (s *barrierSchedule) register(state *checkpoint.State) {
	state.Ints("barrier.schedule", &s.next, &s.since)
	state.Bools("barrier.done", &s.done)
}

func (f *Method) barrierAvailable() bool { return f.stage.Allowed() && !f.barrier.done }

// barrierNeeded reports whether a convex problem still lacks its exact solution.
func (f *Method) barrierNeeded() bool {
	return f.barrierAvailable() && f.finisher.Polished() && !f.run.Nonconvex() && !f.run.Best.Certified
}

// factorise runs the barrier stage if its factor fits the budget and, unless
// forced, once first-order steps have cost a share of what it is likely to.
func (f *Method) factorise(force bool) error {
	r, s, wait := f.run, &f.barrier, firstAttempt
	if r.Scaling.Entries > largeEntries {
		wait = largeAttempt
	}
	if !force && r.Iterations < s.since+wait {
		s.next = s.since + wait
		return nil
	}
	fill, flops, err := f.stage.Plan()
	if err != nil || !f.stage.Allowed() {
		return err
	}
	if worth := s.since + f.barrierCost(fill, flops); !force && r.Iterations < worth {
		s.next = worth
		return nil
	}
	found, err := f.stage.Solve(f.solver.Current().X, f.watch.KnowsFeasible())
	if err != nil {
		return err
	}
	s.done = true
	if found.Final.Certain {
		r.Best.Offer(found.X, found.Multipliers, found.Final.Verdict, true)
		f.adopt(found.X, found.Multipliers)
		f.candidate = true
	} else if found.X != nil && found.Final.Global.Merit() < r.Judge.Rule.Aim.Undo(f.estimate()).Merit() {
		f.adopt(found.X, found.Multipliers)
	}
	return nil
}

// barrierCost returns how many first-order iterations come before the stage.
func (f *Method) barrierCost(fill int, flops float64) int {
	m, newtonSteps := f.run.Eval.Model, float64(convexNewtonSteps)
	if f.run.Nonconvex() {
		newtonSteps = nonconvexNewtonSteps
	}
	n := float64(m.N)
	step := flops/flopsPerEntry + solvesPerStep*float64(fill)
	iteration := min(float64(f.run.Scaling.Entries), n*float64(m.N+m.Rows())/denseSpeedup) + vectorPasses*n
	return int(min(newtonSteps*step/iteration, never/2))
}

// adopt continues from a point that was found in another way.
func (f *Method) adopt(x, multipliers []float64) {
	copy(f.l.Multipliers, multipliers)
	f.penalties.forgetViolation()
	f.guard = newSafeguard(f.run.Iterations)
	f.finisher.Restart()
	f.restartAt(x)
}
