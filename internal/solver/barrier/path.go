package barrier

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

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

// pathFollower is Mehrotra's predictor-corrector method, on a convex model.
// The proximal terms are centred on the current iterate.
type pathFollower struct {
	iterate   *iterate
	newton    *newton
	strategy  strategy
	majorizer *majorizer // nil for a convex problem

	watch                     progress
	steps, shortSteps, pushes int
	step, trial               direction
}

func newPathFollower(it *iterate, nw *newton, st strategy) *pathFollower {
	p := &pathFollower{iterate: it, newton: nw, strategy: st}
	if st.majorizes {
		p.majorizer = newMajorizer(it.problem, nw.system.traits.HoldsH)
	}
	return p
}

func (p *pathFollower) start(ctx context.Context, x, u []float64) bool {
	p.newton.reg = regularization{balance: 1, level: firstLevel, floor: minFloor}
	if p.strategy.warm {
		return startWarm(p.iterate, x, u, p.strategy.leastProduct)
	}
	return startCentrally(ctx, p.iterate, p.newton, p.strategy)
}

func (p *pathFollower) advance(ctx context.Context) bool {
	it, reg := p.iterate, &p.newton.reg
	watch, before := p.watch, *reg
	if watch.idleSteps(it) > p.strategy.patience || p.steps == maxPathSteps {
		return false
	}
	if p.step.xu == nil {
		p.step = it.newDirection()
	}
	p.newton.rebalance()
	reg.level = max(min(reg.level, levelPerGap*it.relativeGap()), lastLevel)
	ready := p.factorize(ctx)
	if ready {
		p.newton.solve(ctx, &p.step, predictorAccuracy) // the affine-scaling direction
		p.correct(ctx)
	}
	if !ready || ctx.Err() != nil || p.newton.system.unsolved() {
		*reg = before
		return false
	}
	primal, dual := p.stepLengths()
	it.movePoint(&p.step, primal, dual)
	it.problem.eval.Space.Axpy(it.slack, primal, p.step.slack)
	it.problem.eval.Space.Axpy(it.dualSlack, dual, p.step.dualSlack)
	if p.watch, p.steps, p.shortSteps = watch, p.steps+1, p.shortSteps+1; min(primal, dual) > shortStep {
		p.shortSteps = 0
	}
	if p.majorizer != nil {
		p.majorizer.observe(p.step.xu)
	} else if p.shortSteps >= maxShortSteps && p.pushes < maxPushes && it.relativeGap() > minPushGap {
		if p.strategy.warm {
			return false
		}
		p.pushInside()
		p.shortSteps, p.watch, p.pushes = 0, progress{}, p.pushes+1
	}
	return true
}

func (p *pathFollower) register(state *checkpoint.State) {
	state.Whole("barrier.path.records", p.watch.best[:])
	state.Ints("barrier.path.counts", &p.watch.idle, &p.steps, &p.shortSteps, &p.pushes)
	if p.majorizer != nil {
		p.majorizer.register(state)
	}
}

// factorize regularises the factor until its inertia is right, which on a convex
// problem only rounding can prevent. It reports whether it succeeded.
func (p *pathFollower) factorize(ctx context.Context) bool {
	reg := &p.newton.reg
	if p.newton.setTerms(0); p.majorizer != nil {
		p.newton.model = p.majorizer.model()
	}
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
	primal := pushFactor * it.largestActivity
	dual := pushFactor * it.largestMultiplier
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
	primal, dual := it.primalSize, it.dualSize
	negligible := [...]float64{negligibleResidual * primal, negligibleResidual * dual, negligibleGap * primal * dual}
	for i, e := range [...]float64{it.primalError, it.dualError, it.meanGap} {
		if e > negligible[i] && (p.best[i] == 0 || e < progressRatio*p.best[i]) {
			p.best[i], p.idle = e, 0
		}
	}
	return p.idle
}
