package newton

import (
	"context"
	"math"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

const (
	// No problem of Netlib or of Maros and Mészáros that ends at all takes mostPathSteps.
	mostPathSteps = 300

	// After mostShortSteps in a row no longer than shortStep, the iterate is pushed
	// inside by pushFactor times its largest entries. Each push costs about ten steps, so
	// there are mostPushes, and none once the relative gap is below leastPushGap.
	shortStep      = 0.1
	mostShortSteps = 4
	pushFactor     = 100
	mostPushes     = 3
	leastPushGap   = 1e-12

	// An error makes progress when it falls below progressRatio of its best, unless its
	// relative size is already that of rounding.
	progressRatio      = 0.7
	negligibleResidual = 1e-17
	negligibleGap      = 1e-28

	// With more than mostUnsolved of its equations left, a step no longer makes headway.
	mostUnsolved = 0.1
)

// pathStep is Mehrotra's predictor-corrector method, on a convex model.
// The proximal terms are centred on the current iterate.
type pathStep struct {
	*equations
	majorizer *majorizer // nil for a convex problem
	patience  int        // the steps allowed without progress
	pushes    int        // that are left

	pushedAt          float64 // the primal error at the last push
	watch             progress
	steps, shortSteps int
	trial             *direction // nil until it is needed
}

func (p *pathStep) advance(ctx context.Context) Outcome {
	watch, before := p.watch, p.reg
	if watch.idleSteps(p.iterate) > p.patience || p.steps == mostPathSteps {
		return Ended
	}
	p.reg.level = max(min(p.reg.level, levelPerGap*p.relativeGap()), lastLevel)
	if p.majorizer != nil {
		p.system.model = p.majorizer.model()
	}
	p.rebalance()
	p.eliminate()
	var left float64
	err := p.system.regularize(ctx, p.terms, &p.reg, func() float64 {
		left = p.predictAndCorrect(ctx)
		return left
	})
	if unsolved := !p.system.traits.Exact && left > mostUnsolved; err != nil || unsolved {
		p.reg = before
		return Unsolved
	}
	primal, dual := p.stepLengths()
	p.move(p.step, primal, dual)
	p.watch, p.steps, p.shortSteps = watch, p.steps+1, p.shortSteps+1
	if min(primal, dual) > shortStep {
		p.shortSteps = 0
	}
	if p.majorizer != nil {
		p.majorizer.observe(p.step.xu)
	} else if p.shortSteps >= mostShortSteps && p.relativeGap() > leastPushGap && p.pushMayHelp() {
		p.pushInside()
	}
	return Moved
}

func (p *pathStep) register(state *checkpoint.State) {
	state.Whole("newton.path.records", p.watch.best[:])
	state.Floats("newton.path.pushed", &p.pushedAt)
	state.Ints("newton.path.counts", &p.watch.idle, &p.steps, &p.shortSteps, &p.pushes)
	if p.majorizer != nil {
		p.majorizer.register(state)
	}
}

// pushMayHelp reports false once a push has led back to the same violation, as it does
// where no point is feasible.
func (p *pathStep) pushMayHelp() bool {
	return p.pushes > 0 && !(p.primalError > progressRatio*p.pushedAt && progressRatio*p.primalError < p.pushedAt)
}

// pushInside enlarges the pairs. Steps stay short for as long as those of the solution
// are much larger than the iterate's.
func (p *pathStep) pushInside() {
	p.eachPair(func(i, k int) {
		primal, dual := pushFactor*p.largestValue*p.scale[i], pushFactor*p.largestForce*p.inverse[i]
		p.dualSlack[k] += dual * primal / (p.slack[k] + primal)
		p.slack[k] += primal
	})
	p.shortSteps, p.watch, p.pushes, p.pushedAt = 0, progress{}, p.pushes-1, p.primalError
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

const (
	// pathFraction is that of the fraction-to-boundary rule. A step that is blocked early
	// stays up to blockedRetreat further off, so that the same side does not block the next.
	pathFraction   = 0.995
	blockedRetreat = 0.1
	// Unequal lengths must lower the dual residual by leastDualGain of what the
	// shorter of them would.
	leastDualGain = 0.9
)

// stepLengths lets the primal and dual lengths differ, unless there are quadratic
// rows or the term (primal − dual)·Q·dx would spoil the dual residual.
func (p *pathStep) stepLengths() (primal, dual float64) {
	primal, dual = p.step.lengths(1)
	primal, dual = p.step.lengths(pathFraction - blockedRetreat*(1-min(primal, dual)))
	common := min(primal, dual)
	if len(p.Entries.QuadTerms) > 0 || p.Elastic || primal == dual {
		return common, common
	} else if p.Eval.Model.Q == nil || p.majorizer != nil {
		return primal, dual
	}
	product := p.system.pull
	p.Eval.ApplyQ(product, p.step.xu[:p.n])
	var next [1]float64
	p.Eval.Pool.Reduce(p.n, next[:], nil, func(lo, hi int, sums, _ []float64) {
		var sum float64
		for j := lo; j < hi; j++ {
			residual := p.scale[j] * ((primal-dual)*product[j] + (1-dual)*p.residual[j])
			sum += residual * residual
		}
		sums[0] = sum
	})
	if math.Sqrt(next[0]) > (1-leastDualGain*common)*p.dualNorm {
		return common, common
	}
	return primal, dual
}
