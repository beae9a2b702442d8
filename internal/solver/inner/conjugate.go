package inner

import (
	"math"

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
// for a quadratic problem on a box.
//
// It projects first, at a step length predicted from the last one, and then
// searches exactly along the projected step. So an iteration costs one product
// with each matrix however many bounds it meets, and when it meets none it is
// plain conjugate gradients.
type conjugate struct {
	l              *auglag.Lagrangian
	preconditioner precond.Preconditioner
	inverse        []float64 // the preconditioner's diagonal
	squaredScales  []float64
	search         *auglag.LineSearch
	twoMetric      *twoMetric // nil while the preconditioner is diagonal

	at        model.Point
	step      model.Point // with its products for a cache
	gradient  []float64   // of the Lagrangian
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
		l: l, preconditioner: p, inverse: p.InverseDiagonal(), squaredScales: squaredScales,
		at: at, step: m.NewPoint(), gradient: make([]float64, m.N), remainder: make([]float64, m.N), length: 1,
	}
	c.search = l.NewLineSearch(at, c.step)
	c.trialTask, c.moveTask, c.settleTask = c.trialSpan, c.moveSpan, c.settleSpan
	return c
}

func (c *conjugate) Current() model.Point { return c.at }

func (c *conjugate) LastDirection() (direction, product []float64) { return c.step.X, c.step.Grad }

func (c *conjugate) Resume(bool) Status {
	c.slopeRise = 0
	return c.move(0)
}

func (c *conjugate) Step() Status {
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
	trial, conjugacy, coupled := c.trialTask, c.conjugacy, !c.preconditioner.IsDiagonal()
	if coupled {
		trial, conjugacy = c.coupled().trialTask, c.coupled().precondition()
	}
	enough := -leastDescent * c.length * c.descent
	if c.slopeRise > 0 && conjugacy > 0 {
		if slope, reach = c.try(trial, c.length*conjugacy/c.slopeRise); slope < enough {
			return slope, reach
		}
	}
	if coupled {
		if slope, reach = c.try(trial, 0); slope < enough {
			return slope, reach
		}
	}
	return c.try(c.trialTask, 0)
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

// move goes t times the step, and measures the gradient there.
func (c *conjugate) move(t float64) Status {
	const plain, scaled, descent, conjugacy, infeasibility = 0, 1, 2, 3, 4
	e := c.l.Eval
	if t != 0 {
		c.search.AdvanceRows(t)
	}
	var sums [5]float64
	sums[infeasibility] = c.l.Shift(c.at.Rows)
	e.JacobianT(c.remainder, c.at, c.l.Shifted)
	c.t = t
	e.Pool.Reduce(e.Model.N, sums[:infeasibility], nil, c.moveTask)
	e.Model.World.Reduce(sums[:], nil)
	c.descent, c.conjugacy = sums[descent], sums[conjugacy]
	return Status{Residual: math.Sqrt(sums[plain]), ScaledResidual: math.Sqrt(sums[scaled]), Infeasibility: math.Sqrt(sums[infeasibility])}
}

func (c *conjugate) moveSpan(lo, hi int, sums, _ []float64) {
	frame := c.frame(lo, hi)
	grad, remainder := c.at.Grad[lo:hi], c.remainder[lo:hi]
	if c.t != 0 {
		fused.Move(&frame, c.t)
		kernel.Axpy(grad, c.t, c.step.Grad[lo:hi])
	}
	if l := c.l; l.Weight != 0 {
		vec.AddDifference(remainder, l.Weight, frame.X, l.Center[lo:hi], l.SquaredScales[lo:hi])
	}
	norms := fused.Measure(&frame, grad, remainder, c.squaredScales[lo:hi])
	sums[0], sums[1], sums[2], sums[3] = norms.Plain, norms.Scaled, norms.Descent, norms.Conjugacy
}

func (c *conjugate) frame(lo, hi int) fused.Frame {
	box := c.l.Eval.Model.Box
	return fused.Frame{
		X: c.at.X[lo:hi], Lower: box.Lower.Span(lo, hi), Upper: box.Upper.Span(lo, hi),
		Gradient: c.gradient[lo:hi], Inverse: c.inverse[lo:hi], Step: c.step.X[lo:hi],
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
	if !c.preconditioner.IsDiagonal() {
		state.Blocks("cg.previous", c.coupled().previous)
	}
}
