package inner

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/fused"
	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/auglag"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/precond"
)

const (
	// leastDescent is the share of the plain step's slope that a conjugate step
	// must keep after its projection, or else the recurrence restarts.
	leastDescent = 1e-3
	// The next trial aims overshoot times past this step's minimum, so that variables
	// reach their bounds and the search seldom wants to go further. A minimum counts
	// as at most farthestMinimum trials away. Both measured best.
	overshoot       = 2
	farthestMinimum = 4
	// The trial length stays within lengthRange of the preconditioned gradient's.
	lengthRange = 1e12
)

// conjugate is projected, preconditioned conjugate gradients (Hestenes–Stiefel)
// for a quadratic problem on a box, with or without an ℓ₁ term.
//
// It projects first, at a step length predicted from the last one, and then
// searches exactly along the projected step. So an iteration costs one product
// with each matrix however many bounds it meets, and when it meets none it is
// plain conjugate gradients.
type conjugate struct {
	l                    *auglag.Lagrangian
	preconditioner       precond.Preconditioner
	inverse              []float64 // the preconditioner's diagonal
	uniform              bool      // it is constant, so that one span in cache serves for all
	squaredScales, zeros vec.Field
	search               *auglag.LineSearch
	twoMetric            *twoMetric // nil while the preconditioner is diagonal
	outlier              *outlier
	orthants             *orthants // nil without an ℓ₁ term

	at        model.Point
	step      model.Point // with its products for a cache
	gradient  []float64   // of the Lagrangian, if there is a remainder or an ℓ₁ term
	remainder []float64   // the gradient less the objective's part

	length    float64 // the predicted step length
	slopeRise float64 // stepᵀ(change in the gradient); not positive means no memory
	descent   float64 // see fused.Norms
	conjugacy float64

	carry, t            float64 // arguments of the tasks
	settled             []float64
	settleTask          func(lo, hi int)
	trialTask, moveTask func(lo, hi int, sums, maxes []float64)
}

func newConjugate(l *auglag.Lagrangian, p precond.Preconditioner, squaredScales []float64, at model.Point) *conjugate {
	m := l.Eval.Model
	c := &conjugate{
		l: l, preconditioner: p, inverse: p.InverseDiagonal(), squaredScales: vec.NewField(squaredScales), zeros: vec.Constant(m.N, 0),
		at: at, step: m.NewPoint(), gradient: make([]float64, m.N), remainder: make([]float64, m.N), length: 1,
	}
	if m.Box.HasL1 {
		c.orthants = newOrthants(m.Box, m.N)
	}
	c.search, c.outlier = l.NewLineSearch(at, c.step), newOutlier(c)
	c.trialTask, c.moveTask, c.settleTask = c.trialSpan, c.moveSpan, c.settleSpan
	return c
}

func (c *conjugate) Current() model.Point { return c.at }

func (c *conjugate) LastDirection() (direction, product []float64) { return c.step.X, c.step.Grad }

func (c *conjugate) Resume(sameCurvature bool) Status {
	c.uniform = !slices.ContainsFunc(c.inverse, func(v float64) bool { return v != c.inverse[0] })
	if sameCurvature && !c.hasRemainder() { // the function is the same, so the recurrence goes on
		conjugacy := c.conjugacy
		status := c.move(0)
		c.conjugacy = conjugacy
		return status
	}
	c.slopeRise = 0
	c.outlier.update(sameCurvature)
	return c.move(0)
}

// hasRemainder reports whether the Lagrangian may be more than the objective.
func (c *conjugate) hasRemainder() bool {
	m := c.l.Eval.Model
	return m.Rows() > 0 || m.World.Size() > 1 || c.l.Weight != 0
}

func (c *conjugate) Step() Status {
	c.outlier.steps++
	slope, reach := c.chooseStep()
	if !(slope < 0) || !vec.Finite(slope) {
		return c.giveUp()
	}
	c.l.Eval.Multiply(c.step)
	t, endSlope := c.search.Run(slope, 1/reach)
	if !(t > 0) || !vec.Finite(endSlope) {
		return c.giveUp()
	}
	c.slopeRise = endSlope - slope
	c.predictLength(t, slope)
	status := c.move(t)
	status.Decrease = -t * (slope + endSlope) / 2
	return status
}

// chooseStep takes the first trial that descends well: the conjugate one, the
// preconditioned gradient's, or that of the diagonal, which projection cannot spoil.
func (c *conjugate) chooseStep() (slope, reach float64) {
	conjugacy, coupled := c.conjugacy, !c.preconditioner.IsDiagonal()
	if coupled {
		conjugacy = c.coupled().precondition()
	}
	enough, carry := -leastDescent*c.length*c.descent, 0.0
	if c.slopeRise > 0 {
		carry = c.length * conjugacy / c.slopeRise
	}
	if carry > 0 {
		if slope, reach = c.tryPreconditioned(carry); slope < enough {
			return slope, reach
		}
	}
	if coupled || c.outlier.found {
		if slope, reach = c.tryPreconditioned(0); slope < enough {
			return slope, reach
		}
	}
	slope, reach = c.try(c.trialTask, 0)
	c.outlier.note(c.step.X)
	return slope, reach
}

func (c *conjugate) tryPreconditioned(carry float64) (slope, reach float64) {
	switch {
	case !c.preconditioner.IsDiagonal():
		return c.try(c.coupled().trialTask, carry)
	case c.outlier.found:
		return c.outlier.try(carry)
	}
	return c.try(c.trialTask, carry)
}

func (c *conjugate) coupled() *twoMetric {
	if c.twoMetric == nil {
		c.twoMetric = newTwoMetric(c)
	}
	return c.twoMetric
}

func (c *conjugate) giveUp() Status {
	c.length = 1
	status := c.Resume(false)
	status.Stuck = true
	return status
}

