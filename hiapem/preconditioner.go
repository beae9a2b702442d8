package hiapem

import (
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// A preconditioner is a diagonal stand-in for the Lagrangian's Hessian: half
// the norm of the scaled objective, plus Σ βᵢ Kᵢⱼ² over the rows that bind.
type preconditioner struct {
	*scaling
	inverse []float64
	level   float64 // the objective's scale now, as a multiple of that at the set-up

	weights    []float64 // βᵢ on the rows that bind
	uniform    float64   // the part that is the same for every scaled variable
	invertTask func(lo, hi int)
}

func newPreconditioner(m *model, s *scaling) *preconditioner {
	p := &preconditioner{scaling: s, level: 1, inverse: make([]float64, m.n), weights: make([]float64, len(m.lo))}
	p.invertTask = p.invertSpan
	return p
}

// update follows l's penalties and its last shift, at the point at.
func (p *preconditioner) update(l *lagrangian, at point) {
	for i := range p.weights {
		if p.weights[i] = 0; l.binds(i) {
			p.weights[i] = l.penalties[i]
		}
	}
	// Rows whose entries are hidden are spread evenly over the variables.
	hidden := l.space.Dot(p.weights[l.endLinear:l.endSplit], p.rowSquares[l.endLinear:l.endSplit])
	diagonal, empty := p.inverse, true
	for _, b := range l.blocks {
		weights := p.weights[b.from:b.to]
		switch matrix, ok := b.op.(stored.Squarer); {
		case !ok:
			hidden += l.space.Dot(weights, p.rowSquares[b.from:b.to])
		case empty:
			matrix.ApplySquaresT(l.pool, diagonal, weights)
			empty = false
		default:
			matrix.ApplySquaresT(l.pool, l.partial, weights)
			l.space.Axpy(diagonal, 1, l.partial)
		}
	}
	if empty {
		clear(diagonal)
	}
	for j := range l.quads {
		quad := &l.quads[j]
		if penalty, bend := p.weights[quad.row], l.shifted[quad.row]*p.bends[j]; penalty != 0 {
			for k, slope := range at.slope(quad) {
				i := quad.variable(k)
				diagonal[i] += penalty*slope*slope + bend/p.units[i]
			}
		}
	}
	p.uniform = p.level/2 + l.weight + vec.Total(l.world, hidden)/float64(l.total)
	l.pool.Range(l.n, p.invertTask)
}

func (p *preconditioner) invertSpan(lo, hi int) {
	for i := lo; i < hi; i++ {
		p.inverse[i] = p.units[i] / (p.uniform + p.units[i]*p.inverse[i])
	}
}
