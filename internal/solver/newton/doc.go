// Package newton is the proximal method of multipliers with primal-dual interior Newton
// steps, one for each proximal centre. It works in the user's units throughout.
//
// It has no stopping test of its own, and shows candidates to the caller's judge.
// Each part uses only those listed after it, and its type states its contract.
//
//	Solver       the steps that a Plan allows, in turn
//	face         a guess of the sides that are active, and Newton's method on it
//	step         pathStep where the model is convex, and searchStep elsewhere
//	direction    the Newton equations, with the sets eliminated
//	system       the Newton matrix, regularised and solved by a back end
//	iterate      the interior point and its residuals
//	set          intervals for bounds and rows, and kinks for an ℓ₁ term
//	derivatives  values, Jacobian and Hessian of the Lagrangian
//
// Variables and rows share one numbering, with the n variables first. Each index has a
// value, x or the row's, and a force: what its sets add to the Lagrangian's gradient, or
// the row's multiplier. A vector named xu holds x and then the multipliers.
//
// The comments refer to:
//
//   - S. Mehrotra, On the implementation of a primal-dual interior point method, 1992.
//   - J. Gondzio, Multiple centrality corrections in a primal-dual method for
//     linear programming, 1996.
//   - A. Wächter and L. T. Biegler, On the implementation of an interior-point
//     filter line-search algorithm for large-scale nonlinear programming, 2006.
package newton
