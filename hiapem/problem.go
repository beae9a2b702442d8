package hiapem

import (
	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/operator"
)

// A Problem is
//
//	minimize    g(x) + h(x)
//	subject to  A x = B,  HL ≤ G x ≤ H,  fⱼ(x) ≤ 0,  Lower ≤ c(x) ≤ Upper
//
// with g and c smooth, h simple and convex, and every fⱼ smooth and convex unless it is
// a QuadraticConstraint that says otherwise. Only Objective is required. A bound of
// magnitude 1e20 or more is infinite.
//
// The solver reads a Problem's slices and never writes to them. Do not change
// them while a Solver holds them; use Solver.Update.
//
// Under MPI each rank passes its own blocks: of the variables, of the rows of A
// and G, and of the rows of Constraints and Nonlinear. A block may be empty, but an operator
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
	// Nonlinear is c, whose rows may have any curvature. Paper refuses them.
	Nonlinear Nonlinear

	// Preconditioner, if not nil, is symmetric, positive definite and about the inverse of
	// the objective's Hessian, up to a factor. To give the variables' scales, pass the
	// operator.Diagonal of their squares. It is for an objective whose entries are hidden.
	// Fast uses all of it where the only constraints are bounds, and otherwise its diagonal.
	Preconditioner operator.Operator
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
	// Q is symmetric, and positive semidefinite unless Nonconvex or Equality is set. Nil means zero.
	Q operator.Operator
	// C has one entry for each entry of v. Nil means zero.
	C []float64
	// D is the constant term. Under MPI it is the same on every rank.
	D float64
	// Nonconvex allows any symmetric Q. Unless the set-up then proves Q semidefinite,
	// the row is like one of Nonlinear: Paper refuses it, it never makes a problem
	// Infeasible, and the problem is never found Unbounded or a solution Optimal.
	Nonconvex bool
	// Equality makes the constraint = 0, with a multiplier of either sign. It implies Nonconvex.
	Equality bool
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

// Nonlinear are the constraints Lower ≤ c(x) ≤ Upper, given as closures that are called
// as those of Constraints are. Equal sides make an equality.
//
// Such a row may have no feasible point near the start, and one further off. So it never
// makes a problem Infeasible: a solve that cannot meet it ends as Stalled, with a note.
type Nonlinear struct {
	// Lower and Upper have one entry for each row. One may be nil, which leaves that side open.
	Lower, Upper []float64
	// Values sets dst to c(x). NaN or an infinity shortens the step.
	Values func(dst, x []float64)
	// JacobianT sets dst to Σ w[j] ∇cⱼ(x).
	JacobianT func(dst, x, w []float64)
}

// A Point holds the variables and the multipliers of the Lagrangian
// g + h + Yᵀ(Ax − B) + ZᵀGx + Wᵀ(f, c). As an input, a nil slice means zeros.
type Point struct {
	// X holds the variables.
	X []float64
	// Y holds one multiplier for each row of A.
	Y []float64
	// Z holds one multiplier for each row of G: positive at the upper side and
	// negative at the lower.
	Z []float64
	// W holds the non-negative multipliers of Quadratics, then of Constraints, and then
	// those of Nonlinear, which are signed as Z is. So is that of a quadratic Equality.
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
