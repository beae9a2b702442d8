package newton

import (
	"context"
	"math"
)

const (
	// The centring parameter is the share of the gap that the predictor leaves, to the
	// power centringExponent (Mehrotra). Below leastCentring the fraction to the boundary
	// would not let the gap follow.
	centringExponent = 3
	leastCentring    = 1e-6
	// Under a model of Q, late changes of the gradient make some sides let go. The smaller
	// the relative gap, the more steps each takes to, so it stays above leastModelGap.
	leastModelGap = 1e-16
	// The second-order term misleads when the predictor is cut very short,
	// so its weight is secondOrderRamp times that length, and at most one.
	secondOrderRamp = 10

	// A centrality corrector aims to bring each product between these multiples of the
	// target gap, at a length α of aimFactor·α + aimIncrement (Gondzio).
	leastProduct    = 0.1
	greatestProduct = 10
	aimFactor       = 1.5
	aimIncrement    = 0.2
	// Each costs a solve. So there are mostCorrectors, until both lengths exceed longStep,
	// or the product of the two grows by less than leastCorrectorGain.
	mostCorrectors     = 2
	longStep           = 0.8
	leastCorrectorGain = 1.05
)

// predictAndCorrect sets the step to Mehrotra's direction, with its centring and
// second-order terms. It returns the share of the equations that was left unsolved.
func (p *pathStep) predictAndCorrect(ctx context.Context) (left float64) {
	p.aim(0)
	if len(p.slack) == 0 {
		return p.solve(ctx, p.step, stepAccuracy)
	}
	p.solve(ctx, p.step, roughAccuracy)
	primal, dual := p.step.lengths(1)
	targetGap := p.meanGap * min(max(math.Pow(p.gapAfter(primal, dual)/p.meanGap, centringExponent), leastCentring), 1)
	if p.majorizer != nil {
		targetGap = max(targetGap, leastModelGap*p.primalSize*p.dualSize)
	}
	weight := min(1, secondOrderRamp*min(primal, dual))
	p.Eval.Pool.Range(len(p.target), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			p.target[k] += targetGap - weight*p.step.slack[k]*p.step.dualSlack[k]
		}
	})
	left = p.solve(ctx, p.step, stepAccuracy)
	for range mostCorrectors {
		if left > mostUnsolved || !p.correctCentrality(ctx, targetGap) {
			break
		}
	}
	return left
}

// correctCentrality reports whether one of Gondzio's correctors has lengthened the step.
func (p *pathStep) correctCentrality(ctx context.Context, targetGap float64) bool {
	primal, dual := p.step.lengths(1)
	if min(primal, dual) > longStep {
		return false
	}
	aimPrimal, aimDual := min(1, aimFactor*primal+aimIncrement), min(1, aimFactor*dual+aimIncrement)
	p.Eval.Pool.Range(len(p.target), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			product := (p.slack[k] + aimPrimal*p.step.slack[k]) * (p.dualSlack[k] + aimDual*p.step.dualSlack[k])
			if product < leastProduct*targetGap {
				p.target[k] += leastProduct*targetGap - product
			} else if product > greatestProduct*targetGap {
				p.target[k] += larger(greatestProduct*targetGap-product, -greatestProduct*targetGap)
			}
		}
	})
	if p.trial == nil {
		p.trial = p.newDirection()
	}
	left := p.solve(ctx, p.trial, stepAccuracy)
	newPrimal, newDual := p.trial.lengths(1)
	if left > mostUnsolved || !(newPrimal*newDual >= leastCorrectorGain*primal*dual) {
		return false
	}
	p.step, p.trial = p.trial, p.step
	return true
}

// gapAfter is the mean gap after a step of the given lengths.
func (p *pathStep) gapAfter(primal, dual float64) float64 {
	var total [1]float64
	p.Eval.Pool.Reduce(len(p.slack), total[:], nil, func(lo, hi int, sums, _ []float64) {
		var sum float64
		for k := lo; k < hi; k++ {
			sum += (p.slack[k] + primal*p.step.slack[k]) * (p.dualSlack[k] + dual*p.step.dualSlack[k])
		}
		sums[0] = sum
	})
	return total[0] / float64(len(p.slack))
}
