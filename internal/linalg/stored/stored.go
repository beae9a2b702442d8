// Package stored names what an operator can offer beyond its products when
// its entries are in memory. The solver works without any of it.
package stored

import "github.com/sparseopt/sparseopt/parallel"

// Squarer multiplies by the matrix of squared entries. That one product yields
// row norms, column norms and the diagonal of MᵀWM under any scaling.
type Squarer interface {
	// ApplySquares sets dst[i] to Σⱼ Mᵢⱼ² x[j].
	ApplySquares(pool *parallel.Pool, dst, x []float64)
	// ApplySquaresT sets dst[j] to Σᵢ Mᵢⱼ² x[i].
	ApplySquaresT(pool *parallel.Pool, dst, x []float64)
}

// Matrix is an operator that can list its entries. Its products are safe for
// concurrent use in a single process.
type Matrix interface {
	Squarer
	// Nonzeros returns the number of entries that Entries visits.
	Nonzeros() int
	// Entries visits each nonzero once, in any order. Under MPI it visits this
	// rank's share, and i and j are indices into the whole matrix.
	Entries(visit func(i, j int, v float64))
	// Symmetric reports whether M is known to equal Mᵀ exactly.
	Symmetric() bool
}
