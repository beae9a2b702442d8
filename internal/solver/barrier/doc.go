// Package barrier solves sparse quadratic programs with a proximal method of
// multipliers whose subproblems take primal-dual interior Newton steps.
//
// It has no stopping test of its own: it shows candidates to the caller's judge,
// and tries one strategy after another until the judge accepts. Each part below
// uses only those listed after it.
//
//	pathFollower  the predictor-corrector method
//	majorizer     its convex model of a large nonconvex problem
//	descent       a line-search method, for small nonconvex problems and as a last resort
//	candidates    guesses of the active set
//	polisher      Newton's method on one such guess
//	reporter      the way back to the user's units, and to the judge
//	newton        the primal-dual direction
//	iterate       the interior point and its residuals
//	system        a solver of package saddlepoint inside a Krylov method
//	problem       the user's problem in scaled units
//
// The comments refer to:
//
//   - S. Mehrotra, On the implementation of a primal-dual interior point method, 1992.
//   - J. Gondzio, Multiple centrality corrections in a primal-dual method for
//     linear programming, 1996.
//   - A. Wächter and L. T. Biegler, On the implementation of an interior-point
//     filter line-search algorithm for large-scale nonlinear programming, 2006.
package barrier
