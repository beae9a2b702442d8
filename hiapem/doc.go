// Package hiapem finds certified KKT points of large sparse problems
//
//	minimize    g(x) + h(x)
//	subject to  A x = b,  hl ≤ G x ≤ h,  convex f(x) ≤ 0,  lower ≤ c(x) ≤ upper
//
// where g is smooth and may be nonconvex, and h is a simple convex term such as
// a box. It needs only products with the matrices.
//
// Both methods are proximal methods of multipliers. [Paper] is HiAPeM (Li and Xu,
// arXiv 2003.08880) as printed. [Fast], the default, begins with first-order steps
// and turns to interior-point Newton steps where the matrices are stored and they pay.
//
// The paper's Algorithms 3, 4 and 5 are in ialm.go, penmm.go and hiapem.go.
// Package apg leads to Algorithms 1 and 2.
//
// [Solve] solves one [Problem]. A [Solver] is set up once and solves again after
// new data. [Check] judges any point.
//
// An error means that the input was refused. Every other ending is a [Status],
// and comes with the best point that was met.
package hiapem
