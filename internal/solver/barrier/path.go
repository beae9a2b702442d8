package barrier

import "context"

// The path follower's schedule. All of it measured best.
const (
	maxPathSteps = 300

	// The proximal level falls from firstLevel to lastLevel, keeping below
	// levelPerGap times the relative gap.
	firstLevel  = 1e-10
	lastLevel   = 1e-14
	levelPerGap = 10 * firstLevel

	// The factor's level is divided by floorDecay in each iteration, down to
	// minFloor, and multiplied by floorGrowth while rounding spoils the inertia.
	// At maxFloor the strategy is given up.
	minFloor    = 1e-10
	maxFloor    = 1
	floorDecay  = 3
	floorGrowth = 30

	// After maxShortSteps in a row no longer than shortStep, the iterate is pushed
	// inside by pushFactor times its largest entries. That is done maxPushes times
	// at most, and only while the relative gap is above minPushGap.
	shortStep     = 0.1
	maxShortSteps = 4
	pushFactor    = 100
	maxPushes     = 3
	minPushGap    = 1e-12

	// An error makes progress when it falls below progressRatio of its best,
	// unless its relative size is already negligible.
	progressRatio      = 0.7
	negligibleResidual = 1e-17
	negligibleGap      = 1e-28
)

// pathFollower is Mehrotra's predictor-corrector method, for convex problems.
// The proximal terms are centred on the current iterate. It serves one strategy,
// during which it alone moves the iterate and sets the regularisation.
type pathFollower struct {
	iterate    *iterate
	newton     *newton
	candidates *candidates
	strategy   strategy

	target       []float64 // the change wanted in each complementarity product
	step, trial  direction
	nextResidual []float64 // the dual residual that a step would leave
}

func newPathFollower(it *iterate, nw *newton, c *candidates, st strategy) *pathFollower {
	return &pathFollower{
		iterate: it, newton: nw, candidates: c, strategy: st,
		target: make([]float64, len(it.sides)), step: it.newDirection(), trial: it.newDirection(),
		nextResidual: make([]float64, it.model.n),
	}
}

// solve iterates until the judge accepts, ctx ends or progress stops.
func (p *pathFollower) solve(ctx context.Context) {
	it, reg := p.iterate, &p.newton.reg
	*reg = regularization{balance: 1, level: firstLevel, floor: minFloor}
	if !startCentrally(ctx, it, p.newton.system, reg, p.strategy) {
		return
	}
	var watch progress
	var shortSteps, pushes int
	for iteration := 0; iteration < maxPathSteps && it.measure(); iteration++ {
		if done := p.candidates.offer(ctx, *reg); done || watch.idleSteps(it) > p.strategy.patience {
			return
		}
		p.newton.rebalance()
		reg.level = max(min(reg.level, levelPerGap*it.relativeGap()), lastLevel)
		if !p.factorize(ctx) {
			return
		}
		p.predict(ctx)
		p.correct(ctx)
		primal, dual := p.stepLengths()
		it.advance(&p.step, primal, dual)
		if shortSteps++; min(primal, dual) > shortStep {
			shortSteps = 0
		}
		if shortSteps >= maxShortSteps && pushes < maxPushes && it.relativeGap() > minPushGap {
			p.pushInside()
			shortSteps, watch = 0, progress{}
			pushes++
		}
	}
}

// factorize regularises the factor until its inertia is right, which on a convex
// problem only rounding can prevent. It reports whether it succeeded.
func (p *pathFollower) factorize(ctx context.Context) bool {
	reg := &p.newton.reg
	p.newton.setTerms()
	reg.floor = max(reg.floor/floorDecay, minFloor)
	for ; reg.floor < maxFloor && ctx.Err() == nil; reg.floor *= floorGrowth {
		if p.newton.factorize(ctx) {
			return true
		}
	}
	return false
}

// pushInside enlarges the slacks and dual slacks. Steps stay short for as long
// as those of the solution are much larger than the iterate's.
func (p *pathFollower) pushInside() {
	it := p.iterate
	primal := pushFactor * largest(it.values.activity)
	dual := pushFactor * max(largest(it.dualSlack), largest(it.xu[it.model.n:]))
	for k, slack := range it.slack {
		it.slack[k] += primal
		it.dualSlack[k] += dual * primal / (slack + primal)
	}
}

// progress watches the primal error, the dual error and the gap. Its zero value
// has seen nothing.
type progress struct {
	best [3]float64
	idle int
}

// idleSteps records an iterate, and counts the steps since any error made progress.
func (p *progress) idleSteps(it *iterate) int {
	p.idle++
	primal, dual := it.sizes()
	negligible := [...]float64{negligibleResidual * primal, negligibleResidual * dual, negligibleGap * primal * dual}
	for i, e := range [...]float64{it.primalError(), it.dualError(), it.meanGap()} {
		if e > negligible[i] && (p.best[i] == 0 || e < progressRatio*p.best[i]) {
			p.best[i], p.idle = e, 0
		}
	}
	return p.idle
}
