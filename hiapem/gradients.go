package hiapem

import (
	"github.com/sparseopt/sparseopt/internal/solver/derivative"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/starts"
)

// CheckGradients compares the gradient of the objective, and the products with the
// Jacobians of Constraints and Nonlinear, against central differences along a few seeded
// directions at x, which must lie inside their domain. It returns an *InputError
// that names the callback that disagrees. It runs in one process, on the calling goroutine.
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

// explainStall adds to the notes what may have stopped a solve.
func explainStall(e *model.Evaluator, outcome *starts.Outcome) {
	if e.Model.HasNonconvexRows && !outcome.Best.Verdict.Feasibility.Met() {
		outcome.Notes = append(outcome.Notes, "the constraints could not be met from this start; some are not convex, so another start may meet them")
	}
	e.Gradients = outcome.Counts.Gradients
	if err := derivative.CheckInside(e, outcome.Best.X); err != nil {
		outcome.Notes = append(outcome.Notes, "a gradient disagrees with the values near the last point, so it is wrong or has a kink there: "+err.Error())
	}
	outcome.Counts.Gradients = e.Gradients
}
