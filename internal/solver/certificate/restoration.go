package certificate

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/solver/auglag"
	"github.com/sparseopt/sparseopt/internal/solver/inner"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/precond"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"github.com/sparseopt/sparseopt/internal/solver/scaling"
)

// A restoration may take a share of the iterations so far, and on a small problem
// enough steps to finish. Its searches then add a bounded share to a solve that needs none.
const (
	budgetDivisor    = 4
	leastBudget      = 100
	stepsPerVariable = 20
	budgetEntries    = 4_000_000
	// It may overrun its budget by longestOverrun, while each doubling of its steps
	// lowers the violation by convergingFall.
	longestOverrun = 16
	convergingFall = 8

	// It is spent when its gradient, against the violation, or its violation,
	// against the first, is lost in rounding.
	spentGradient  = 1e-15
	spentViolation = 1e-25
)

// A restoration minimises the weighted squares of a model's violations.
type restoration struct {
	l      *auglag.Lagrangian // its shifted multipliers are the weighted violations
	solver inner.Solver
	status inner.Status
	last   bool // no step follows
}

// restore starts from x, and calls done after 0, 1, 2, 4, … steps and at its
// end, until that returns true. e evaluates a model that has no objective.
func restore(r *run.Run, e *model.Evaluator, s *scaling.Scaling, x []float64, done func(*restoration) bool) error {
	m := e.Model
	at := m.PointAt(slices.Clone(x))
	prox.Enter(m.Prox, at.X)
	e.Evaluate(at)
	l, diagonal := auglag.New(e, make([]float64, m.Rows()), s.Penalties), precond.NewDiagonal(e, s)
	l.Shift(at.Rows)
	diagonal.Update(l, at, 1)
	state := &restoration{l: l, solver: inner.New(l, diagonal, s, at)}
	state.status = state.solver.Resume(false)
	first := state.status.Infeasibility
	budget := max(r.Iterations/budgetDivisor, leastBudget, min(stepsPerVariable*m.Total, budgetEntries/s.Entries))
	for steps, earlier, spent := 0, math.Inf(1), false; ; steps++ {
		if steps&(steps-1) == 0 || spent {
			converging := state.status.Infeasibility < earlier/convergingFall && steps < longestOverrun*budget
			state.last, earlier = spent || steps >= budget && !converging, state.status.Infeasibility
			if done(state) || state.last {
				return nil
			}
		}
		if err := r.Clock.Tick(); err != nil {
			return err
		}
		now := state.solver.Step()
		state.status = now
		spent = now.Stuck || !(now.ScaledResidual > spentGradient*now.Infeasibility) || now.Infeasibility < spentViolation*first
	}
}

// point returns a copy of the iterate.
func (s *restoration) point() []float64 {
	x := make([]float64, s.l.Eval.Model.N)
	s.solver.Settle(x)
	return x
}
