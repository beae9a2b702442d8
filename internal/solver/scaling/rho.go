package scaling

import (
	"cmp"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/clock"
	"github.com/sparseopt/sparseopt/internal/solver/convexity"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// The estimate of ρ need not be sharp, since the paper's method raises it when a
// step meets more concavity. These measured best.
const (
	rhoSteps        = 150
	rhoClosureSteps = 20
	rhoTolerance    = 1e-4
	leastRhoShare   = 1e-3 // of the objective's curvature
)

// Rho bounds the weak convexity in the user's variables, for the paper's method.
// It is positive even for a convex objective.
func Rho(e *model.Evaluator, c *clock.Clock, at model.Point) (rho float64, err error) {
	var estimate lanczos.Estimate
	if m := e.Model; m.Q != nil || m.Function != nil {
		options := lanczos.Options{MaxSteps: rhoSteps, Tol: rhoTolerance, End: lanczos.LeastEnd}
		if m.Function != nil {
			options.MaxSteps = rhoClosureSteps
		}
		if estimate, err = c.Lanczos(e.Pool, hessian(e, at), lanczos.Start(e.Pool, 1, m.N), options); err != nil {
			return 0, convexity.Blame("Q", err)
		}
	}
	slope, known := e.Model.Prox.Distance(at.X, at.Grad) // leaves out the prices that a bound holds
	if !known {
		slope = e.Norm(at.Grad)
	}
	floor := leastRhoShare * max(estimate.Greatest, slope/(1+e.Norm(at.X)))
	return cmp.Or(max(estimate.LeastError-estimate.Least, floor), 1), nil
}

// hessian returns the product with the objective's Hessian at an evaluated point.
// For a closure it is a finite difference, which is zero where that is not finite.
func hessian(e *model.Evaluator, at model.Point) func(dst, v []float64) {
	if e.Model.Function == nil {
		return e.ApplyQ
	}
	x, length := make([]float64, e.Model.N), differenceStep*(1+e.Norm(at.X))
	return func(dst, v []float64) {
		for _, h := range []float64{length / e.Norm(v), -length / e.Norm(v)} {
			copy(x, at.X)
			e.Space.Axpy(x, h, v)
			e.CallObjective(dst, x)
			for j, before := range at.Grad {
				dst[j] = (dst[j] - before) / h
			}
			if vec.Finite(e.Norm(dst)) {
				return
			}
		}
		clear(dst)
	}
}
