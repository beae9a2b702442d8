package barrier

import (
	"context"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
)

// A method follows one strategy, during which it alone moves the iterate and sets
// the regularisation.
type method interface {
	// start sets the first point, from the user's x and u, and reports whether it could.
	start(ctx context.Context, x, u []float64) bool
	// advance steps from the measured iterate, and reports false if it can go no further.
	// If ctx ends meanwhile, it leaves the iterate and its own state as they were.
	advance(ctx context.Context) bool
	register(state *checkpoint.State)
}

// A Plan says which strategies a Solver tries.
type Plan struct {
	// Convex says that no negative curvature is known of the objective.
	Convex bool
	// Warm says that the start is near a solution.
	Warm bool
}

// A Solver takes interior-point steps on a quadratic problem with plain bounds, whose
// entries are all stored in one process. One goroutine at a time may use it.
type Solver struct {
	problem    *problem
	system     *system
	iterate    *iterate
	newton     *newton
	out        *reporter
	candidates *candidates

	plan    Plan
	number  int    // of the strategy under way
	method  method // nil until that has its first point
	offered bool   // the judge has seen the iterate
}

// New returns a Solver that has yet to Begin. solver must be one for entries.Matrix.
func New(e *model.Evaluator, entries *structure.Entries, solver saddlepoint.Solver) *Solver {
	p := newProblem(e, entries)
	p.scale(false)
	s := &Solver{problem: p, system: newSystem(p, solver), iterate: newIterate(p), out: newReporter(p)}
	s.newton = newNewton(s.iterate, s.system)
	s.candidates = newCandidates(s.iterate, s.out, &polisher{problem: p, system: s.system, out: s.out})
	return s
}

// WatchCurvature shows note each direction that the Solver multiplies by Q, and the
// product. A strong preconditioner draws out the least curvature, which no short
// Lanczos search sees.
func (s *Solver) WatchCurvature(note func(direction, product []float64)) {
	s.system.noteCurvature = note
}

// TakeFactorizations returns the number of factorisations since its last call.
func (s *Solver) TakeFactorizations() (count int) {
	count, s.system.factorizations = s.system.factorizations, 0
	return count
}

// Begin starts again at the first strategy of the plan.
func (s *Solver) Begin(plan Plan) { s.plan, s.number, s.method = plan, 0, nil }

// Step makes one iteration, and shows judge its candidates. It reports false once
// the judge has said stop, or no strategy is left. A strategy may start from the
// user's x and u, which must be the same in every call.
//
// Between two calls the Solver's state is whole, even if ctx has ended.
func (s *Solver) Step(ctx context.Context, x, u []float64, judge Judge) (more bool) {
	strategies := s.strategies()
	if s.number == len(strategies) {
		return false
	}
	var alive bool
	switch s.out.use(judge); {
	case strategies[s.number].keepsFace:
		if s.Polish(ctx, x, u, judge); ctx.Err() == nil {
			s.number++
		}
		return !s.out.stopped
	case s.method == nil:
		m := s.prepare(strategies[s.number])
		s.candidates.reset()
		if alive = m.start(ctx, x, u); ctx.Err() != nil {
			return true
		}
		s.method = m
	case !s.offered:
		s.candidates.offer(ctx, s.newton.reg, s.system.traits.Exact && !strategies[s.number].majorizes)
		s.offered = ctx.Err() == nil
		return !s.out.stopped
	default:
		if alive = s.method.advance(ctx); !alive && ctx.Err() != nil {
			return true
		}
	}
	if s.offered = false; !alive || !s.iterate.measure() {
		s.number, s.method = s.number+1, nil
	}
	return true
}

func (s *Solver) strategies() []strategy {
	// The path for large problems has a convex model of the objective alone.
	return s.plan.strategies(s.problem.large && !s.problem.eval.Model.HasNonconvexQuads, s.system.traits.Exact)
}

func (s *Solver) prepare(st strategy) method {
	s.problem.scale(st.geometric)
	s.iterate.multiplierWeight = st.multiplierWeight
	clear(s.iterate.xu)
	s.newton.model = nil
	if st.descends {
		return newDescent(s.iterate, s.newton)
	}
	return newPathFollower(s.iterate, s.newton, st)
}

// Converging reports whether a large problem's iterate is near a solution, so that
// its candidates are not worth a test for a certificate.
func (s *Solver) Converging() bool { return s.problem.large && s.candidates.near }

// Glance returns the iterate as it stands, in the user's units and evaluated, with the
// 2-norm of its dual residual. It reports false if there is no new one since the last.
func (s *Solver) Glance() (at model.Point, u []float64, dual float64, ok bool) {
	if s.method == nil || s.offered {
		return at, nil, 0, false
	}
	p, residual := s.problem, s.iterate.residual
	var sum [1]float64
	p.reduce(p.n, sum[:], nil, func(lo, hi int, sums, _ []float64) {
		var squares float64
		for j := lo; j < hi; j++ {
			if p.unit[j] != 0 {
				squares += residual[j] * residual[j] / (p.unit[j] * p.unit[j])
			}
		}
		sums[0] = squares
	})
	return s.iterate.values.at, s.iterate.values.u, math.Sqrt(sum[0]) / p.costScale, true
}

// Polish shows judge the Newton steps on the face that is active at the user's x and
// u, and on revisions of it. It ends any strategy that was under way.
func (s *Solver) Polish(ctx context.Context, x, u []float64, judge Judge) {
	p, it, active := s.problem, s.iterate, s.candidates.active
	s.method = nil
	s.prepare(coldPath)
	it.setPoint(x, u)
	clear(active)
	it.eachSide(func(i, k int) {
		sign := float64(it.sign[k])
		it.slack[k], it.dualSlack[k] = 1, max(sign*it.xu[i], 0)
		if i < p.n && sign*(it.xu[i]-p.bound(i, it.sign[k])) >= 0 || i >= p.n && it.dualSlack[k] > 0 {
			active[i] = it.sign[k]
		}
	})
	it.measure() // for its sizes
	s.newton.reg = regularization{floor: minFloor}
	s.newton.rebalance()
	s.out.use(judge)
	s.candidates.polisher.polish(ctx, it, active, s.newton.reg, atGivenPoint)
}

// Register lists the Solver's state in a checkpoint.
func (s *Solver) Register(state *checkpoint.State) {
	started, reg := s.method != nil, &s.newton.reg
	state.Bools("barrier.flags", &s.plan.Convex, &s.plan.Warm, &started, &s.offered)
	state.Ints("barrier.strategy", &s.number)
	if strategies := s.strategies(); !started || s.number < 0 || s.number >= len(strategies) {
		s.number = min(max(s.number, 0), len(strategies))
		return
	} else if state.Loading() {
		s.method = s.prepare(strategies[s.number])
	}
	state.Floats("barrier.regularization", &reg.balance, &reg.level, &reg.floor, &reg.shift)
	s.iterate.register(state)
	s.candidates.register(state)
	if s.method.register(state); state.Loading() {
		s.problem.eval.Uncounted(func() { s.iterate.measure() })
	}
}
