package hiapem

import "github.com/sparseopt/sparseopt/internal/linalg/vec"

// A closure's curvature at the start may say little of its curvature elsewhere.
// These steps keep the fast method's penalties in proportion to it.

// recalibrate measures the objective's scale again, at ever longer intervals,
// and moves the penalties with it.
func (f *fast) recalibrate() error {
	if !vec.Anywhere(f.world, len(f.lo) > 0) {
		f.calibrateAt = never // the line search is enough
		return nil
	}
	scratch, at := *f.scaling, f.inner.current()
	scale, _, err := setup{f.evaluator, &scratch, f.clock, at}.objectiveScale()
	if err != nil {
		return err
	}
	f.calibrateAt = 2 * f.iterations
	if ratio := scale / f.preconditioner.level; vec.Finite(ratio) && (ratio > 4 || ratio < 0.25) {
		f.preconditioner.level, f.floor = scale, min(ratio*f.floor, mostPenalty)
		f.scalePenalties(ratio)
		f.openSubproblem(f.estimateCurrent(), false)
	}
	return nil
}

// overshot reports whether the first subproblem has carried x much further from
// the constraints than its opening gradient explains. The objective is then
// steeper out there, and the multipliers that would follow are worthless.
func (f *fast) overshot() bool {
	return f.function != nil && f.subproblems == 0 && f.reading.misfit > f.misfitLimit && f.floor < 1e3
}
