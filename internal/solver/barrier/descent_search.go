package barrier

import (
	"math"

	"gonum.org/v1/gonum/floats"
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
	penalty float64

	// At length α, row i changes by α·firstOrder[i] + α²·secondOrder[i]. The first
	// n entries of firstOrder hold Q·dx.
	firstOrder, secondOrder []float64
}

func newLineSearch(it *iterate) *lineSearch {
	return &lineSearch{iterate: it, firstOrder: it.model.newVector(), secondOrder: it.model.newVector()}
}

// advance backtracks along d from the measured iterate until Armijo's condition
// holds, and moves there. If it finds no such length, only the multipliers move.
func (ls *lineSearch) advance(d *direction, mu float64) (length float64, found bool) {
	it, n := ls.iterate, ls.iterate.model.n
	ls.expand(d)
	costSlope, costCurvature := floats.Dot(it.values.gradient, d.xu[:n]), floats.Dot(ls.firstOrder[:n], d.xu[:n])
	slope, curvature := costSlope, costCurvature
	for k := range it.sides {
		slope -= mu * d.slack[k] / it.slack[k]
		curvature += it.dualSlack[k] / it.slack[k] * d.slack[k] * d.slack[k]
	}
	violation, _ := ls.trial(d, 0, 0)
	linearViolation, _ := ls.trial(d, 1, 0)
	ls.penalty *= penaltyDecay
	if decrease := violation - linearViolation; decrease > 0 {
		ls.penalty = max(ls.penalty, (slope+max(curvature, 0)/2)/(penaltyShare*decrease))
		slope -= ls.penalty * decrease
	}
	primal, dual := it.sizes()
	noise := meritNoise * (math.Abs(it.values.objective) + primal*dual + ls.penalty*primal)
	length, dualLength := it.interiorSteps(d, descentFraction)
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

// expand sets firstOrder and secondOrder for d.
func (ls *lineSearch) expand(d *direction) {
	m := ls.iterate.model
	clear(ls.firstOrder)
	addProduct(ls.firstOrder, m.hessian, d.xu)
	ls.iterate.work.products++
	for _, e := range m.jacobian {
		ls.firstOrder[e.Row] += e.Value * d.xu[e.Col]
	}
	clear(ls.secondOrder)
	m.addQuadraticForms(ls.secondOrder, 1, d.xu)
}

// correctedSlack is side k's slack after a step. It absorbs what it can of its
// row's second-order term, so that curvature alone does not reject a good step.
func (ls *lineSearch) correctedSlack(d *direction, k int, length, squared float64) float64 {
	it := ls.iterate
	slack := it.slack[k] + length*d.slack[k]
	return max(slack-squared*ls.secondOrder[it.sides[k].index], slack*minSlackShare)
}

// trial returns the norm of the primal residual, and the gain in Σ log(slack),
// after a step. squared is length², or else zero to get the residual of the
// linearized rows alone.
func (ls *lineSearch) trial(d *direction, length, squared float64) (violation, logGain float64) {
	it, m := ls.iterate, ls.iterate.model
	for i := m.n; i < m.size(); i++ {
		if m.isEquality(i) {
			residual := it.rowResidual[i] + length*ls.firstOrder[i]
			violation += residual * residual
		}
	}
	for k, s := range it.sides {
		activityChange := ls.firstOrder[s.index]
		if s.index < m.n {
			activityChange = d.xu[s.index]
		}
		slackChange := length * d.slack[k]
		if ls.secondOrder[s.index] != 0 && squared > 0 {
			slackChange = ls.correctedSlack(d, k, length, squared) - it.slack[k]
		}
		residual := it.sideResidual[k] + length*s.sign*activityChange + squared*ls.secondOrder[s.index] + slackChange
		if math.Abs(residual) > roundoff*it.slack[k] {
			violation += residual * residual
		}
		if squared > 0 {
			logGain += math.Log1p(slackChange / it.slack[k])
		}
	}
	return math.Sqrt(violation), logGain
}

// move takes the step. All multipliers share one length, or they would not
// diverge along a certificate of infeasibility.
func (ls *lineSearch) move(d *direction, length, dualLength, mu float64) {
	it, n := ls.iterate, ls.iterate.model.n
	floats.AddScaled(it.xu[:n], length, d.xu[:n])
	floats.AddScaled(it.xu[n:], dualLength, d.xu[n:])
	for k := range it.sides {
		it.slack[k] = ls.correctedSlack(d, k, length, length*length)
		central := mu / it.slack[k]
		it.dualSlack[k] = min(max(it.dualSlack[k]+dualLength*d.dualSlack[k], central/maxDeviation), central*maxDeviation)
	}
}
