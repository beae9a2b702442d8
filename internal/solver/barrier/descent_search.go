package barrier

import (
	"math"
)

// From Wächter and Biegler 2006.
const (
	// descentFraction is that of the fraction-to-boundary rule (their τ_min).
	descentFraction = 0.99
	// A dual slack is kept within a factor maxDeviation of μ/slack (their κ_Σ).
	maxDeviation = 1e10
)

// armijo is the share of the predicted decrease that a step must achieve. The
// value is the customary one.
const armijo = 1e-4

// These measured best.
const (
	// A length is tried maxBacktracks times, and multiplied by backtrack in between.
	maxBacktracks = 30
	backtrack     = 0.5

	// The penalty is multiplied by penaltyDecay in each step. It is then raised
	// until the model of the barrier function rises by no more than penaltyShare
	// of what the penalty term falls.
	penaltyDecay = 0.5
	penaltyShare = 0.5

	// A relative rise of the merit function up to meritNoise is put down to rounding.
	meritNoise = 1e-13

	// minSlackShare of a slack is left after its second-order correction.
	minSlackShare = 0.5
)

// lineSearch moves the iterate so as to lower the merit function
//
//	objective - μ·Σ log(slack) + penalty·‖primal residual‖.
//
// Every function is quadratic, so a trial point costs no product. Only the
// penalty lasts from one call of advance to the next.
type lineSearch struct {
	iterate *iterate
	system  *system
	penalty float64

	// At length α, the activity of i changes by α·firstOrder[i] + α²·secondOrder[i].
	firstOrder, secondOrder []float64
}

func newLineSearch(it *iterate, sys *system) *lineSearch {
	return &lineSearch{iterate: it, system: sys, firstOrder: it.problem.newVector(), secondOrder: it.problem.newVector()}
}

// advance backtracks along d from the measured iterate until Armijo's condition
// holds, and moves there. If it finds no such length, only the multipliers move.
func (ls *lineSearch) advance(d *direction, mu float64) (length float64, found bool) {
	it := ls.iterate
	costSlope, costCurvature := ls.expand(d)
	var barrier [2]float64
	it.problem.reduce(it.sides(), barrier[:], nil, func(lo, hi int, sums, _ []float64) {
		var slope, curvature float64
		for k := lo; k < hi; k++ {
			share := d.slack[k] / it.slack[k]
			slope, curvature = slope-mu*share, curvature+it.dualSlack[k]*share*d.slack[k]
		}
		sums[0], sums[1] = slope, curvature
	})
	slope, curvature := costSlope+barrier[0], costCurvature+barrier[1]
	violation, _ := ls.trial(d, 0, 0)
	linearViolation, _ := ls.trial(d, 1, 0)
	ls.penalty *= penaltyDecay
	if decrease := violation - linearViolation; decrease > 0 {
		ls.penalty = max(ls.penalty, (slope+max(curvature, 0)/2)/(penaltyShare*decrease))
		slope -= ls.penalty * decrease
	}
	noise := meritNoise * (it.problem.costScale*math.Abs(*it.values.at.Value) + it.primalSize*it.dualSize + ls.penalty*it.primalSize)
	length, dualLength := d.lengths(descentFraction)
	for range maxBacktracks {
		newViolation, logGain := ls.trial(d, length, length*length)
		rise := length*costSlope + 0.5*length*length*costCurvature - mu*logGain + ls.penalty*(newViolation-violation)
		if rise <= armijo*length*min(slope, 0)+noise {
			ls.move(d, length, dualLength, mu)
			return length, true
		}
		length *= backtrack
	}
	ls.move(d, 0, dualLength, mu)
	return 0, false
}

// expand sets firstOrder and secondOrder for d, and returns the objective's first
// and second derivative along it.
func (ls *lineSearch) expand(d *direction) (slope, curvature float64) {
	p, probe := ls.iterate.problem, &ls.system.probe
	e, dx := p.eval, ls.firstOrder[:p.n]
	e.Space.Mul(dx, d.xu[:p.n], p.unit[:p.n])
	ls.system.differentiate(dx, false)
	slope, curvature = p.costScale*e.Space.Dot(dx, ls.iterate.values.at.Grad), p.costScale*e.Space.Dot(dx, probe.Grad)
	for j := range e.Model.Quads {
		quad := &e.Model.Quads[j]
		ls.secondOrder[p.n+quad.Row] = p.unit[p.n+quad.Row] * e.Space.Dot(e.Support(quad, dx), probe.QuadGrad(quad)) / 2
	}
	e.Space.Copy(dx, d.xu[:p.n])
	e.Space.Mul(ls.firstOrder[p.n:], probe.Rows, p.unit[p.n:])
	return slope, curvature
}

// slackChange is that of side k of index i in a step. It absorbs what it can of its
// row's second-order term, so that curvature alone does not reject a good step.
func (ls *lineSearch) slackChange(d *direction, i, k int, length, squared float64) float64 {
	change := length * d.slack[k]
	if ls.secondOrder[i] == 0 {
		return change
	}
	if ls.iterate.insideCone(i, k) {
		return change - squared*ls.secondOrder[i]
	}
	return change - min(squared*ls.secondOrder[i], (1-minSlackShare)*(ls.iterate.slack[k]+change))
}

// trial returns the norm of the primal residual, and the gain in Σ log(slack),
// after a step. squared is length², or else zero to get the residual of the
// linearized rows alone.
func (ls *lineSearch) trial(d *direction, length, squared float64) (violation, logGain float64) {
	it, p := ls.iterate, ls.iterate.problem
	var totals [2]float64
	p.reduce(p.size, totals[:], nil, func(lo, hi int, sums, _ []float64) {
		var squares, gain float64
		for i := lo; i < hi; i++ {
			if p.isEquality(i) {
				residual := it.residual[i] + length*ls.firstOrder[i] + squared*ls.secondOrder[i]
				squares += residual * residual
			}
			for k := int(it.firstSide[i]); k < int(it.firstSide[i+1]); k++ {
				change := length * d.slack[k]
				if squared > 0 {
					change = ls.slackChange(d, i, k, length, squared)
					if gain += log1p(change / it.slack[k]); it.insideCone(i, k) && change < (leastConeShare-1)*it.slack[k] && ls.secondOrder[i] > 0 {
						gain = math.Inf(-1)
					}
				}
				residual := it.sideResidual[k] + length*float64(it.sign[k])*ls.firstOrder[i] + squared*ls.secondOrder[i] + change
				if math.Abs(residual) > roundoff*it.slack[k] {
					squares += residual * residual
				}
			}
		}
		sums[0], sums[1] = squares, gain
	})
	return math.Sqrt(totals[0]), totals[1]
}

// log1p is math.Log1p, with a series for the small changes that most slacks make.
func log1p(t float64) float64 {
	const series = 1e-3 // the first term left out is then 2·10⁻¹³ of the sum
	if math.Abs(t) < series {
		return t * (1 - t*(1.0/2-t*(1.0/3-t/4)))
	}
	return math.Log(1 + t)
}

// move takes the step. All multipliers share one length, or they would not
// diverge along a certificate of infeasibility.
func (ls *lineSearch) move(d *direction, length, dualLength, mu float64) {
	it := ls.iterate
	it.movePoint(d, length, dualLength)
	it.eachSide(func(i, k int) {
		it.slack[k] += ls.slackChange(d, i, k, length, length*length)
		central := mu / it.slack[k]
		it.dualSlack[k] = min(max(it.dualSlack[k]+dualLength*d.dualSlack[k], central/maxDeviation), central*maxDeviation)
	})
}
