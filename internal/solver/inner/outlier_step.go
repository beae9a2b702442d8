package inner

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/fused"
	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
)

// A step is balanced once the curvature that the bounds have added to it is under
// balancedShare of its slope. Each of at most mostBalances attempts costs a pass.
const balancedShare, mostBalances = 0.1, 4

// correct takes the overlaps at a new gradient. It returns what the outlier takes
// from the descent and the conjugacy of fused.Norms.
func (o *outlier) correct(overlaps fused.Overlaps) (descent, conjugacy float64) {
	o.self = overlaps.Self
	o.weight = outlierShare * overlaps.Gradient / (1 + outlierShare*overlaps.Self)
	return o.weight * overlaps.Gradient, o.weight * overlaps.Change
}

// try is conjugate.try under the outlier. The bounds cut a step that was nearly
// orthogonal to v, and what they cut off is stiff. So the other variables make up
// for it, by Newton's method for the projection in the preconditioner's metric.
func (o *outlier) try(carry float64) (slope, reach float64) {
	c, self := o.cg, o.self
	c.carry = carry
	wanted := carry*o.along - c.length*o.weight/outlierShare
	sums, reach := o.pass(o.trialTask)
	for range mostBalances {
		excess := sums[alongSum] - wanted
		if !(excess*excess > balancedShare*math.Abs(sums[slopeSum])) {
			break
		}
		o.shift = -outlierShare * excess / (1 + outlierShare*self)
		wanted -= o.shift / outlierShare
		sums, reach = o.pass(o.balanceTask)
		self = sums[selfSum]
	}
	o.along = sums[alongSum]
	return sums[slopeSum], reach
}

// note takes a step that did not come from try.
func (o *outlier) note(step []float64) {
	if o.found {
		o.along = o.cg.l.Eval.Dot(o.v, step)
	}
}

// The sums of a pass over the step.
const (
	slopeSum = iota
	alongSum // vᵀstep
	selfSum  // vᵀD⁻¹v where the step ends inside the box
	passSums
)

func (o *outlier) pass(task func(lo, hi int, sums, maxes []float64)) (sums [passSums]float64, reach float64) {
	e := o.cg.l.Eval
	var maxes [1]float64
	e.Pool.Reduce(e.Model.N, sums[:], maxes[:], task)
	e.Model.World.Reduce(sums[:], maxes[:])
	return sums, maxes[0]
}

func (o *outlier) trialSpan(lo, hi int, sums, maxes []float64) {
	c := o.cg
	frame := c.frame(lo, hi)
	fused.Lean(&frame, c.carry, c.length*o.weight, o.v[lo:hi])
	sums[slopeSum], maxes[0] = fused.Trial(&frame, c.length, 1)
	sums[alongSum] = kernel.Dot(frame.Step, o.v[lo:hi])
}

// balanceSpan adds shift times D⁻¹v to the step, wherever that ends inside the box.
func (o *outlier) balanceSpan(lo, hi int, sums, maxes []float64) {
	f, v := o.cg.frame(lo, hi), o.v[lo:hi]
	var self, reach float64
	for i, step := range f.Step {
		down, up := f.Lower[i]-f.X[i], f.Upper[i]-f.X[i]
		if min(step-down, up-step) > 0 {
			step = min(max(step+o.shift*v[i]*f.Inverse[i], down), up)
			if f.Step[i] = step; down < step && step < up {
				self += v[i] * v[i] * f.Inverse[i]
			}
		}
		if step < 0 {
			reach = max(reach, step/down)
		} else if step > 0 {
			reach = max(reach, step/up)
		}
	}
	sums[slopeSum], sums[alongSum], sums[selfSum], maxes[0] = kernel.Dot(f.Step, f.Gradient), kernel.Dot(f.Step, v), self, reach
}
