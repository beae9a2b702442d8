package hiapem

import (
	"fmt"

	"github.com/sparseopt/sparseopt/internal/solver/derivative"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/starts"
)

// CheckGradients compares the gradient of the objective, and the products with the
// Jacobians of Constraints and Nonlinear, against central differences along a few seeded
// directions at x, which must lie inside their domain. It returns an *InputError
// that names the callback, the row and the variable that disagree, counted from 0. The calls
// that this takes grow with the logarithm of their numbers. It runs in one process, on the
// calling goroutine.
func CheckGradients(p Problem, x []float64) error {
	m, err := p.check(nil)
	if err != nil {
		return err
	}
	if err := model.CheckVector("X", x, m.N); err != nil {
		return exported(err)
	}
	return exported(derivative.Check(model.NewEvaluator(m, nil), x))
}

// auditDerivatives withdraws a verdict that rests on a wrong derivative, and notes
// what may have caused a stall.
func (s *Solver) auditDerivatives(job *starts.Job, outcome *starts.Outcome) {
	if !s.model.HasClosures() {
		return
	}
	e, best := model.NewEvaluator(s.model, job.Eval.Pool), outcome.Best
	var wrong error
	switch outcome.Status {
	case ending.Solved:
		wrong = derivative.CheckAnswer(e, best.X, best.Multipliers, s.settings.tolerance())
	case ending.Infeasible:
		rows := model.NewEvaluator(s.model.WithoutObjective(), e.Pool)
		wrong = derivative.CheckAnswer(rows, best.X, outcome.Proof.Weights, s.settings.tolerance())
	case ending.Stalled:
		if err := derivative.CheckInside(e, best.X); err != nil {
			outcome.Notes = append(outcome.Notes, "a gradient disagrees with the values near the last point, so it is wrong, or they have a kink or noise there: "+err.Error())
		}
	}
	if wrong != nil {
		outcome.Notes = append(outcome.Notes, withdrawal(Status(outcome.Status), wrong))
		outcome.Status, outcome.Proof = ending.Stalled, nil
	}
	outcome.Counts.Gradients += e.Gradients
}

func withdrawal(verdict Status, wrong error) string {
	return fmt.Sprintf("the problem seemed %s, but only by a gradient that disagrees with the values: %v", verdict, wrong)
}

// tolerance is that of whichever stopping rule is set.
func (s *Settings) tolerance() float64 { return max(s.Tol, s.Eps) }
