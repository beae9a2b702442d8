package barrier

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	maxPathSteps = 300
	maxWidenings = 3
	correctors   = 2

	// How far a solve reduces its residual. The predictor only steers.
	predictorTolerance = 1e-6
	stepTolerance      = 1e-9

	// The proximal level falls with the gap from firstLevel to lastLevel. The
	// factor keeps at least leastFloor.
	firstLevel = 1e-10
	lastLevel  = 1e-14
	leastFloor = 1e-10
)

// followPath is Mehrotra's predictor-corrector method, for convex problems. The
// proximal terms are centred on the current iterate.
func (r *run) followPath(ctx context.Context) {
	r.reg = regularization{balance: 1, level: firstLevel, floor: leastFloor}
	if !r.startCentrally(ctx) {
		return
	}
	var watch progress
	var shortSteps, widenings int
	spare := r.newIterate()
	for iteration := 0; iteration < maxPathSteps && r.measure(); iteration++ {
		r.offerIterate(ctx)
		if r.over(ctx) || watch.idleSteps(r) > r.patience {
			return
		}
		r.rebalance()
		r.reg.level = max(min(r.reg.level, 10*firstLevel*r.relativeGap()), lastLevel)
		if !r.predict(ctx) {
			return
		}
		r.correct(ctx, &spare)
		primal, dual := r.stepLengths()
		r.advance(primal, dual)
		if shortSteps++; min(primal, dual) > 0.1 {
			shortSteps = 0
		}
		if shortSteps >= 4 && widenings < maxWidenings && r.relativeGap() > 1e-12 {
			r.widen()
			shortSteps, watch = 0, progress{}
			widenings++
		}
	}
}

// widen moves the slacks and prices far inside. Steps stay short for as long as
// those of the solution are much larger than the iterate's.
func (r *run) widen() {
	primal, dual := 100*largest(r.activity), 100*max(largest(r.price), largest(r.point[r.model.n:]))
	for k, slack := range r.slack {
		r.slack[k] += primal
		r.price[k] += dual * primal / (slack + primal)
	}
}

// progress notices when none of the three errors falls any more.
type progress struct {
	best [3]float64
	idle int
}

func (p *progress) idleSteps(r *run) int {
	p.idle++
	primal, dual := r.sizes()
	floors := [...]float64{1e-17 * primal, 1e-17 * dual, 1e-28 * primal * dual}
	for i, e := range [...]float64{r.primalError(), largest(r.dualResidual), r.meanGap()} {
		if e > floors[i] && (p.best[i] == 0 || e < 0.7*p.best[i]) {
			p.best[i], p.idle = e, 0
		}
	}
	return p.idle
}

// sizes returns the typical magnitudes of the variables and of the multipliers.
func (r *run) sizes() (primal, dual float64) {
	n := r.model.n
	root := math.Sqrt(float64(max(n, 1)))
	slope := norm(r.gradient)/root + 1e-8
	return norm(r.point[:n])/root + 1e-8, slope * math.Pow(max(1, norm(r.point[n:])/root/slope), r.multiplierWeight)
}

// rebalance splits the regularisation so that it disturbs the primal and the
// dual equations by the same relative amount.
func (r *run) rebalance() {
	primal, dual := r.sizes()
	const limit = 1e6
	r.reg.balance = min(max(dual/primal, 1/limit), limit)
}

func (r *run) relativeGap() float64 {
	primal, dual := r.sizes()
	return r.meanGap() / (primal * dual)
}

// predict factors the Newton matrix and finds the step that aims at a zero gap.
// It stiffens the factor for as long as rounding spoils its inertia.
func (r *run) predict(ctx context.Context) bool {
	r.setTerms()
	for k := range r.target {
		r.target[k] = -r.slack[k] * r.price[k]
	}
	r.reg.floor = max(r.reg.floor/3, leastFloor)
	for ; r.reg.floor < 1 && ctx.Err() == nil; r.reg.floor *= 30 {
		if r.factorize(ctx, r.terms, r.reg) {
			r.newtonStep(ctx, &r.step, predictorTolerance)
			return true
		}
	}
	return false
}

func (r *run) gapAfter(step *iterate, primal, dual float64) float64 {
	var sum float64
	for k := range r.sides {
		sum += (r.slack[k] + primal*step.slack[k]) * (r.price[k] + dual*step.price[k])
	}
	return sum / float64(len(r.sides))
}

func (r *run) reaches(step *iterate) (primal, dual float64) {
	return reach(r.slack, step.slack, 1), reach(r.price, step.price, 1)
}

// correct replaces the predictor by Mehrotra's step, and then lengthens that
// with Gondzio's centrality correctors.
func (r *run) correct(ctx context.Context, trial *iterate) {
	if len(r.sides) == 0 {
		r.newtonStep(ctx, &r.step, stepTolerance)
		return
	}
	primal, dual := r.reaches(&r.step)
	gap := r.meanGap()
	centre := gap * min(max(math.Pow(r.gapAfter(&r.step, primal, dual)/gap, 3), 1e-6), 1)
	// The second-order term misleads when the predictor is cut very short.
	trust := min(1, 10*min(primal, dual))
	for k := range r.target {
		r.target[k] += centre - trust*r.step.slack[k]*r.step.price[k]
	}
	r.newtonStep(ctx, &r.step, stepTolerance)
	for range correctors {
		primal, dual = r.reaches(&r.step)
		if min(primal, dual) > 0.8 {
			return
		}
		longPrimal, longDual := min(1, 1.5*primal+0.2), min(1, 1.5*dual+0.2)
		for k := range r.target {
			product := (r.slack[k] + longPrimal*r.step.slack[k]) * (r.price[k] + longDual*r.step.price[k])
			r.target[k] += max(min(max(product, 0.1*centre), 10*centre)-product, -10*centre)
		}
		r.newtonStep(ctx, trial, stepTolerance)
		if newPrimal, newDual := r.reaches(trial); newPrimal*newDual < 1.05*primal*dual {
			return
		}
		r.step.set(trial)
	}
}

// stepLengths lets the primal and dual lengths differ unless, through Q, that
// would leave a larger dual residual.
func (r *run) stepLengths() (primal, dual float64) {
	const fraction = 0.995
	primal = min(1, fraction*reach(r.slack, r.step.slack, 2))
	dual = min(1, fraction*reach(r.price, r.step.price, 2))
	common, m := min(primal, dual), r.model
	if len(m.curves) > 0 {
		return common, common
	}
	after := r.rhs[:m.n]
	clear(after)
	addProduct(after, m.hessian, r.step.point)
	r.products++
	floats.Scale(primal-dual, after)
	floats.AddScaled(after, 1-dual, r.dualResidual)
	if norm(after) > (1-0.9*common)*norm(r.dualResidual) && len(m.hessian) > 0 {
		return common, common
	}
	return primal, dual
}
