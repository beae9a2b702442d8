package barrier

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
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
	// predictorTolerance is looser than stepTolerance, as no step is taken along
	// the predictor.
	predictorTolerance = 1e-6

	minCentring = 1e-6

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

	// pathFraction is that of the fraction-to-boundary rule.
	pathFraction = 0.995

	// Unequal lengths must lower the dual residual by minDualGain of what the
	// shorter of them would.
	minDualGain = 0.9
)

// predict sets step to the affine-scaling direction, which aims at a zero gap.
func (p *pathFollower) predict(ctx context.Context) {
	it := p.iterate
	for k := range p.target {
		p.target[k] = -it.slack[k] * it.dualSlack[k]
	}
	p.newton.solve(ctx, &p.step, p.target, predictorTolerance)
}

// correct replaces the predictor by Mehrotra's direction, with its centring and
// second-order terms.
func (p *pathFollower) correct(ctx context.Context) {
	it, step := p.iterate, &p.step
	if len(it.sides) == 0 {
		p.newton.solve(ctx, step, p.target, stepTolerance)
		return
	}
	primal, dual := it.maxSteps(step, 1)
	gap := it.meanGap()
	targetGap := gap * min(max(math.Pow(p.gapAfter(primal, dual)/gap, centringExponent), minCentring), 1)
	weight := min(1, secondOrderRamp*min(primal, dual))
	for k := range p.target {
		p.target[k] += targetGap - weight*step.slack[k]*step.dualSlack[k]
	}
	p.newton.solve(ctx, step, p.target, stepTolerance)
	p.correctCentrality(ctx, targetGap)
}

// correctCentrality lengthens the step with Gondzio's correctors.
func (p *pathFollower) correctCentrality(ctx context.Context, targetGap float64) {
	it := p.iterate
	for range maxCorrectors {
		primal, dual := it.maxSteps(&p.step, 1)
		if min(primal, dual) > longStep {
			return
		}
		aimPrimal, aimDual := min(1, aimFactor*primal+aimIncrement), min(1, aimFactor*dual+aimIncrement)
		for k := range p.target {
			product := (it.slack[k] + aimPrimal*p.step.slack[k]) * (it.dualSlack[k] + aimDual*p.step.dualSlack[k])
			wanted := min(max(product, minProduct*targetGap), maxProduct*targetGap)
			p.target[k] += max(wanted-product, -maxProduct*targetGap)
		}
		p.newton.solve(ctx, &p.trial, p.target, stepTolerance)
		if newPrimal, newDual := it.maxSteps(&p.trial, 1); newPrimal*newDual < minCorrectorGain*primal*dual {
			return
		}
		p.step, p.trial = p.trial, p.step
	}
}

// gapAfter is the mean gap after a step of the given lengths.
func (p *pathFollower) gapAfter(primal, dual float64) float64 {
	it := p.iterate
	var sum float64
	for k := range it.sides {
		sum += (it.slack[k] + primal*p.step.slack[k]) * (it.dualSlack[k] + dual*p.step.dualSlack[k])
	}
	return sum / float64(len(it.sides))
}

// stepLengths lets the primal and dual lengths differ, unless there are quadratic
// rows or the term (primal - dual)·Q·dx would spoil the dual residual.
func (p *pathFollower) stepLengths() (primal, dual float64) {
	it, m := p.iterate, p.iterate.model
	primal, dual = it.interiorSteps(&p.step, pathFraction)
	common := min(primal, dual)
	if len(m.quadTerms) > 0 {
		return common, common
	}
	next := p.nextResidual
	clear(next)
	addProduct(next, m.hessian, p.step.xu)
	it.work.products++
	floats.Scale(primal-dual, next)
	floats.AddScaled(next, 1-dual, it.dualResidual)
	if norm(next) > (1-minDualGain*common)*norm(it.dualResidual) && len(m.hessian) > 0 {
		return common, common
	}
	return primal, dual
}
