// Package inner holds the solvers that lower an augmented Lagrangian plus h, one
// iteration at a time. When to stop them is the caller's choice.
package inner

import (
	"github.com/sparseopt/sparseopt/internal/solver/auglag"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/precond"
	"github.com/sparseopt/sparseopt/internal/solver/scaling"
)

// A Solver owns its iterate, and only reads its Lagrangian's multipliers and
// penalties and its preconditioner. After Resume and Step, the Lagrangian's
// shifted multipliers are those of the iterate. Its methods are collective.
type Solver interface {
	// Current returns the evaluated iterate, which lies in the domain of h. Its
	// cache may have drifted by rounding. Whoever changes it calls Resume.
	Current() model.Point
	// Resume follows a change to the Lagrangian, the preconditioner or the iterate.
	// With sameCurvature, what was learnt of the Hessian still holds.
	Resume(sameCurvature bool) Status
	// Step makes one iteration, and allocates nothing.
	Step() Status
	// Settle sets dst, which may be the current x, to the current x with the
	// variables that are all but at a bound put on it.
	Settle(dst []float64)
	// LastDirection returns the direction of the last Step and its product with Q,
	// or nils if the solver does not have them.
	LastDirection() (direction, product []float64)
	// Register lists all that the next Step depends on in a checkpoint.
	Register(state *checkpoint.State)
}

// A Status tells how far an inner solve has come.
type Status struct {
	Residual       float64 // estimates the distance from 0 to the subdifferential
	ScaledResidual float64 // the same in the scaled variables
	Infeasibility  float64 // ‖(û − u)/√β‖, which is in the units of ScaledResidual
	Decrease       float64 // how much the last step lowered the Lagrangian
	Laboured       bool    // the step gave up a linear solve that a better preconditioner would shorten
	Stuck          bool    // no step lowers it
}

// New returns the solver that suits the problem. It takes over the evaluated
// point at, and needs a Resume before its first Step.
func New(l *auglag.Lagrangian, p precond.Preconditioner, s *scaling.Scaling, at model.Point) Solver {
	if l.Eval.Model.QuadraticAndSeparable() {
		return newConjugate(l, p, s.SquaredScales, at)
	}
	if l.Eval.Model.HasClosures() {
		return newQuasiNewton(l, p, s, at)
	}
	return newAccelerated(l, p, s.SquaredScales, at)
}
