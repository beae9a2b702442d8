package convexity

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/ldl"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/clock"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
)

const (
	// A factor is tried on a small matrix, if it takes at most factorFlops operations.
	factorFlops = 8 * model.SmallWork
	// provingShift, on a unit diagonal, lets a singular matrix be factored. It is
	// about what rounding in the factor can hide.
	provingShift = 1e-12
	// dominanceRounding is the relative error of a row's sum.
	dominanceRounding = 1e-14
	// balancingPasses of Ruiz's iteration scale a matrix that hides its diagonal.
	// One is exact for a diagonal matrix.
	balancingPasses = 2
	// A search under scales that are within sameScaling of these has seen as much.
	sameScaling = 100
)

// A Finding is what a test has learnt of a matrix.
type Finding struct {
	Kind   Kind
	Proved bool   // Convex is certain up to rounding, and more than a search's evidence
	Reason string // why it is Nonconvex, to follow "its matrix has"
}

// Test examines the symmetric op in the scaling that gives it a unit diagonal, so
// that no variable's units hide another's concavity. searched, if not nil, holds
// the squared scales under which a Lanczos search has found none already.
func Test(e *model.Evaluator, c *clock.Clock, op operator.Operator, searched []float64) (Finding, error) {
	world := e.Model.World
	n, _ := op.Dims()
	entries := model.HiddenEntriesPerRow * n
	var diagonal []float64
	if matrix, ok := op.(stored.Matrix); ok {
		var finding Finding
		finding, diagonal = inspect(world, matrix, n)
		if finding.Kind == Unknown && world.Size() == 1 && matrix.Nonzeros() <= model.SmallEntries {
			finding = factorise(c.Context(), e.Pool, matrix, diagonal)
		}
		if finding.Kind != Unknown {
			return finding, nil
		}
		entries = matrix.Nonzeros()
	}
	scales := balance(e, op, diagonal, n)
	_, total := world.Locate(n)
	_, entries = world.Locate(entries)
	if total == 0 || searched != nil && proportional(world, scales, searched) {
		return Finding{Kind: Convex}, nil
	}
	scaled := make([]float64, n)
	_, least, err := Search(c, e.Pool, func(dst, x []float64) {
		e.Space.Mul(scaled, x, scales)
		op.Apply(e.Pool, dst, scaled)
		e.Space.Mul(dst, dst, scales)
	}, n, Steps(total, entries), Slack)
	if least < 0 {
		return Finding{Kind: Nonconvex, Reason: fmt.Sprintf("an eigenvalue of about %.3g once its diagonal is scaled to 1", least)}, nil
	}
	return Finding{Kind: Convex}, err
}

// inspect decides what the entries alone can: a negative diagonal entry, a zero one
// in a row that is not empty, or diagonal dominance. It also returns this rank's
// block of the diagonal, or nil if the ranks do not hold whole rows.
func inspect(world *parallel.World, matrix stored.Matrix, n int) (Finding, []float64) {
	offset, _ := world.Locate(n)
	diagonal, others := make([]float64, n), make([]float64, n)
	var least float64
	var foreign bool
	matrix.Entries(func(i, j int, v float64) {
		switch row := i - offset; {
		case i == j && v < 0:
			least = min(least, v)
		case uint(row) >= uint(n):
			foreign = true
		case i == j:
			diagonal[row] = v
		default:
			others[row] += math.Abs(v)
		}
	})
	least = -vec.Largest(world, -least)
	if least < 0 {
		return Finding{Kind: Nonconvex, Reason: fmt.Sprintf("%v on the diagonal", least)}, nil
	}
	if vec.Anywhere(world, foreign) {
		return Finding{Kind: Unknown}, nil
	}
	var hollow, weak bool
	for j, sum := range others {
		hollow, weak = hollow || diagonal[j] == 0 && sum > 0, weak || diagonal[j] < sum*(1-dominanceRounding)
	}
	switch {
	case vec.Anywhere(world, hollow):
		return Finding{Kind: Nonconvex, Reason: "a zero on the diagonal of a row that is not empty"}, nil
	case vec.Anywhere(world, weak):
		return Finding{Kind: Unknown}, diagonal
	}
	return Finding{Kind: Convex, Proved: true}, diagonal
}

// factorise decides by the inertia of a factor, if that is cheap.
func factorise(ctx context.Context, pool *parallel.Pool, matrix stored.Matrix, diagonal []float64) Finding {
	ctx = context.WithoutCancel(ctx) // it is brief, and the finding must not depend on the clock
	var entries []ldl.Entry
	rowSums := vec.Ones(len(diagonal))
	matrix.Entries(func(i, j int, v float64) {
		if scaled := v / (math.Sqrt(diagonal[i]) * math.Sqrt(diagonal[j])); j < i {
			entries = append(entries, ldl.Entry{Row: int32(i), Col: int32(j), Value: scaled})
			rowSums[i] += math.Abs(scaled)
			rowSums[j] += math.Abs(scaled)
		}
	})
	analysis, err := ldl.Analyze(ctx, pool, len(diagonal), entries, model.SmallFill)
	if err != nil || analysis.Flops() > factorFlops {
		return Finding{Kind: Unknown}
	}
	factor, shifted := analysis.NewFactor(), make([]float64, len(diagonal))
	definite := func(shift float64) bool {
		return factor.Factorize(ctx, pool, vec.Fill(shifted, 1+shift), entries) == nil && factor.Negatives() == 0
	}
	switch {
	case definite(provingShift):
		return Finding{Kind: Convex, Proved: true}
	case definite(Slack * slices.Max(rowSums)):
		return Finding{Kind: Convex}
	}
	return Finding{Kind: Nonconvex, Reason: "a negative eigenvalue"}
}

// balance returns the scales that give op a unit diagonal or, if that is hidden,
// rows of about unit norm. An empty row gets zero.
func balance(e *model.Evaluator, op operator.Operator, diagonal []float64, n int) []float64 {
	scales := vec.Ones(n)
	divide := func(j int, by float64) {
		scales[j] /= math.Sqrt(by)
		if !vec.Finite(scales[j]) {
			scales[j] = 0
		}
	}
	_, shown := op.(stored.Matrix)
	if shown && !vec.Anywhere(e.Model.World, diagonal == nil) {
		for j, entry := range diagonal {
			divide(j, entry)
		}
		return scales
	}
	squares := make([]float64, n)
	for range balancingPasses {
		e.Terms(op, squares, scales)
		for j, square := range squares {
			divide(j, scales[j]*math.Sqrt(square))
		}
	}
	return scales
}

// proportional reports whether the nonzero scales are near one multiple of the
// roots of squaredScales.
func proportional(world *parallel.World, scales, squaredScales []float64) bool {
	var extremes [2]float64
	for j, scale := range scales {
		if ratio := scale * scale / squaredScales[j]; ratio > 0 {
			extremes[0], extremes[1] = max(extremes[0], ratio), max(extremes[1], 1/ratio)
		}
	}
	world.Reduce(nil, extremes[:])
	return extremes[0]*extremes[1] <= sameScaling
}
