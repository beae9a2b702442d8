package barrier

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"gonum.org/v1/gonum/floats"
)

// These measured best.
const (
	// An iterate is near a solution when its relative gap and residuals are below these.
	nearGap      = 1e-8
	nearResidual = 1e-6
	// The more sides there are, the more are in doubt at one gap. So their sum is bounded too.
	nearTotalGap = 1e-3

	// A side's trend decides its status if slack/dualSlack changed by more than
	// the factor clearTrend in the last step.
	clearTrend = 3

	// A polish costs factorisations, so the next waits until the gap has changed
	// by one of these factors.
	repolishBelow = 0.1
	repolishAbove = 1e3

	// Far from a solution, a large problem's iterate is judged only when x or the
	// multipliers have grown by divergence since the last time, as they do along a certificate.
	divergence = 1e3
)

// candidates guesses the active set at each iterate, which it only reads, and
// reports the points that follow from the guesses. It remembers the last iterate,
// so reset it for each strategy.
type candidates struct {
	iterate  *iterate
	out      *reporter
	polisher *polisher
	active   []status
	near     bool // the iterate of the last offer is near a solution

	lastRatio   []float64 // slack/dualSlack at the last iterate; zeros at the first
	polishedGap float64   // zero before the first polish
	shownSize   float64   // of the last iterate that was shown
}

func newCandidates(it *iterate, out *reporter, p *polisher) *candidates {
	return &candidates{iterate: it, out: out, polisher: p, active: make([]status, it.problem.size), lastRatio: it.newSideVector()}
}

func (c *candidates) reset() {
	clear(c.lastRatio)
	c.polishedGap, c.shownSize = 0, 0
}

// offer shows the judge the measured iterate, and polishes it when it is near a
// solution. reg is that of the last step. A polish overwrites the factor. If ctx ends
// meanwhile, the same offer can be made again. Steps that are not exact leave a dual
// residual on the active sides, which a polish removes.
func (c *candidates) offer(ctx context.Context, reg regularization, exact bool) {
	it := c.iterate
	gap, size := it.relativeGap(), it.largestActivity+it.largestMultiplier
	near := gap < min(nearGap, nearTotalGap/float64(it.sides())) && it.primalError < nearResidual*it.primalSize && (it.dualError < nearResidual*it.dualSize || !exact)
	c.near = near
	shown := near || !it.problem.large || c.shownSize > 0 && size > divergence*c.shownSize
	if !it.problem.large {
		c.showByError()
	}
	if shown {
		c.guessByTrend()
		c.out.show(it.xu, c.active, !near)
	}
	due := c.polishedGap == 0 || gap < repolishBelow*c.polishedGap || gap > repolishAbove*c.polishedGap
	polish := near && due && !c.out.stopped && reg.shift == 0
	if polish {
		c.polisher.polish(ctx, it, c.active, reg, besideIterate)
	}
	if ctx.Err() != nil {
		return
	}
	if polish {
		c.polishedGap = gap
	}
	if shown || c.shownSize == 0 {
		c.shownSize = size
	}
	it.problem.each(it.sides(), func(lo, hi int) { floats.DivTo(c.lastRatio[lo:hi], it.slack[lo:hi], it.dualSlack[lo:hi]) })
}

// showByError makes the smaller error in the user's units: either moving to the
// bound, or leaving the dual slack in the dual residual.
func (c *candidates) showByError() {
	it, p := c.iterate, c.iterate.problem
	c.guess(func(i, k int) bool { return it.slack[k]*p.unit[i] < it.dualSlack[k]/(p.unit[i]*p.costScale) })
	c.out.show(it.xu, c.active, true)
}

// guessByTrend uses that, near a solution, one of a slack and its dual settles
// while the other falls. Where that is unclear, it compares them relative to the
// primal and dual sizes.
func (c *candidates) guessByTrend() {
	it := c.iterate
	c.guess(func(_, k int) bool {
		ratio, last := it.slack[k]/it.dualSlack[k], c.lastRatio[k]
		if last > 0 && (ratio > clearTrend*last || clearTrend*ratio < last) {
			return ratio < last
		}
		return ratio*it.dualSize < it.primalSize
	})
}

// guess marks as active the sides that pass the test, the nearer one of a pair.
func (c *candidates) guess(isActive func(i, k int) bool) {
	it := c.iterate
	clear(c.active)
	it.eachSide(func(i, k int) {
		if isActive(i, k) && (c.active[i] == inactive || it.slack[k] < it.slack[k-1]) {
			c.active[i] = it.sign[k]
		}
	})
}

func (c *candidates) register(state *checkpoint.State) {
	state.Whole("barrier.ratios", c.lastRatio)
	state.Floats("barrier.candidates", &c.polishedGap, &c.shownSize)
}
