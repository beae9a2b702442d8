package fast

import (
	"errors"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/solver/barrier"
	"github.com/sparseopt/sparseopt/internal/solver/certificate"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"github.com/sparseopt/sparseopt/operator"
)

// A barrierStage schedules the interior-point stage, which takes over when
// first-order steps are slow on stored matrices.
type barrierStage struct {
	// allowed follows from the problem and the settings, and is never saved: a
	// resumed solve may have other settings.
	allowed bool
	plan    *barrier.Solver // nil until the matrix is ordered

	next     int  // the iteration at which it is next considered
	since    int  // the iteration from which first-order work is counted
	done     bool // it has run since the last saddle
	improved bool // it has found a better point in the attempt under way
}

func fillBudget(entries int) int { return min(max(leastFill, fillPerEntry*entries), mostFill) }

func newBarrierStage(r *run.Run, matrixFree bool) barrierStage {
	m, entries := r.Eval.Model, r.Scaling.Entries
	return barrierStage{allowed: !matrixFree && r.Scaling.AllStored && m.QuadraticOnBox() && m.World.Size() == 1 && entries <= fillBudget(entries)}
}

func (s *barrierStage) available() bool         { return s.allowed && !s.done }
func (s *barrierStage) due(iterations int) bool { return s.available() && iterations >= s.next }

// rearm lets the stage run again after a saddle.
func (s *barrierStage) rearm(iterations int) {
	s.since, s.next, s.done = iterations, iterations+firstAttempt, false
}

func (s *barrierStage) register(state *checkpoint.State) {
	state.Ints("barrier.schedule", &s.next, &s.since)
	state.Bools("barrier.flags", &s.done, &s.improved)
}

// factorise runs the barrier stage if its factor fits the budget and, unless
// forced, once first-order steps have cost a share of what it is likely to.
func (f *Method) factorise(force bool) error {
	r, s, wait := f.run, &f.barrier, firstAttempt
	if r.Scaling.Entries > largeEntries {
		wait = largeAttempt
	}
	if s.next = s.since + wait; !force && r.Iterations < s.next {
		return nil
	}
	if s.plan == nil {
		plan, err := barrier.Plan(r.Clock.Context(), barrierProblem(r.Eval.Model), fillBudget(r.Scaling.Entries))
		if halt := r.Clock.Check(); halt != nil {
			return halt
		}
		if s.plan = plan; errors.Is(err, barrier.ErrOverBudget) {
			s.allowed = false
			return nil
		} else if err != nil {
			return err
		}
	}
	if s.next = s.since + f.barrierCost(); !force && r.Iterations < s.next {
		return nil
	}
	return f.runBarrier()
}

// barrierCost returns how many first-order iterations come before the stage.
func (f *Method) barrierCost() int {
	m, plan, newtonSteps := f.run.Eval.Model, f.barrier.plan, float64(convexNewtonSteps)
	if f.run.Nonconvex() {
		newtonSteps = nonconvexNewtonSteps
	}
	n := float64(m.N)
	step := plan.Flops()/flopsPerEntry + solvesPerStep*float64(plan.Fill())
	iteration := min(float64(f.run.Scaling.Entries), n*float64(m.N+m.Rows())/denseSpeedup) + vectorPasses*n
	return int(min(newtonSteps*step/iteration, never/2))
}

func (f *Method) runBarrier() error {
	r, e, s := f.run, f.run.Eval, &f.barrier
	p, multipliers := e.Model.NewPoint(), make([]float64, e.Model.Rows())
	var outcome error
	var certified bool
	products, factorizations := s.plan.Products(), s.plan.Factorizations()
	count := func() {
		e.Gradients += s.plan.Products() - products
		r.Factorizations += s.plan.Factorizations() - factorizations
		products, factorizations = s.plan.Products(), s.plan.Factorizations()
	}
	err := s.plan.Run(r.Clock.Context(), e.Pool, f.solver.Current().X, func(x, u []float64) bool {
		count()
		copy(p.X, x)
		copy(multipliers, u)
		e.Evaluate(p)
		before := r.Best.Merit
		var v kkt.Verdict
		v, certified = r.Certify(p, multipliers, math.Inf(1))
		s.improved = s.improved || r.Best.Merit < before
		r.Report(run.StageBarrier, v)
		if !f.watch.KnowsFeasible() && !v.Feasibility.Met() {
			outcome = certificate.Refute(r, p, multipliers)
		}
		if outcome == nil {
			outcome = r.Clock.Check()
		}
		return certified || outcome != nil
	})
	count()
	if outcome == nil && err != nil {
		outcome = r.Clock.Check()
	}
	if outcome == nil && !certified && e.Norm(p.X) > rayGrowth*e.Norm(r.Best.X) {
		outcome = certificate.SeekRay(r, p.X)
	}
	if outcome != nil {
		return outcome
	}
	switch {
	case certified:
		f.adopt(p.X, multipliers)
		f.candidate = true
	case s.improved:
		f.adopt(r.Best.X, r.Best.Multipliers)
	}
	s.done, s.improved = true, false
	return nil
}

// adopt continues from a point that the barrier stage found.
func (f *Method) adopt(x, multipliers []float64) {
	copy(f.l.Multipliers, multipliers)
	f.penalties.forgetViolation()
	f.guard = newSafeguard(f.run.Iterations)
	f.restartAt(x)
}

func barrierProblem(m *model.Model) *barrier.Problem {
	p := &barrier.Problem{Q: listEntries(nil, m.Q, 0, true), C: m.C, Lo: m.Lo[:m.EndLinear], Hi: m.Hi[:m.EndLinear]}
	for _, b := range m.Blocks {
		p.K = listEntries(p.K, b.Op, b.From, false)
	}
	for j := range m.N {
		p.Lower, p.Upper = append(p.Lower, m.Box.Lower.At(j)), append(p.Upper, m.Box.Upper.At(j))
	}
	for _, quad := range m.Quads {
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
