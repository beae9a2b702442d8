// Package convexity tests a symmetric matrix, of the objective or of a row, for
// negative curvature.
package convexity

import (
	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/solver/clock"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/parallel"
)

// A Kind is what is known of a function's curvature. Its values are those of
// hiapem.Convexity.
type Kind string

// The kinds.
const (
	Convex    Kind = "convex"
	Nonconvex Kind = "nonconvex"
	Unknown   Kind = "unknown"
)

// Slack is the negative eigenvalue, against the norm, that rounding the entries
// of a semidefinite matrix to six or seven digits can leave.
const Slack = 1e-6

// The length of a Lanczos search.
const (
	// NormSteps is enough for the norm within a few tenths.
	NormSteps = 5
	// A search reads about searchEntries entries, a few hundredths of a second's
	// work, in leastSteps to mostSteps products. These measured best.
	searchEntries = 20_000_000
	leastSteps    = 20
	mostSteps     = 300
	// stepsPerVariable exhausts a small matrix, although the basis loses its orthogonality.
	stepsPerVariable = 3
	// resolution is the error in the least eigenvalue that ends a search: well below Slack.
	resolution = 1e-9
)

// Steps returns the length of a search among n variables: exhaustive when
// products are cheap, and short when they are dear.
func Steps(n, entries int) int {
	return min(stepsPerVariable*n+2, mostSteps, max(leastSteps, searchEntries/(entries+1)))
}

// Search runs Lanczos on apply, whose block on this rank has order n. It returns
// the norm, and the least eigenvalue if one lies below −slack·norm, or else zero.
func Search(c *clock.Clock, pool *parallel.Pool, apply func(dst, x []float64), n, maxSteps int, slack float64) (norm, least float64, err error) {
	var steps int
	counted := func(dst, x []float64) {
		steps++
		apply(dst, x)
	}
	estimate, err := c.Lanczos(pool, counted, lanczos.Start(pool, 1, n), lanczos.Options{
		MaxSteps: maxSteps, Tol: resolution, End: lanczos.LeastEnd,
		StopBelow: func(least, greatest float64) bool { return steps >= NormSteps && least < -slack*greatest },
	})
	if err != nil {
		return 0, 0, err
	}
	if norm = max(estimate.Greatest, -estimate.Least); estimate.Least < -slack*norm {
		least = max(estimate.Least-estimate.LeastError, -norm)
	}
	return norm, least, nil
}

// Blame turns a failed Lanczos run into a refusal of the named matrix. It lets
// nil and an ending through.
func Blame(field string, err error) error {
	if _, failure := ending.Of(err); failure != nil {
		return model.Refuse(field, "%v; rescale it if its entries are beyond 1e±150", failure)
	}
	return err
}
