package hiapem

import (
	"errors"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/solver/barrier"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/operator"
)

// factorised schedules the barrier stage, which takes over when first-order
// steps are slow on stored matrices. Every decision rests on counts, never on
// the clock.
type factorised struct {
	next     int  // the iteration of the next attempt
	since    int  // the iteration from which first-order work is counted
	tried    bool // it has run or been ruled out, since the last saddle
	improved bool // it has found a better point in the attempt under way
	plan     *barrier.Solver
}

// never is an iteration that no solve reaches, and that a checkpoint holds exactly.
const never = min(math.MaxInt, 1<<52)

// untilSaddle is as far off as never, but rearm can still bring the stage back.
const untilSaddle = never - 1

// fillBudget is the most entries that the factor of a problem may have.
func fillBudget(entries int) int { return min(max(20_000_000, 4*entries), 100_000_000) }

func (s *factorised) due(iterations int) bool { return iterations >= s.next }

// rearm lets the stage run again after a saddle, unless it was ruled out.
func (s *factorised) rearm(iterations int) {
	if s.next != never {
		s.since, s.next, s.tried = iterations, iterations+firstAttempt, false
	}
}

const firstAttempt = 400

func (s *factorised) register(state *checkpoint.State) {
	state.Ints("barrier.schedule", &s.next, &s.since)
	state.Bools("barrier.flags", &s.tried, &s.improved)
}

// factorise runs the barrier stage if its factor fits the budget and, unless
// forced, once first-order steps have cost about what it is likely to.
func (f *fast) factorise(force bool) error {
	s, entries := &f.factorised, f.scaling.entries
	if f.settings.MatrixFree || !f.scaling.allStored || !f.quadraticOnBox() || f.world.Size() > 1 || entries > fillBudget(entries) {
		s.next, s.tried = never, true
		return nil
	}
	// Ordering a large matrix takes seconds and memory, so it waits longer.
	wait := firstAttempt
	if entries > 1_000_000 {
		wait = 10 * firstAttempt
	}
	if !force && f.iterations < s.since+wait {
		s.next = s.since + wait
		return nil
	}
	if s.plan == nil {
		plan, err := barrier.Plan(f.clock.ctx, f.barrierProblem(), fillBudget(entries))
		if halt := f.clock.check(); halt != nil {
			return halt
		}
		if s.plan = plan; errors.Is(err, barrier.ErrOverBudget) {
			s.next, s.tried = never, true
			return nil
		} else if err != nil {
			return err
		}
	}
	if worth := s.since + f.barrierCost(); !force && f.iterations < worth {
		s.next = worth
		return nil
	}
	return f.runBarrier()
}

// barrierCost returns how many first-order iterations come before the stage: a
// share of its likely cost, and the larger where its outcome is less sure.
func (f *fast) barrierCost() int {
	factorizations := 5.0
	if f.nonconvex() {
		factorizations = 100
	}
	// In the time that a product spends on one entry, a dense update does about
	// ten operations, and a step's many triangular solves a twentieth of an entry.
	step := f.factorised.plan.Flops()/10 + 20*float64(f.factorised.plan.Fill())
	// A dense product is several times cheaper, entry for entry, than a sparse one.
	iteration := min(float64(f.scaling.entries), float64(f.n)*float64(f.n+len(f.lo))/6) + 4*float64(f.n)
	return int(min(factorizations*step/iteration, never/2))
}

func (f *fast) runBarrier() error {
	s, p := &f.factorised, f.newPoint()
	var outcome error
	var certified bool
	products, factorizations := s.plan.Products(), s.plan.Factorizations()
	count := func() {
		f.gradients += s.plan.Products() - products
		f.factorizations += s.plan.Factorizations() - factorizations
		products, factorizations = s.plan.Products(), s.plan.Factorizations()
	}
	multipliers := make([]float64, len(f.lo))
	err := s.plan.Run(f.clock.ctx, f.pool, f.inner.current().x, func(x, u []float64) bool {
		count()
		copy(p.x, x)
		copy(multipliers, u)
		f.evaluate(p)
		before := f.best.merit
		var k KKT
		k, certified = f.certify(p, multipliers, math.Inf(1))
		s.improved = s.improved || f.best.merit < before
		f.report(stageBarrier, k)
		if f.watch.feasible || k.Feasibility.Met() || !f.refutes(p, multipliers) {
			outcome = f.clock.check()
		} else {
			outcome = ending(Infeasible)
		}
		return certified || outcome != nil
	})
	count()
	if outcome == nil && err != nil {
		outcome = f.clock.check()
	}
	if outcome == nil && !certified && f.norm(p.x) > 100*f.norm(f.best.x) {
		outcome = f.seekRay(p.x)
	}
	if outcome != nil {
		return outcome
	}
	s.next, s.tried = untilSaddle, true
	switch {
	case certified:
		f.adopt(p.x, multipliers)
		f.candidate = true
	case s.improved:
		f.adopt(f.best.x, f.best.multipliers)
	}
	s.improved = false
	return nil
}

// adopt continues from a point that the barrier stage found.
func (f *fast) adopt(x, multipliers []float64) {
	copy(f.l.multipliers, multipliers)
	f.violation = math.Inf(1)
	f.guard.forget(f.iterations)
	f.restartAt(x)
}

func (m *model) barrierProblem() *barrier.Problem {
	p := &barrier.Problem{Q: listEntries(nil, m.q, 0, true), C: m.c, Lo: m.lo[:m.endLinear], Hi: m.hi[:m.endLinear]}
	for _, b := range m.blocks {
		p.K = listEntries(p.K, b.op, b.from, false)
	}
	for j := range m.n {
		p.Lower, p.Upper = append(p.Lower, m.box.Lower.At(j)), append(p.Upper, m.box.Upper.At(j))
	}
	for _, quad := range m.quads {
		p.Quadratics = append(p.Quadratics, barrier.Quadratic{Q: listEntries(nil, quad.Q, 0, true), Vars: quad.Vars, C: quad.C, D: quad.D})
	}
	return p
}

// listEntries appends the entries of a stored or nil op, from row firstRow on.
func listEntries(list []barrier.Entry, op operator.Operator, firstRow int, lowerOnly bool) []barrier.Entry {
	matrix, ok := op.(stored.Matrix)
	if !ok {
		return list
	}
	list = slices.Grow(list, matrix.Nonzeros()/2)
	matrix.Entries(func(i, j int, v float64) {
		if !lowerOnly || j <= i {
			list = append(list, barrier.Entry{Row: int32(firstRow + i), Col: int32(j), Value: v})
		}
	})
	return list
}
