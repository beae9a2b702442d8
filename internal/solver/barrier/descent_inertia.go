package barrier

import "context"

// firstShift is the first to be tried (δ_w⁰ of Wächter and Biegler 2006).
const firstShift = 1e-4

// These measured best.
const (
	// A shift above negligibleShift carries over to the next iteration, divided by
	// shiftDrift, or multiplied by it if the step was shorter than poorStep.
	negligibleShift = 1e-6
	shiftDrift      = 1.5
	poorStep        = 0.05

	// A shift that gives the wrong inertia is multiplied by shiftGrowth. At
	// maxShift the strategy is given up.
	shiftGrowth = 3
	maxShift    = 1e30
)

// inertiaCorrection adds to the Hessian a multiple of the identity that gives the
// Newton matrix the inertia of a minimum. During a descent it alone sets
// regularization.shift. Its zero value is ready for use.
type inertiaCorrection struct {
	lastShift float64 // the last positive one that succeeded
}

// findStep sets d to the Newton step under nearly the least shift that will do, and
// reports whether there is one. length is that of the last step.
func (c *inertiaCorrection) findStep(ctx context.Context, nw *newton, d *direction, length float64) bool {
	reg := &nw.reg
	shifted := reg.shift > 0
	reg.shift = 0
	if shifted && c.lastShift > negligibleShift {
		reg.shift = c.lastShift / shiftDrift
		if length < poorStep {
			reg.shift = c.lastShift * shiftDrift
		}
	}
	for ctx.Err() == nil && reg.shift < maxShift {
		if nw.factorize(ctx) {
			if nw.solve(ctx, d, stepAccuracy); ctx.Err() != nil {
				return false
			}
			if reg.shift > 0 {
				c.lastShift = reg.shift
			}
			return true
		}
		switch {
		case reg.shift > 0:
			reg.shift *= shiftGrowth
		case c.lastShift > 0:
			reg.shift = c.lastShift
		default:
			reg.shift = firstShift
		}
	}
	return false
}
