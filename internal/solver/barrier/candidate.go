package barrier

import "context"

// These measured best.
const (
	// An iterate is near a solution when its relative gap and residuals are below these.
	nearGap      = 1e-8
	nearResidual = 1e-6

	// A side's trend decides its status if slack/dualSlack changed by more than
	// the factor clearTrend in the last step.
	clearTrend = 3

	// A polish costs factorisations, so the next waits until the gap has changed
	// by one of these factors.
	repolishBelow = 0.1
	repolishAbove = 1e3
)

// candidates guesses the active set at each iterate, which it only reads, and
// reports the points that follow from the guesses. It remembers the last iterate,
// so reset it for each strategy.
type candidates struct {
	iterate  *iterate
	out      *reporter
	polisher *polisher

	active                   []status
	lastSlack, lastDualSlack []float64 // empty at the first iterate
	polishedGap              float64   // zero before the first polish
}

func newCandidates(it *iterate, out *reporter, p *polisher) *candidates {
	return &candidates{iterate: it, out: out, polisher: p, active: make([]status, it.model.size())}
}

func (c *candidates) reset() {
	c.lastSlack, c.lastDualSlack, c.polishedGap = c.lastSlack[:0], c.lastDualSlack[:0], 0
}

// offer shows the judge the measured iterate under two guesses, polishes it when
// it is near a solution, and reports whether Run is done. reg is that of the last
// step. A polish overwrites the factor.
func (c *candidates) offer(ctx context.Context, reg regularization) (done bool) {
	it := c.iterate
	c.guessByError()
	c.out.show(it.xu, c.active, true)

	primal, dual := it.sizes()
	gap := it.relativeGap()
	near := gap < nearGap && it.primalError() < nearResidual*primal && it.dualError() < nearResidual*dual
	c.guessByTrend(primal, dual)
	c.out.show(it.xu, c.active, !near)

	due := c.polishedGap == 0 || gap < repolishBelow*c.polishedGap || gap > repolishAbove*c.polishedGap
	if near && due && !c.out.stopped && reg.shift == 0 {
		c.polishedGap = gap
		c.polisher.polish(ctx, it, c.active, reg)
	}
	return c.out.done(ctx)
}

// guessByError makes the smaller error in the user's units: either moving to the
// bound, or leaving the dual slack in the dual residual.
func (c *candidates) guessByError() {
	it, m := c.iterate, c.iterate.model
	c.guess(func(k int) bool {
		unit := m.unit[it.sides[k].index]
		return it.slack[k]*unit < it.dualSlack[k]/(unit*m.costScale)
	})
}

// guessByTrend uses that, near a solution, one of a slack and its dual settles
// while the other falls. Where that is unclear, it compares them relative to the
// primal and dual sizes.
func (c *candidates) guessByTrend(primal, dual float64) {
	it := c.iterate
	c.guess(func(k int) bool {
		if len(c.lastSlack) > 0 {
			trend := (it.slack[k] / c.lastSlack[k]) / (it.dualSlack[k] / c.lastDualSlack[k])
			if max(trend, 1/trend) > clearTrend {
				return trend < 1
			}
		}
		return it.slack[k]*dual < it.dualSlack[k]*primal
	})
	c.lastSlack, c.lastDualSlack = append(c.lastSlack[:0], it.slack...), append(c.lastDualSlack[:0], it.dualSlack...)
}

// guess marks as active the sides that pass the test, the nearer one of a pair.
func (c *candidates) guess(isActive func(k int) bool) {
	it := c.iterate
	clear(c.active)
	for k, s := range it.sides {
		if isActive(k) && (c.active[s.index] == inactive || it.slack[k] < it.slack[k-1]) {
			c.active[s.index] = status(s.sign)
		}
	}
}
