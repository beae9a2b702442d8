package hiapem

import (
	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/operator"
)

// A Problem is
//
//	minimize    g(x) + h(x)
//	subject to  A x = B,  HL ≤ G x ≤ H,  fⱼ(x) ≤ 0
//
// with g smooth, h simple and convex, and every fⱼ smooth and convex. Only
// Objective is required. A bound of magnitude 1e20 or more is infinite.
//
// The solver reads a Problem's slices and never writes to them. Do not change
// them while a Solver holds them; use Solver.Update.
//
// Under MPI each rank passes its own blocks: of the variables, of the rows of A
// and G, and of the rows of Constraints. A block may be empty, but an operator
// that is nil must be nil on every rank.
type Problem struct {
	// Objective is g. Build it with Quadratic or Smooth.
	Objective Objective
	// Prox is h, which includes any bounds on x. Nil means h = 0.
	Prox apg.Prox

	// A and B are the equality constraints.
	A operator.Operator
	B []float64

	// G, HL and H are the linear inequalities. One of HL and H may be nil,
	// which leaves that side open.
	G     operator.Operator
	HL, H []float64

	// Quadratics are the first of the fⱼ. Under MPI every rank lists them all.
	Quadratics []QuadraticConstraint
	// Constraints are the remaining fⱼ, given as closures.
	Constraints Constraints
}

// An Objective is the smooth part g of a Problem.
type Objective struct {
	q        operator.Operator
	c        []float64
	n        int
	function func(grad, x []float64) float64
}

// Quadratic returns the objective ½ xᵀQx + cᵀx. Q must be symmetric and may be
// indefinite. Either q or c may be nil, which means zero.
func Quadratic(q operator.Operator, c []float64) Objective {
	n := len(c)
	if q != nil {
		_, n = q.Dims()
	}
	return Objective{q: q, c: c, n: n}
}

// Smooth returns an objective in n variables. The function f returns g(x) and
// overwrites grad with ∇g(x); it must not change or keep x. It is called on the
// goroutine that called Solve, one call at a time.
//
// f may return NaN or an infinity outside its domain, and the solver then
// shortens its step. Under MPI, f returns this rank's share of g(x).
func Smooth(n int, f func(grad, x []float64) float64) Objective {
	return Objective{n: n, function: f}
}

// A QuadraticConstraint is ½ vᵀQv + Cᵀv + D ≤ 0, where v is x or a part of it.
type QuadraticConstraint struct {
	// Name stands for the constraint in errors. The default is its position.
	Name string
	// Vars lists the distinct variables that make up v, so that the constraint
	// costs only its own size. Nil means all of x. Under MPI it indexes this
	// rank's block, and is empty but not nil where the rank has no part in v.
	Vars []int
	// Q is symmetric and positive semidefinite. Nil means zero.
	Q operator.Operator
	// C has one entry for each entry of v. Nil means zero.
	C []float64
	// D is the constant term. Under MPI it is the same on every rank.
	D float64
}

// Constraints are Count convex constraints f(x) ≤ 0, given as closures. The
// closures are called on the goroutine that called Solve, one call at a time,
// and must not change or keep x and w.
type Constraints struct {
	// Count is the number of constraints. Zero means none.
	Count int
	// Values sets dst[j] to fⱼ(x). NaN or an infinity shortens the step.
	Values func(dst, x []float64)
	// JacobianT sets dst to Σ w[j] ∇fⱼ(x).
	JacobianT func(dst, x, w []float64)
}

// A Point holds the variables and the multipliers of the Lagrangian
// g + h + Yᵀ(Ax − B) + ZᵀGx + Wᵀf. As an input, a nil slice means zeros.
type Point struct {
	// X holds the variables.
	X []float64
	// Y holds one multiplier for each row of A.
	Y []float64
	// Z holds one multiplier for each row of G: positive at the upper side and
	// negative at the lower.
	Z []float64
	// W holds the non-negative multipliers of Quadratics, then of Constraints.
	W []float64
}

// An InputError reports a Problem, Settings, Point or Update that was refused.
type InputError struct {
	// Field names the part at fault: "Q", "C", "A", "B", "G", "HL", "H", "Prox",
	// "X", "Y", "Z", "W", a callback, a setting, or a constraint's Name.
	Field string
	// Reason says what is wrong with it.
	Reason string
}

// Error returns "Field: Reason".
func (e *InputError) Error() string { return e.Field + ": " + e.Reason }
