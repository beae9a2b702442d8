package barrier

import (
	"context"
	"math"
)

// From the literature.
const (
	// The centring parameter is the share of the gap that the predictor leaves, to
	// the power centringExponent (Mehrotra 1992).
	centringExponent = 3

	// A centrality corrector aims to bring each complementarity product between
	// these multiples of the target gap (Gondzio 1996).
	minProduct = 0.1
	maxProduct = 10
)

// These measured best.
const (
	minCentring = 1e-6
	// Under a model of Q, late changes of the gradient make some sides let go. The smaller
	// the relative gap, the more steps each takes to, so it stays above leastModelGap.
	leastModelGap = 1e-16

	// Mehrotra's second-order term misleads when the predictor is cut very short,
	// so its weight is secondOrderRamp times that length, and at most one.
	secondOrderRamp = 10

	// Up to maxCorrectors are tried, until both lengths exceed longStep. Each aims
	// to turn a length α into aimFactor·α + aimIncrement, and is kept if the
	// product of the two lengths grows by the factor minCorrectorGain.
	maxCorrectors    = 2
	longStep         = 0.8
	aimFactor        = 1.5
	aimIncrement     = 0.2
	minCorrectorGain = 1.05

	// pathFraction is that of the fraction-to-boundary rule. A step that is blocked early
	// stays up to blockedRetreat further off, so that the same side does not block the next.
	pathFraction   = 0.995
	blockedRetreat = 0.1

	// Unequal lengths must lower the dual residual by minDualGain of what the
	// shorter of them would.
	minDualGain = 0.9
)

// correct replaces the predictor by Mehrotra's direction, with its centring and
// second-order terms.
func (p *pathFollower) correct(ctx context.Context) {
	it, step, target := p.iterate, &p.step, p.newton.target
	if it.sides() == 0 {
		p.newton.solve(ctx, step, stepAccuracy)
		return
	}
	primal, dual := step.lengths(1)
	targetGap := it.meanGap * min(max(math.Pow(p.gapAfter(primal, dual)/it.meanGap, centringExponent), minCentring), 1)
	if p.majorizer != nil {
		targetGap = max(targetGap, leastModelGap*it.primalSize*it.dualSize)
	}
	weight := min(1, secondOrderRamp*min(primal, dual))
	it.problem.each(it.sides(), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			target[k] += targetGap - weight*step.slack[k]*step.dualSlack[k]
		}
	})
	p.newton.solve(ctx, step, stepAccuracy)
	p.correctCentrality(ctx, targetGap)
}

// correctCentrality lengthens the step with Gondzio's correctors.
func (p *pathFollower) correctCentrality(ctx context.Context, targetGap float64) {
	it, target := p.iterate, p.newton.target
	for range maxCorrectors {
		primal, dual := p.step.lengths(1)
		if min(primal, dual) > longStep {
			return
		}
		aimPrimal, aimDual := min(1, aimFactor*primal+aimIncrement), min(1, aimFactor*dual+aimIncrement)
		it.problem.each(it.sides(), func(lo, hi int) {
			for k := lo; k < hi; k++ {
				product := (it.slack[k] + aimPrimal*p.step.slack[k]) * (it.dualSlack[k] + aimDual*p.step.dualSlack[k])
				if product < minProduct*targetGap {
					target[k] += minProduct*targetGap - product
				} else if product > maxProduct*targetGap {
					target[k] += larger(maxProduct*targetGap-product, -maxProduct*targetGap)
				}
			}
		})
		if p.trial.xu == nil {
			p.trial = it.newDirection()
		}
		p.newton.solve(ctx, &p.trial, stepAccuracy)
		if newPrimal, newDual := p.trial.lengths(1); !(newPrimal*newDual >= minCorrectorGain*primal*dual) {
			return
		}
		p.step, p.trial = p.trial, p.step
	}
}

// gapAfter is the mean gap after a step of the given lengths.
func (p *pathFollower) gapAfter(primal, dual float64) float64 {
	it := p.iterate
	var total [1]float64
	it.problem.reduce(it.sides(), total[:], nil, func(lo, hi int, sums, _ []float64) {
		var sum float64
		for k := lo; k < hi; k++ {
			sum += (it.slack[k] + primal*p.step.slack[k]) * (it.dualSlack[k] + dual*p.step.dualSlack[k])
		}
		sums[0] = sum
	})
	return total[0] / float64(it.sides())
}

// stepLengths lets the primal and dual lengths differ, unless there are quadratic
// rows or the term (primal - dual)·Q·dx would spoil the dual residual.
func (p *pathFollower) stepLengths() (primal, dual float64) {
	it, scaled := p.iterate, p.iterate.problem
	e := scaled.eval
	primal, dual = p.step.lengths(1)
	primal, dual = p.step.lengths(pathFraction - blockedRetreat*(1-min(primal, dual)))
	common := min(primal, dual)
	if len(scaled.entries.QuadTerms) > 0 || primal == dual {
		return common, common
	} else if e.Model.Q == nil || p.majorizer != nil {
		return primal, dual
	}
	dx, product := p.newton.rhs[:scaled.n], p.newton.system.pull
	e.Space.Mul(dx, p.step.xu[:scaled.n], scaled.unit[:scaled.n])
	e.ApplyQ(product, dx)
	var next [1]float64
	scaled.reduce(scaled.n, next[:], nil, func(lo, hi int, sums, _ []float64) {
		var sum float64
		for j := lo; j < hi; j++ {
			residual := (primal-dual)*scaled.costScale*scaled.unit[j]*product[j] + (1-dual)*it.residual[j]
			sum += residual * residual
		}
		sums[0] = sum
	})
	if math.Sqrt(next[0]) > (1-minDualGain*common)*it.dualNorm {
		return common, common
	}
	return primal, dual
}