func (c *conjugate) predictLength(t, slope float64) {
	minimum := float64(farthestMinimum)
	if c.slopeRise > 0 {
		minimum = min(minimum, -t*slope/c.slopeRise)
	}
	factor := overshoot * minimum
	if factor < 1 { // too long a trial costs less than too short a one
		factor = math.Sqrt(factor)
	}
	c.length = min(max(c.length*factor, 1/lengthRange), lengthRange)
}

// try sets the step, as fused.Trial describes it.
func (c *conjugate) try(trial func(lo, hi int, sums, maxes []float64), carry float64) (slope, reach float64) {
	e := c.l.Eval
	var sums, maxes [1]float64
	c.carry = carry
	e.Pool.Reduce(e.Model.N, sums[:], maxes[:], trial)
	e.Model.World.Reduce(sums[:], maxes[:])
	return sums[0], maxes[0]
}

func (c *conjugate) trialSpan(lo, hi int, sums, maxes []float64) {
	frame := c.frame(lo, hi)
	sums[0], maxes[0] = fused.Trial(&frame, c.length, c.carry)
}

// The sums of a move. Those before infeasibility are over the variables.
const (
	plainSum = iota
	scaledSum
	descentSum
	conjugacySum
	selfOverlap
	gradientOverlap
	changeOverlap
	infeasibility
	moveSums
)

// move goes t times the step, and measures the gradient there.
func (c *conjugate) move(t float64) Status {
	e := c.l.Eval
	var sums [moveSums]float64
	sums[infeasibility] = c.search.Advance(t)
	if c.hasRemainder() {
		e.JacobianT(c.remainder, c.at, c.l.Shifted)
	}
	c.t = t
	e.Pool.Reduce(e.Model.N, sums[:infeasibility], nil, c.moveTask)
	e.Model.World.Reduce(sums[:], nil)
	c.descent, c.conjugacy = sums[descentSum], sums[conjugacySum]
	if c.outlier.found {
		descent, conjugacy := c.outlier.correct(fused.Overlaps{Self: sums[selfOverlap], Gradient: sums[gradientOverlap], Change: sums[changeOverlap]})
		c.descent, c.conjugacy = max(c.descent-descent, 0), c.conjugacy-conjugacy
	}
	return Status{Residual: math.Sqrt(sums[plainSum]), ScaledResidual: math.Sqrt(sums[scaledSum]), Infeasibility: math.Sqrt(sums[infeasibility])}
}

func (c *conjugate) moveSpan(lo, hi int, sums, _ []float64) {
	frame := c.frame(lo, hi)
	grad, t, change := c.at.Grad[lo:hi], c.t, c.zeros.Span(lo, hi)
	if t != 0 {
		fused.Move(&frame, t)
		change = c.step.Grad[lo:hi]
	}
	if l := c.l; c.hasRemainder() || c.orthants != nil {
		if t != 0 {
			kernel.Axpy(grad, t, change)
		}
		if t, change = 1, c.remainder[lo:hi]; l.Weight != 0 {
			vec.AddDifference(change, l.Weight, frame.X, l.Center[lo:hi], l.SquaredScales[lo:hi])
		}
	}
	if c.orthants != nil {
		if !c.hasRemainder() {
			clear(change)
		}
		c.orthants.choose(lo, frame.X, frame.Inverse, grad, change, frame.Gradient)
	}
	if c.outlier.found {
		overlaps := fused.Overlap(&frame, grad, change, c.outlier.v[lo:hi])
		sums[selfOverlap], sums[gradientOverlap], sums[changeOverlap] = overlaps.Self, overlaps.Gradient, overlaps.Change
	}
	norms := fused.Measure(&frame, grad, t, change, c.squaredScales.Span(lo, hi))
	sums[plainSum], sums[scaledSum], sums[descentSum], sums[conjugacySum] = norms.Plain, norms.Scaled, norms.Descent, norms.Conjugacy
}

// frame leaves out what streams it can, since the passes are bound by memory.
func (c *conjugate) frame(lo, hi int) fused.Frame {
	box, gradient, inverse := c.l.Eval.Model.Box, c.at.Grad, c.inverse[lo:hi]
	lower, upper := box.Lower.Span(lo, hi), box.Upper.Span(lo, hi)
	if o := c.orthants; o != nil {
		gradient, lower, upper = c.gradient, o.lower[lo:hi], o.upper[lo:hi]
	} else if c.hasRemainder() {
		gradient = c.gradient
	}
	if c.uniform {
		inverse = c.inverse[:hi-lo]
	}
	return fused.Frame{
		X: c.at.X[lo:hi], Lower: lower, Upper: upper,
		Gradient: gradient[lo:hi], Inverse: inverse, Step: c.step.X[lo:hi],
	}
}

func (c *conjugate) Settle(dst []float64) {
	c.settled = dst
	c.l.Eval.Pool.Range(len(dst), c.settleTask)
}

func (c *conjugate) settleSpan(lo, hi int) {
	frame := c.frame(lo, hi)
	fused.Settle(&frame, c.settled[lo:hi])
}

func (c *conjugate) Register(state *checkpoint.State) {
	state.Blocks("cg.x", c.at.X)
	c.l.Eval.Model.RegisterCache(state, "cg", c.at.Cache)
	state.Blocks("cg.step", c.step.X)
	state.Blocks("cg.gradient", c.gradient)
	state.Floats("cg.search", &c.length, &c.slopeRise, &c.descent, &c.conjugacy)
	c.outlier.register(state)
	if c.orthants != nil {
		c.orthants.register(state)
	}
	if !c.preconditioner.IsDiagonal() {
		state.Blocks("cg.previous", c.coupled().previous)
	}
}
