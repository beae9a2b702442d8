package fast

// runBarrier takes a step of the barrier stage and, at its end, goes on from the
// best point that it found.
func (f *Method) runBarrier() error {
	r := f.run
	if err := f.stage.Step(f.solver.Current().X, f.l.Multipliers, f.watch.KnowsFeasible()); err != nil || f.stage.Running() {
		return err
	}
	switch found := f.stage.Found(); {
	case found.Final.Certain:
		r.Best.Offer(found.X, found.Multipliers, found.Final.Verdict, true)
		f.adopt(found.X, found.Multipliers)
		f.candidate = true
	case found.X != nil && found.Final.Global.Merit() < r.Judge.Rule.Aim.Undo(f.estimate()).Merit():
		f.adopt(found.X, found.Multipliers)
	}
	if f.choice.barrierDone = f.candidate || !f.stage.Abandon(); !f.choice.barrierDone {
		f.choice.next = r.Iterations // for the next solver
	}
	return nil
}

func (f *Method) barrierAvailable() bool { return f.stage.Allowed() && !f.choice.barrierDone }

// barrierNeeded reports whether a convex problem still lacks its exact solution.
func (f *Method) barrierNeeded() bool {
	return f.barrierAvailable() && f.finisher.Polished() && !f.run.Nonconvex() && !f.run.Best.Certified
}

// forceBarrier begins the stage, if it has a solver, whatever it costs.
func (f *Method) forceBarrier() error {
	_, err := f.stage.Plan()
	if err == nil && f.stage.Allowed() {
		f.stage.Begin(false)
	}
	return err
}

// adopt continues from a point that was found in another way.
func (f *Method) adopt(x, multipliers []float64) {
	copy(f.l.Multipliers, multipliers)
	f.penalties.forgetViolation()
	f.guard = newSafeguard(f.run)
	f.finisher.Restart()
	f.restartAt(x)
}
