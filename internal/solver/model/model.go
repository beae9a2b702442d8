// Package model holds a checked problem in the one form that the solver sees,
//
//	minimize g(x) + h(x)   subject to   Lo ≤ rows(x) ≤ Hi,
//
// with one multiplier for each row, and the Evaluator that makes every call of
// the problem's operators and closures.
package model

import (
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
)

// A Model never changes once it is built, so goroutines may share it. Its rows
// are those of A, of G, of the convex and the nonlinear closures, and of the quadratics,
// in that order.
type Model struct {
	World *parallel.World
	// This rank has N variables, from Offset on, of Total.
	N, Offset, Total int

	Q        operator.Operator // nil means zero
	C        []float64
	Function func(grad, x []float64) float64 // replaces Q and C
	// Preconditioner is the user's, or nil.
	Preconditioner operator.Operator

	Prox prox.Term
	Box  *prox.Separable // Prox, when it treats each variable alone

	Blocks   []Block
	Closures []Closures
	Quads    []Quadratic
	Lo, Hi   []float64
	// Where the rows of A, the linear rows, the convex closures' and all the closures' rows
	// end. The quadratics' rows, which follow, are the same on every rank.
	EndA, EndLinear, EndConvex, EndClosures int
	supportLength                           int // of all the quadratics together

	// These hold for the whole problem, and so agree between ranks.
	OnlyEqualities               bool // and no quadratic row
	HasClosureRows               bool
	HasLinearRows, HasCurvedRows bool
	HasNonlinear                 bool // closures of any curvature
	HasNonconvexQuads            bool
	HasNonconvexRows             bool // either of those
	Bounded                      bool // the domain of h is
}

// A Block is the linear rows [From, To).
type Block struct {
	Name     string
	Op       operator.Operator
	From, To int
}

// Closures are the rows [From, To), as hiapem.Constraints and hiapem.Nonlinear describe them.
type Closures struct {
	Name      string
	Values    func(dst, x []float64)
	JacobianT func(dst, x, w []float64)
	From, To  int
}

// A Quadratic is the row ½ vᵀQv + Cᵀv + D ≤ 0, or = 0 if it is an Equality. Its support v is
// x[Vars], or all of x if Vars is nil.
type Quadratic struct {
	Name string
	Vars []int
	Q    operator.Operator // nil means zero
	C    []float64         // nil means zero
	D    float64
	// Nonconvex says that the row may not be convex. New sets it for a curved Equality.
	Equality, Nonconvex bool

	Row      int // set by New
	from, to int // where a Point keeps its gradient
}

// Size returns the length of the support.
func (q *Quadratic) Size() int { return q.to - q.from }

// Variable returns the index in x of entry k of the support.
func (q *Quadratic) Variable(k int) int {
	if q.Vars == nil {
		return k
	}
	return q.Vars[k]
}

// Rows returns the number of this rank's rows.
func (m *Model) Rows() int { return len(m.Lo) }

// Owned returns how many of the first rows this rank counts in a sum over all rows.
func (m *Model) Owned() int {
	if m.World.Rank() == 0 {
		return len(m.Lo)
	}
	return m.EndClosures
}

// Side returns the side of row i that a nonzero multiplier presses on.
func (m *Model) Side(i int, multiplier float64) float64 {
	if multiplier > 0 {
		return m.Hi[i]
	}
	return m.Lo[i]
}

// DropWrongSigns zeroes the multipliers that press on an infinite side.
func (m *Model) DropWrongSigns(multipliers []float64) {
	for i, u := range multipliers {
		if !vec.Finite(m.Side(i, u)) {
			multipliers[i] = 0
		}
	}
}

// IsConvex reports whether row i is known to bound a convex set.
func (m *Model) IsConvex(i int) bool {
	return i < m.EndConvex || i >= m.EndClosures && !m.Quads[i-m.EndClosures].Nonconvex
}

// IsFree reports whether variable j is at no bound when its value is x.
func (m *Model) IsFree(j int, x float64) bool {
	return m.Box == nil || m.Box.Lower.At(j) < x && x < m.Box.Upper.At(j)
}

// IsFixed reports whether variable j has only one value.
func (m *Model) IsFixed(j int) bool { return m.Box != nil && m.Box.Lower.At(j) == m.Box.Upper.At(j) }

// QuadraticOnBox reports whether the problem is a QP or QCQP with plain bounds.
func (m *Model) QuadraticOnBox() bool { return m.QuadraticAndSeparable() && !m.Box.HasL1 }

// QuadraticAndSeparable is QuadraticOnBox with an ℓ₁ term allowed.
func (m *Model) QuadraticAndSeparable() bool { return !m.HasClosures() && m.Box != nil }

// HasClosures reports whether the objective or some row is of unknown curvature.
func (m *Model) HasClosures() bool { return m.Function != nil || m.HasClosureRows }

// HasCustomTerm reports whether h runs the user's code.
func (m *Model) HasCustomTerm() bool {
	_, custom := m.Prox.(prox.Custom)
	return custom
}

// HiddenEntriesPerRow is the cost that is assumed of an operator that does not
// show its entries: that of a typical sparse matrix.
const HiddenEntriesPerRow = 10

// A problem of SmallEntries is small: a pass over it, an ordering, and a factor of SmallFill
// numbers that takes the time of SmallWork entries, each cost hundredths of a second at most.
const (
	SmallEntries = 300_000
	SmallFill    = 2_000_000
	SmallWork    = 6e7
)

// Size returns the problem's entries over all ranks, which measure the cost of
// an iteration, and whether the problem runs none of the user's code.
func (m *Model) Size() (entries int, allStored bool) {
	entries, allStored = m.N+m.EndClosures+m.supportLength, !m.HasClosures() && !m.HasCustomTerm()
	count := func(op operator.Operator) {
		if matrix, ok := op.(stored.Matrix); ok {
			entries += matrix.Nonzeros()
		} else if op != nil {
			entries, allStored = entries+HiddenEntriesPerRow*m.N, false
		}
	}
	count(m.Q)
	for _, b := range m.Blocks {
		count(b.Op)
	}
	for _, quad := range m.Quads {
		count(quad.Q)
	}
	return int(vec.Total(m.World, float64(entries))), allStored
}

func (m *Model) addRow(lo, hi float64) { m.Lo, m.Hi = append(m.Lo, lo), append(m.Hi, hi) }

func (m *Model) classify() {
	m.OnlyEqualities = len(m.Quads) == 0 && !vec.Anywhere(m.World, !slices.Equal(m.Lo, m.Hi))
	m.HasClosureRows = vec.Anywhere(m.World, len(m.Closures) > 0)
	m.HasLinearRows, m.HasCurvedRows = vec.Anywhere(m.World, m.EndLinear > 0), m.HasClosureRows || len(m.Quads) > 0
	m.HasNonlinear = vec.Anywhere(m.World, m.EndClosures > m.EndConvex)
	m.HasNonconvexQuads = slices.ContainsFunc(m.Quads, func(quad Quadratic) bool { return quad.Nonconvex })
	m.HasNonconvexRows = m.HasNonlinear || m.HasNonconvexQuads
	domain, hasDomain := m.Prox.(prox.Domain)
	open := !hasDomain
	for j := 0; j < m.N && !open; j++ {
		open = !domain.Stops(j, 1) || !domain.Stops(j, -1)
	}
	m.Bounded = !vec.Anywhere(m.World, open)
}
