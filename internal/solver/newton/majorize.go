package newton

import (
	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// A variable's share of its bound on the curvature starts at firstShare. It is
// multiplied by shareDecay while the variable keeps its direction, and by shareGrowth
// when it turns back by more than oscillation of its last step. The growth is the
// quicker, since a share that is too small undoes steps, and one too large only shortens them.
const (
	firstShare  = 0.1
	leastShare  = 0.01
	shareDecay  = 0.7
	shareGrowth = 2
	oscillation = 0.5
)

// A majorizer gives a pathStep a convex model of an indefinite Q, as in
// majorisation-minimisation. The gradient stays the true one. Unlike a shift of the
// whole Hessian, it lets no variable's concavity slow the others.
//
// Where the solver holds Q, its diagonal is raised until it dominates. Any other
// solver holds only a diagonal. Gershgorin's bound for that is safe but slow, so each variable
// takes only the share of it that keeps its steps from oscillating.
type majorizer struct {
	problem       *problem
	holdsQ        bool
	diagonal      []float64 // of the model, in the user's units
	share, change []float64 // nil if holdsQ; change is the last direction
}

func newMajorizer(p *problem, holdsQ bool) *majorizer {
	m := &majorizer{problem: p, holdsQ: holdsQ, diagonal: pages.Make[float64](p.n)}
	if !holdsQ {
		m.share, m.change = pages.Make[float64](p.n), pages.Make[float64](p.n)
		for j := range m.share {
			m.share[j] = firstShare
		}
	}
	return m
}

// model returns the diagonal that replaces Q's.
func (m *majorizer) model() []float64 {
	entries := m.problem.Entries
	m.problem.Eval.Pool.Range(m.problem.n, func(lo, hi int) {
		for j := lo; j < hi; j++ {
			if radius := entries.Radius(j); m.holdsQ {
				m.diagonal[j] = larger(radius, entries.Diagonal[j])
			} else {
				m.diagonal[j] = m.share[j] * larger(0, entries.Diagonal[j]+radius)
			}
		}
	})
	return m.diagonal
}

// observe takes the direction of a step that was made.
func (m *majorizer) observe(direction []float64) {
	m.problem.Eval.Pool.Range(len(m.share), func(lo, hi int) {
		for j := lo; j < hi; j++ {
			now, last := direction[j], m.change[j]
			m.change[j] = now
			if now*last > 0 {
				m.share[j] = larger(leastShare, shareDecay*m.share[j])
			} else if -now*last > oscillation*last*last {
				m.share[j] = min(1, shareGrowth*m.share[j])
			}
		}
	})
}

func (m *majorizer) register(state *checkpoint.State) {
	if !m.holdsQ {
		state.Whole("newton.shares", m.share)
		state.Whole("newton.changes", m.change)
	}
}
