package barrier

import "math"

// From Wächter and Biegler 2006.
const (
	// A barrier problem counts as solved when its errors are within
	// subproblemTolerance times μ (their κ_ε).
	subproblemTolerance = 10
	// Then μ is multiplied by at most maxMuRatio (their κ_μ).
	maxMuRatio = 0.2
)

// These measured best.
const (
	// μ is multiplied by at least minMuRatio, and the descent ends when it is
	// below lastMu times its peak.
	minMuRatio = 0.02
	lastMu     = 1e-24

	// An unsolved barrier problem is left after maxSubproblemSteps. A failed line
	// search counts as failureSteps more.
	maxSubproblemSteps = 200
	failureSteps       = maxSubproblemSteps / 4

	// No relative residual below attainable is asked for, however small μ is.
	attainable = 1e-13

	// A step shorter than blockedStep, on a shifted Hessian, multiplies μ by
	// raiseFactor if it is below raiseLimit times the primal and dual sizes. There
	// are maxRaises at most, so that μ falls in the end.
	blockedStep = 0.2
	raiseFactor = 4
	raiseLimit  = 0.1
	maxRaises   = 30
)

// barrierSchedule chooses the barrier parameter μ of a descent. Call update once
// at each measured iterate, which it only reads.
type barrierSchedule struct {
	mu, peak float64
	steps    int // since μ last changed
	raises   int
}

func newBarrierSchedule(mu float64) barrierSchedule { return barrierSchedule{mu: mu, peak: mu} }

// update lowers μ once its problem is solved. It raises it when negative
// curvature runs the steps into the bounds, since under a weak barrier only one
// variable reaches its bound in each step. shifted and length describe the last step.
func (b *barrierSchedule) update(it *iterate, shifted bool, length float64) {
	b.steps++
	primal, dual := it.primalSize, it.dualSize
	switch {
	case shifted && length < blockedStep && b.raises < maxRaises && b.mu < raiseLimit*primal*dual:
		b.mu *= raiseFactor
		b.raises++
		b.steps = 0
	case b.solvedBy(it) || b.steps > maxSubproblemSteps:
		b.mu *= max(min(maxMuRatio, math.Sqrt(b.mu/b.peak)), minMuRatio)
		b.steps = 0
	}
	b.peak = max(b.peak, b.mu)
}

func (b *barrierSchedule) noteFailure() { b.steps += failureSteps }

func (b *barrierSchedule) exhausted() bool { return b.mu < lastMu*b.peak }

// solvedBy reports whether the iterate nearly solves the barrier problem for μ.
func (b *barrierSchedule) solvedBy(it *iterate) bool {
	primal, dual := it.primalSize, it.dualSize
	allowed := subproblemTolerance * b.mu
	for k := range it.slack {
		if it.slack[k]*it.dualSlack[k] > allowed {
			return false
		}
	}
	return it.dualError <= max(allowed/primal, attainable*dual) && it.primalError <= max(allowed/dual, attainable*primal)
}
