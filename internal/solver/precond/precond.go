// Package precond holds the preconditioners of the inner solvers.
package precond

import (
	"github.com/sparseopt/sparseopt/internal/solver/auglag"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// A Preconditioner is a positive definite matrix M that stands in for the
// Hessian of an augmented Lagrangian. It owns all its state, and its methods
// are collective.
//
// Every one has a diagonal approximation, since only a diagonal metric keeps the
// projection onto a box cheap. A solver uses that on the variables that a bound
// stops and M on the rest, as in Bertsekas's two-metric projection.
type Preconditioner interface {
	// Follow makes every later Update take the diagonal with the given inverse, as it
	// then stands, for the Hessian of the objective and the curved rows together.
	Follow(inverse []float64)
	// Update follows l's penalties, proximal weight and last Shift, at the evaluated
	// point at. objectiveScale is the norm of the objective's scaled Hessian.
	Update(l *auglag.Lagrangian, at model.Point, objectiveScale float64)
	// InverseDiagonal returns the reciprocals of the diagonal approximation: always
	// the same slice, which Update rewrites and the caller only reads.
	InverseDiagonal() []float64
	// IsDiagonal reports whether M is that diagonal until the next Update. The
	// solver then folds it into its fused passes, and never calls Solve.
	IsDiagonal() bool
	// Solve sets dst, which is not r, to M⁻¹r. It allocates nothing.
	Solve(dst, r []float64)
	// Register lists in a checkpoint whatever Update has computed.
	Register(state *checkpoint.State)
}
