package newton

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"gonum.org/v1/gonum/floats"
)

// A step moves the iterate, and sets the regularisation.
type step interface {
	// advance goes on from the measured iterate. Unless it has Moved, and if ctx has ended,
	// it leaves the iterate and its own state as they were.
	advance(ctx context.Context) Outcome
	register(state *checkpoint.State)
}

// An Outcome tells what a call of Step did.
type Outcome int

const (
	// Moved means that there is a new iterate.
	Moved Outcome = iota
	// Stayed means that there is none, and more to do.
	Stayed
	// Unsolved means that the back end failed on the Newton equations. Another may go on from here.
	Unsolved
	// Ended means that the judge has said stop, or that no course is left.
	Ended
)

// A Course is a start and a kind of step.
type Course int

const (
	// OnFace polishes the given point, and takes no interior step.
	OnFace Course = iota
	// WarmPath follows the central path from beside that point, and ColdPath from Mehrotra's start.
	WarmPath
	ColdPath
	// ModelPath is WarmPath on a convex model of a nonconvex objective.
	ModelPath
	// LineSearch allows any curvature, and needs an exact back end.
	LineSearch
)

const (
	// A path ends after these many steps without progress. A warm one has the cold one to
	// turn to, and under a model the errors rise whenever the face changes.
	warmPatience  = 5
	coldPatience  = 15
	modelPatience = 100
	// The least relative products of a start near a solution, and of one that is only in its basin.
	warmProduct  = 1e-8
	modelProduct = 1e-3

	// An iterate is near a solution when its relative gap and residuals are below these.
	// The more pairs there are, the more are in doubt at one gap, so their sum is bounded too.
	nearGap      = 1e-8
	nearResidual = 1e-6
	nearTotalGap = 1e-3
	// A polish costs factorisations, so the next waits until the gap has left this range of the last one's.
	repolishBelow = 0.1
	repolishAbove = 1e3
	// A pair's trend decides its piece if slack/dualSlack changed by more than the factor
	// clearTrend in the last step. At a degenerate pair it hardly changes at all.
	clearTrend = 3
)

// A Solver follows one Course at a time. One goroutine may use it.
type Solver struct {
	nw   *equations
	face *face

	course Course
	convex bool
	step   step // nil until the course has its first point

	offered     bool      // the judge has seen the iterate
	lastRatio   []float64 // slack/dualSlack at the last iterate; zeros at the first
	polishedGap float64   // zero before the first polish
}

// New returns a Solver that has yet to Begin. backEnd must be one for p.Entries.Matrix.
func New(given Problem, backEnd saddlepoint.Solver) *Solver {
	p := newProblem(given)
	nw := newEquations(newIterate(p), newSystem(p))
	nw.system.use(backEnd)
	return &Solver{nw: nw, face: &face{nw: nw, pieces: make([]piece, p.size), shown: p.newVector()}, lastRatio: nw.newPairVector()}
}

// Use changes the back end, and keeps the iterate.
func (s *Solver) Use(backEnd saddlepoint.Solver) { s.nw.system.use(backEnd) }

// WatchCurvature shows note each direction that the Solver multiplies by Q, and the
// product. A strong back end draws out the least curvature, which no short Lanczos search sees.
func (s *Solver) WatchCurvature(note func(direction, product []float64)) {
	s.nw.system.noteCurvature = note
}

// TakeWork returns the work since its last call.
func (s *Solver) TakeWork() (work Work) {
	work, s.nw.system.work = s.nw.system.work, Work{}
	return work
}

// Begin sets the course. convex says that the Lagrangian has no known negative curvature.
func (s *Solver) Begin(course Course, convex bool) {
	s.course, s.convex, s.step, s.polishedGap = course, convex, nil, 0
	clear(s.lastRatio)
}

// Step either finds the next iterate or shows judge the candidates of the last. All courses
// but ColdPath start from x and u. Between two calls the Solver's state is whole, even if ctx has ended.
func (s *Solver) Step(ctx context.Context, x, u []float64, judge Judge) Outcome {
	var outcome Outcome
	switch {
	case s.course == OnFace:
		s.polishAt(ctx, x, u, judge)
		outcome = Ended
	case s.step == nil:
		outcome = s.start(ctx, x, u)
	case !s.offered:
		outcome = s.offer(ctx, judge)
	default:
		outcome = s.step.advance(ctx)
	}
	if outcome != Moved && ctx.Err() != nil {
		return Stayed
	}
	if outcome == Moved {
		s.offered = false
		if !s.nw.measure() {
			return Ended
		}
	}
	return outcome
}

// newStep returns that of the course, at its outset.
func (s *Solver) newStep() step {
	nw := s.nw
	nw.reg, nw.system.model = newRegularization(firstLevel), nil
	switch s.course {
	case WarmPath:
		return &pathStep{equations: nw, patience: warmPatience}
	case ModelPath:
		return &pathStep{equations: nw, patience: modelPatience, majorizer: newMajorizer(nw.problem, nw.system.traits.HoldsH)}
	case LineSearch:
		return newSearchStep(nw)
	}
	return &pathStep{equations: nw, patience: coldPatience, pushes: mostPushes}
}

