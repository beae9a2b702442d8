package newton

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// From Wächter and Biegler.
const (
	// boundPush is the start's distance from a bound, relative to its own size or to
	// the width of its range (their κ₁ and κ₂).
	boundPush = 0.01
	// A barrier problem counts as solved when its errors are within subproblemTolerance
	// times μ (their κ_ε). Then μ is multiplied by at most slowestMuFall (their κ_μ).
	subproblemTolerance = 10
	slowestMuFall       = 0.2
)

const (
	// Each distance is lengthened at random by up to pushSpread of itself, and each variable
	// gets noise of startNoise times its distance, so that symmetry cannot hold it on a saddle.
	pushSpread = 0.1
	startNoise = 0.01
	// The first μ is firstMu times the primal and dual sizes, each taken as at least firstMu.
	// A greater one forgets the start's basin, and a smaller one jams against the bounds.
	firstMu = 0.01
	// μ falls by quickestMuFall at most, since the products must follow it. The course ends
	// when μ is below lastMu times its peak, and asks for no relative residual below attainable.
	quickestMuFall = 0.02
	lastMu         = 1e-24
	attainable     = 1e-13

	// Under negative curvature a step reaches about one bound, so the limits are far above a
	// path's: mostSearchSteps in all, and mostSubproblemSteps for each μ. mostBlockedSteps in a
	// row that are no longer than tinyStep end the course.
	mostSearchSteps     = 1000
	mostSubproblemSteps = 200
	tinyStep            = 1e-3
	mostBlockedSteps    = 25

	// A shifted step shorter than blockedStep multiplies μ by muRaise, if that is below
	// raiseLimit times the sizes. There are mostRaises, so that μ falls in the end.
	blockedStep = 0.2
	muRaise     = 4
	raiseLimit  = 0.1
	mostRaises  = 30

	// A shift above negligibleShift carries over, divided by shiftDrift, or multiplied by it
	// after a step shorter than poorStep. That saves most of the factorisations that would fail.
	negligibleShift = 1e-6
	shiftDrift      = 1.5
	poorStep        = 0.05

	// The inertia must be right, and not only the solution, so the floors are higher than a path's.
	searchLevel = 1e-12
	searchFloor = 1e-8
)

// searchStep takes, for each of a falling sequence of barrier parameters μ, Newton steps
// on a model that a shift of its Hessian makes convex. A line search guards each.
type searchStep struct {
	*equations
	barrier barrier
	merit   merit

	length         float64 // of the last step
	steps, blocked int
}

type barrier struct {
	mu, peak      float64
	steps, raises int // the steps are those since μ last changed
}

func newSearchStep(nw *equations) *searchStep {
	nw.reg.level, nw.reg.convex, nw.reg.mayShift = searchLevel, false, true
	return &searchStep{equations: nw, merit: merit{equations: nw, first: nw.newVector(), second: nw.newVector()}, length: 1}
}

// startNear moves x a little inside its bounds, and centres the pairs there.
func (s *searchStep) startNear(x []float64) {
	rng := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // a fixed sequence is the point
	margin := func(i int, v float64) float64 {
		return boundPush * (1 + pushSpread*rng.Float64()) * min(s.scale[i]+math.Abs(v), s.hi[i]-s.lo[i])
	}
	s.setPoint(x, nil)
	for j, v := range x {
		inset := margin(j, v)
		if s.scale[j] != 0 {
			s.xu[j] = min(max(v+startNoise*inset*rng.NormFloat64(), s.lo[j]+inset), s.hi[j]-inset)
		}
	}
	clear(s.dualSlack)
	s.measure() // for its values and sizes
	s.enterCones()
	mu := firstMu * max(s.primalSize, firstMu) * max(s.dualSize, firstMu)
	if len(s.cones) > 0 {
		mu /= firstMu // steps along a curved side are short unless they begin far from it
	}
	s.place(func(int) float64 { return 0 })
	s.pairsIn(0, s.size, func(i, k int) {
		if i >= s.n && !s.cone(i) || s.slack[k] <= 0 {
			s.slack[k] = max(math.Abs(s.slack[k]), margin(i, s.value(i)))
		}
		s.dualSlack[k] = mu / s.slack[k]
	})
	s.barrier = barrier{mu: mu, peak: mu}
}

func (s *searchStep) advance(ctx context.Context) Outcome {
	next, before := s.nextBarrier(), s.reg
	if next.mu < lastMu*next.peak || s.steps == mostSearchSteps || s.blocked > mostBlockedSteps {
		return Ended
	}
	s.reg.balance = s.sizeBalance()
	s.eliminate()
	s.aim(next.mu)
	switch {
	case s.reg.shift <= negligibleShift*s.reg.balance:
		s.reg.shift = 0
	case s.length < poorStep:
		s.reg.shift *= shiftDrift
	default:
		s.reg.shift /= shiftDrift
	}
	s.reg.primalFloor, s.reg.dualFloor = max(s.reg.primalFloor, floorDecay*searchFloor), max(s.reg.dualFloor, floorDecay*searchFloor)
	err := s.system.regularize(ctx, s.terms, &s.reg, func() float64 { return s.solve(ctx, s.step, stepAccuracy) })
	if err != nil {
		s.reg = before
		return Unsolved
	}
	s.barrier, s.steps, s.blocked = next, s.steps+1, s.blocked+1
	s.length = s.merit.descend(next.mu)
	if s.length > tinyStep {
		s.blocked = 0
	} else if s.length == 0 { // a few such failures show that this μ has no more to give
		s.barrier.steps += mostSubproblemSteps / 4
	}
	return Moved
}

// nextBarrier lowers μ once its problem is solved. It raises it when negative curvature runs
// the steps into the bounds, since under a weak barrier only one variable reaches its bound in each.
func (s *searchStep) nextBarrier() barrier {
	b := s.barrier
	b.steps++
	switch {
	case s.reg.shift > 0 && s.length < blockedStep && b.raises < mostRaises && b.mu < raiseLimit*s.primalSize*s.dualSize:
		b.mu, b.raises, b.steps = muRaise*b.mu, b.raises+1, 0
	case s.solves(b.mu) || b.steps > mostSubproblemSteps:
		b.mu, b.steps = b.mu*max(min(slowestMuFall, math.Sqrt(b.mu/b.peak)), quickestMuFall), 0
	}
	b.peak = max(b.peak, b.mu)
	return b
}

// solves reports whether the iterate nearly solves the barrier problem for mu.
func (s *searchStep) solves(mu float64) bool {
	primal, dual, allowed := s.primalSize, s.dualSize, subproblemTolerance*mu
	for k, slack := range s.slack {
		if slack*s.dualSlack[k] > allowed {
			return false
		}
	}
	return s.dualError <= max(allowed/primal, attainable*dual) && s.primalError <= max(allowed/dual, attainable*primal)
}

func (s *searchStep) register(state *checkpoint.State) {
	state.Floats("newton.search.levels", &s.barrier.mu, &s.barrier.peak, &s.length, &s.merit.penalty)
	state.Ints("newton.search.counts", &s.barrier.steps, &s.barrier.raises, &s.steps, &s.blocked)
}
