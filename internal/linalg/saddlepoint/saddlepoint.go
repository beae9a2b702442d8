// Package saddlepoint solves, exactly or roughly, with the matrices
//
//	[ H + D   Kᵀ ]
//	[ K       −E ]
//
// where D and E are diagonal and change from one use to the next. Interior-point
// steps have this form. So does the Hessian H + D + KᵀE⁻¹K of an augmented
// Lagrangian, whose penalties are E⁻¹.
//
// Everything here is local to one process, and has the same bits on any pool.
package saddlepoint

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/linalg/csr"
	"github.com/sparseopt/sparseopt/internal/linalg/ldl"
	"github.com/sparseopt/sparseopt/parallel"
)

// Pinned is a diagonal entry so large that its unknown stays at zero. It removes
// a variable or, negated, a row, without changing the pattern.
const Pinned = 1e60

// A Matrix is all but the diagonal. Its pattern is fixed, and a Solver reads its
// values in every Prepare.
type Matrix struct {
	H     *csr.Matrix // both triangles, and no diagonal entry
	K, KT *csr.Matrix
	// The last CurvedRows of K may change their values, which KT need not follow. Extra entries,
	// among their variables, add to one triangle of H or to its diagonal. Only a Whole factor takes these.
	CurvedRows int
	Extra      []ldl.Entry
	// OmitH takes H for zero, and Convex promises that H + Extra + D is positive definite.
	// Only a factor heeds them.
	OmitH, Convex bool
}

// A Solver serves one Matrix, and one goroutine. Its vectors hold an entry for
// each variable and then one for each row.
type Solver interface {
	// Prepare takes the whole diagonal: that of H + D, and then −E. After an error, which
	// is that of ctx or ErrBreakdown, the Solver must not be used to solve.
	Prepare(ctx context.Context, pool *parallel.Pool, diagonal []float64) (Inertia, error)
	// Solve sets dst, which is not rhs, to about the solution. It allocates nothing.
	Solve(pool *parallel.Pool, dst, rhs []float64)
	// Traits never change.
	Traits() Traits
}

// ErrBreakdown reports a pivot that is beyond repair.
var ErrBreakdown = ldl.ErrBadPivot

// An Inertia is what a factorisation has learnt. Any other Solver leaves it zero.
type Inertia struct {
	// Surplus counts the negative eigenvalues beyond one for each row. It is zero at a
	// minimum. More show negative curvature along the rows, and fewer show rows that are
	// dependent up to rounding.
	Surplus int
	// These count the pivots that rounding had spoilt, and that were replaced.
	RepairedVariables, RepairedRows int
}

// Traits describe a Solver.
type Traits struct {
	Name string
	// Exact means that Solve errs only by rounding, and that Prepare tells the
	// inertia. Any other Solver needs a positive diagonal on the variables.
	Exact bool
	// HoldsH means that it takes H into account, and not only the diagonal.
	HoldsH bool
	// Fill is the number of entries in a factor, and zero if there is none.
	Fill int
	// PrepareWork and SolveWork are in entries of a sparse product that take as long.
	PrepareWork, SolveWork float64
}

// shardEntries is the work in one task of a pass over rows. It is some tens of
// microseconds, which hides the cost of handing it out.
const shardEntries = 1 << 15

// shards cuts the rows of m into runs of about equal work, and returns their ends.
func shards(m *csr.Matrix) []int {
	cuts := []int{0}
	for i, last := 1, 0; i <= m.Rows(); i++ {
		if i == m.Rows() || m.Start[i]-m.Start[last]+i-last >= shardEntries {
			cuts, last = append(cuts, i), i
		}
	}
	return cuts
}

// rowDot returns row i of m times x.
func rowDot(m *csr.Matrix, i int, x []float64) (sum float64) {
	columns, values := m.Row(i)
	for k, j := range columns {
		sum += values[k] * x[j]
	}
	return sum
}