func (s *Solver) start(ctx context.Context, x, u []float64) Outcome {
	first := s.newStep()
	var err error
	switch s.course {
	case WarmPath:
		err = s.nw.startWarm(x, u, warmProduct)
	case ModelPath:
		err = s.nw.startWarm(x, u, modelProduct)
	case LineSearch:
		first.(*searchStep).startNear(x)
	default:
		err = s.nw.startCentrally(ctx)
	}
	if err != nil {
		return Unsolved
	}
	s.step, s.nw.reg.balance = first, 0
	clear(s.nw.step.xu)
	return Moved
}

// offer shows the judge the iterate on its face, and polishes it, if it is near a solution.
// Steps that are not exact leave a dual residual on the active sides, which a polish removes.
func (s *Solver) offer(ctx context.Context, judge Judge) Outcome {
	it, gap := s.nw.iterate, s.nw.relativeGap()
	exact := s.nw.system.traits.Exact && s.course != ModelPath
	near := gap < min(nearGap, nearTotalGap/float64(len(it.slack))) && it.primalError < nearResidual*it.primalSize &&
		(it.dualError < nearResidual*it.dualSize || !exact)
	due := s.polishedGap == 0 || gap < repolishBelow*s.polishedGap || gap > repolishAbove*s.polishedGap
	if s.course == ModelPath && !s.nw.system.traits.Exact { // a polish is dear, and the face keeps changing for as long as the gradient does
		due = due && (it.dualError < nearResidual*it.dualSize || gap*repolishBelow < leastModelGap)
	}
	if near {
		s.face.locate(s.closes)
		if s.face.show(it.xu, judge) || due && s.nw.reg.shift == 0 && s.face.polish(ctx, besideIterate, s.convex, judge) {
			return Ended
		}
	}
	if ctx.Err() != nil {
		return Stayed
	}
	if near && due {
		s.polishedGap = gap
	}
	it.Eval.Pool.Range(len(it.slack), func(lo, hi int) { floats.DivTo(s.lastRatio[lo:hi], it.slack[lo:hi], it.dualSlack[lo:hi]) })
	s.offered = true
	return Stayed
}

// closes uses that, near a solution, one of a pair settles while the other falls. Where
// that is unclear, it compares them relative to the primal and dual sizes.
func (s *Solver) closes(i, k int) bool {
	it := s.nw.iterate
	ratio, last := it.slack[k]/it.dualSlack[k], s.lastRatio[k]
	if last > 0 && (ratio > clearTrend*last || clearTrend*ratio < last) {
		return ratio < last
	}
	return ratio*it.dualSize < it.primalSize*it.scale[i]*it.scale[i]
}

// polishAt holds the variables that lie on a side, and the rows that have a multiplier.
func (s *Solver) polishAt(ctx context.Context, x, u []float64, judge Judge) {
	nw := s.nw
	if !nw.takePoint(x, u) {
		return
	}
	s.face.locate(func(i, k int) bool { return i < nw.n && nw.slack[k] == 0 || i >= nw.n && nw.dualSlack[k] > 0 })
	nw.reg = newRegularization(lastLevel)
	nw.reg.balance = nw.sizeBalance()
	s.face.polish(ctx, atGivenPoint, s.convex, judge)
}

// A Glance is a view of the iterate, which may lie outside its bounds. It lasts until the next Step.
type Glance struct {
	X, Multipliers []float64
	// Direction is that of the last step, in x and then in the multipliers. On an
	// unbounded problem it turns into a ray, and on an infeasible one into Farkas's weights.
	Direction []float64
	// DualResidual is the 2-norm of the variables' residuals.
	DualResidual float64
	// The greatest scaled value and force.
	Value, Force float64
}

// Glance follows a Step that has Moved.
func (s *Solver) Glance() Glance {
	nw := s.nw
	return Glance{nw.xu[:nw.n], nw.xu[nw.n:], nw.step.xu, nw.dualResidual, nw.largestValue, nw.largestForce}
}

// Register lists the Solver's state in a checkpoint. A load follows Begin.
func (s *Solver) Register(state *checkpoint.State) {
	started, reg := s.step != nil, &s.nw.reg
	state.Bools("newton.flags", &started, &s.offered)
	if !started {
		return
	}
	if state.Loading() {
		s.step = s.newStep()
	}
	state.Floats("newton.levels", &reg.balance, &reg.level, &reg.primalFloor, &reg.dualFloor, &reg.shift, &s.polishedGap)
	state.Whole("newton.ratios", s.lastRatio)
	state.Whole("newton.direction", s.nw.step.xu)
	s.nw.register(state)
	s.step.register(state)
	if state.Loading() {
		s.nw.measure()
	}
}
