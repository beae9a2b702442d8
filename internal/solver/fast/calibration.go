package fast

import (
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// A calibration keeps the penalties in proportion to a closure's curvature, of
// which that at the start may say little.
type calibration struct {
	objectiveScale float64 // as a multiple of that at the set-up
	next           int     // the iteration at which it is next measured
}

func (c *calibration) register(state *checkpoint.State) {
	state.Floats("calibration.scale", &c.objectiveScale)
	state.Ints("calibration.next", &c.next)
}

// recalibrate measures the objective's scale again, and moves the penalties with it.
func (f *Method) recalibrate() error {
	r, c := f.run, &f.calibration
	if m := r.Eval.Model; !vec.Anywhere(m.World, m.Rows() > 0) {
		c.next = never // the line search is enough
		return nil
	}
	scale, err := r.Scaling.ObjectiveScale(r.Eval, r.Clock, f.solver.Current())
	if err != nil {
		return err
	}
	c.next = 2 * r.Iterations
	if ratio := scale / c.objectiveScale; vec.Finite(ratio) && (ratio > calibrationChange || ratio < 1.0/calibrationChange) {
		c.objectiveScale = scale
		f.penalties.rescale(ratio)
		f.openSubproblem(f.estimate(), false)
	}
	return nil
}

// overshot reports whether the first subproblem has carried x much further from
// the constraints than its first gradient explains. The objective is then
// steeper out there, and the multipliers that would follow are worthless.
func (f *Method) overshot() bool {
	return f.run.Eval.Model.Function != nil && f.run.Subproblems == 0 &&
		f.status.Infeasibility > f.subproblem.overshoot && f.penalties.floor < mostRetriedFloor
}
