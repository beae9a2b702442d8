package hiapem

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/fused"
	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// conjugate is projected, preconditioned conjugate gradients (Hestenes–Stiefel)
// for a quadratic problem on a box.
//
// It projects first, at a step length predicted from the last one, and then
// searches exactly along the projected step. So an iteration costs one product
// with each matrix however many bounds it meets, and when it meets none it is
// plain conjugate gradients.
type conjugate struct {
	*lagrangian
	preconditioner *preconditioner
	at             point
	direction      point     // the step, with its products for a cache
	gradient       []float64 // of the Lagrangian
	pulled         []float64 // the gradient less the objective's part

	length    float64 // the predicted step length
	bend      float64 // stepᵀ(change in the gradient); not positive means no memory
	descent   float64 // see fused.Norms
	conjugacy float64

	search              lineSearch
	carry, t            float64 // arguments of the tasks
	settled             []float64
	settleTask          func(lo, hi int)
	trialTask, moveTask func(lo, hi int, sums, maxes []float64)
}

func newConjugate(l *lagrangian, p *preconditioner, at point) *conjugate {
	c := &conjugate{lagrangian: l, preconditioner: p, at: at, direction: l.newPoint(), length: 1}
	c.gradient, c.pulled = make([]float64, l.n), make([]float64, l.n)
	c.trialTask, c.moveTask, c.settleTask = c.trialSpan, c.moveSpan, c.settleSpan
	c.search.bind(l, at, c.direction)
	return c
}

func (c *conjugate) current() point { return c.at }

func (c *conjugate) resume(bool) reading {
	c.bend = 0
	return c.move(0)
}

func (c *conjugate) step() reading {
	var carry float64
	if c.bend > 0 && c.conjugacy > 0 {
		carry = c.length * c.conjugacy / c.bend
	}
	slope, reach := c.trial(carry)
	if carry > 0 && !(slope < -1e-3*c.length*c.descent) {
		slope, reach = c.trial(0)
	}
	if !(slope < 0) || !vec.Finite(slope) {
		return c.giveUp()
	}
	c.multiply(c.direction)
	t, endSlope := c.search.run(slope, 1/reach)
	if !(t > 0) || !vec.Finite(endSlope) {
		return c.giveUp()
	}
	c.bend = endSlope - slope
	c.predictLength(t, slope)
	r := c.move(t)
	r.drop = -t * (slope + endSlope) / 2
	return r
}

func (c *conjugate) giveUp() reading {
	c.length = 1
	r := c.resume(false)
	r.stuck = true
	return r
}

// predictLength aims the next trial past this step's minimum, so that
// variables reach their bounds and the search seldom wants to go further.
func (c *conjugate) predictLength(t, slope float64) {
	ideal := 4.0
	if c.bend > 0 {
		ideal = min(ideal, -t*slope/c.bend)
	}
	factor := 2 * ideal
	if factor < 1 {
		factor = math.Sqrt(factor)
	}
	c.length = min(max(c.length*factor, 1e-12), 1e12)
}

func (c *conjugate) trial(carry float64) (slope, reach float64) {
	var sums, maxes [1]float64
	c.carry = carry
	c.pool.Reduce(c.n, sums[:], maxes[:], c.trialTask)
	c.world.Reduce(sums[:], maxes[:])
	return sums[0], maxes[0]
}

func (c *conjugate) trialSpan(lo, hi int, sums, maxes []float64) {
	frame := c.frame(lo, hi)
	sums[0], maxes[0] = fused.Trial(&frame, c.length, c.carry)
}

// move goes t times the step, and measures the gradient there.
func (c *conjugate) move(t float64) reading {
	if t != 0 {
		c.search.advanceRows(t)
	}
	c.shift(c.at.rows)
	c.pull(c.pulled, c.at, c.shifted)
	var sums [5]float64
	c.t = t
	c.pool.Reduce(c.n, sums[:4], nil, c.moveTask)
	sums[4] = c.rowSums[squaredMisfit]
	c.world.Reduce(sums[:], nil)
	c.descent, c.conjugacy = sums[2], sums[3]
	return reading{residual: math.Sqrt(sums[0]), scaled: math.Sqrt(sums[1]), misfit: math.Sqrt(sums[4])}
}

func (c *conjugate) moveSpan(lo, hi int, sums, _ []float64) {
	frame := c.frame(lo, hi)
	grad, pulled := c.at.grad[lo:hi], c.pulled[lo:hi]
	if c.t != 0 {
		fused.Move(&frame, c.t)
		kernel.Axpy(grad, c.t, c.direction.grad[lo:hi])
	}
	if c.weight != 0 {
		vec.AddDifference(pulled, c.weight, frame.X, c.center[lo:hi], c.units[lo:hi])
	}
	norms := fused.Measure(&frame, grad, pulled, c.preconditioner.units[lo:hi])
	sums[0], sums[1], sums[2], sums[3] = norms.Plain, norms.Scaled, norms.Descent, norms.Conjugacy
}

func (c *conjugate) frame(lo, hi int) fused.Frame {
	return fused.Frame{
		X: c.at.x[lo:hi], Lower: c.box.Lower.Span(lo, hi), Upper: c.box.Upper.Span(lo, hi),
		Gradient: c.gradient[lo:hi], Inverse: c.preconditioner.inverse[lo:hi], Step: c.direction.x[lo:hi],
	}
}

func (c *conjugate) settle(dst []float64) {
	c.settled = dst
	c.pool.Range(c.n, c.settleTask)
}

func (c *conjugate) settleSpan(lo, hi int) {
	frame := c.frame(lo, hi)
	fused.Settle(&frame, c.settled[lo:hi])
}

func (c *conjugate) register(state *checkpoint.State) {
	state.Blocks("cg.x", c.at.x)
	c.registerCache(state, "cg", c.at.cache)
	state.Blocks("cg.step", c.direction.x)
	state.Blocks("cg.gradient", c.gradient)
	state.Floats("cg.search", &c.length, &c.bend, &c.descent, &c.conjugacy)
}
