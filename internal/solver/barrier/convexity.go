package barrier

import (
	"context"
	"math"
	"slices"
)

// The test factors Q plus a diagonal shift, because a singular Q has pivots that
// are zero, or of either sign by rounding.
const (
	// relativeConvexityShift, times the largest entry of the row, measured best.
	relativeConvexityShift = 1e-9
	// absoluteConvexityShift need only be positive, for the rows of Q that are empty.
	absoluteConvexityShift = 1e-100
)

// isConvex reports whether Q is positive semidefinite, up to rounding. Unless Q
// is diagonally dominant, it overwrites the factor of sys.
func isConvex(ctx context.Context, m *model, sys *system) bool {
	dominance, shift := make([]float64, m.n), m.newVector()
	for _, e := range m.hessian {
		size := math.Abs(e.Value)
		shift[e.Row], shift[e.Col] = max(shift[e.Row], size), max(shift[e.Col], size)
		if e.Row == e.Col {
			dominance[e.Row] += e.Value
		} else {
			dominance[e.Row] -= size
			dominance[e.Col] -= size
		}
	}
	if !slices.ContainsFunc(dominance, func(v float64) bool { return v < 0 }) {
		return true
	}
	// Factor diag(Q + shift, -I), which fits the pattern of the Newton matrix.
	for j := range m.n {
		shift[j] = relativeConvexityShift*shift[j] + absoluteConvexityShift
	}
	for i := m.n; i < m.size(); i++ {
		shift[i] = -1
	}
	hessianAlone := make([]Entry, len(m.entries))
	copy(hessianAlone, m.hessian)
	return sys.hasRightInertia(ctx, shift, hessianAlone)
}
